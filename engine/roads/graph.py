"""The roads and the places as one directed graph.

A lane is one direction of a link (see `links.py`), and a kerb is the point of road that serves a
place. The vertices are the end of each lane, then a departure from each place, then an arrival at
each. With lanes for vertices, an arc is a turn, and can have its own cost or be banned.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from engine.roads.costs import cost_of
from engine.roads.links import Links
from engine.runtime.jit import Array


class Graph(NamedTuple):
    """The cost of each arc, and the vertices at which each place is left and reached."""

    #: [from, to]: the packed cost of each arc.
    costs: csr_array
    #: [vertex, 2]: where it lies, in metres east and north.
    positions: Array
    departures: Array
    arrivals: Array


def graph_of(links: Links, turns: pd.DataFrame, stops: pd.DataFrame) -> Graph:
    """Joins the lanes by their turns, and the places to the lanes that they lie on.

    Args:
        links: The roads.
        turns: The allowed turns, as `turns_of` gives them.
        stops: Where the places lie on the lanes, as in `SnappedPlaces.stops`.
    """
    lanes = len(links.lanes)
    places = stops["place"].max() + 1
    seconds = links.lanes["seconds"].to_numpy()
    metres = links.lanes["metres"].to_numpy()

    def driving(lane: pd.Series, share: pd.Series | float) -> Array:
        """The cost of driving a share of each of some lanes."""
        return cost_of(share * seconds[lane], share * metres[lane])

    stops = stops.assign(departure=lanes + stops["place"], arrival=lanes + places + stops["place"])
    # From a kerb to the end of its lane.
    leaving = _arcs(stops["departure"], stops["lane"], driving(stops["lane"], 1 - stops["share"]))
    # From the end of a lane, through a turn, to a kerb on the next lane.
    into = turns.merge(stops, left_on="after", right_on="lane")
    turn_and_drive = into["cost"] + driving(into["lane"], into["share"])
    arriving = _arcs(into["before"], into["arrival"], turn_and_drive)
    # From a kerb to another further along the same lane.
    along = stops.merge(stops, on="lane", suffixes=("", "_next")).query("share <= share_next")
    drive_between = driving(along["lane"], along["share_next"] - along["share"])
    hopping = _arcs(along["departure"], along["arrival_next"], drive_between)
    # Of several arcs between the same vertices, only the cheapest counts.
    at_kerbs = pd.concat([leaving, arriving, hopping])
    at_kerbs = at_kerbs.groupby(["start", "end"], as_index=False).min()
    # From the end of a lane, through a turn, to the end of the next.
    turn_and_lane = turns["cost"] + driving(turns["after"], 1)
    arcs = pd.concat([_arcs(turns["before"], turns["after"], turn_and_lane), at_kerbs])

    vertices = lanes + 2 * places
    costs = csr_array((arcs["cost"], (arcs["start"], arcs["end"])), (vertices, vertices))
    lane_positions = links.lanes[["east", "north"]].to_numpy()
    place_positions = lane_positions[stops.groupby("place")["lane"].first()]
    positions = np.vstack([lane_positions, place_positions, place_positions])
    departures = lanes + np.arange(places)
    return Graph(costs, positions, departures, arrivals=departures + places)


def _arcs(start: pd.Series, end: pd.Series, cost: Array | pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"start": start, "end": end, "cost": cost})
