"""The roads and the places as one directed graph.

Its vertices are the end of each lane, then a departure from each place, then an arrival at each.
With lanes for vertices, an arc is a turn, and can have its own cost or be banned.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from engine.roads.costs import cost_of
from engine.roads.links import Links
from engine.runtime.jit import Array


class Graph(NamedTuple):
    """The cost of each edge, and the vertices at which each place is left and reached."""

    costs: csr_array
    #: Of each vertex, in metres.
    positions: Array
    departures: Array
    arrivals: Array


def graph_of(links: Links, turns: pd.DataFrame, stops: pd.DataFrame) -> Graph:
    """Joins the lanes by their turns, and the places to the lanes that they lie on."""
    lanes = len(links.lanes)
    places = stops["place"].max() + 1
    seconds = links.lanes["seconds"].to_numpy()
    metres = links.lanes["metres"].to_numpy()

    def driving(lane: pd.Series, share: pd.Series | float) -> Array:
        return cost_of(share * seconds[lane], share * metres[lane])

    stops = stops.assign(departure=lanes + stops["place"], arrival=lanes + places + stops["place"])
    into = turns.merge(stops, left_on="after", right_on="lane")
    along = stops.merge(stops, on="lane", suffixes=("", "_next")).query("share <= share_next")
    to_kerbs = [
        _arcs(stops["departure"], stops["lane"], driving(stops["lane"], 1 - stops["share"])),
        _arcs(into["before"], into["arrival"], into["cost"] + driving(into["lane"], into["share"])),
        _arcs(
            along["departure"],
            along["arrival_next"],
            driving(along["lane"], along["share_next"] - along["share"]),
        ),
    ]
    arcs = pd.concat(
        [
            _arcs(turns["before"], turns["after"], turns["cost"] + driving(turns["after"], 1)),
            pd.concat(to_kerbs).groupby(["start", "end"], as_index=False).min(),
        ]
    )
    vertices = lanes + 2 * places
    costs = csr_array((arcs["cost"], (arcs["start"], arcs["end"])), (vertices, vertices))
    of_lanes = links.lanes[["east", "north"]].to_numpy()
    of_places = of_lanes[stops.groupby("place")["lane"].first()]
    departures = lanes + np.arange(places)
    return Graph(
        costs, np.vstack([of_lanes, of_places, of_places]), departures, departures + places
    )


def _arcs(start: pd.Series, end: pd.Series, cost: Array | pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"start": start, "end": end, "cost": cost})
