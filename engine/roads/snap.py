"""Where each place meets the roads."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from engine.roads.links import Links, flattened
from engine.runtime.jit import Array

#: A part with at least this many lanes is a road network, and not just a car park. See `_parts`.
_NETWORK_LANES = 1000
#: A kerb lies on every link that passes within this distance.
_SAME_POINT_METRES = 0.05


class SnappedPlaces(NamedTuple):
    """The points of road that serve each place, and how far off they are."""

    #: A row for each lane that passes a place's kerb: `place`, `lane`, and the `share` of the lane
    #: that lies before it.
    stops: pd.DataFrame
    #: For each place, the distance to its kerb.
    metres: Array
    #: For each place, the distance to the nearest road with addresses, even if that road is cut off
    #: from those that serve the places.
    metres_to_any_road: Array


def snap(points: Array, links: Links, turns: pd.DataFrame) -> SnappedPlaces:
    """Finds each place's kerb: the nearest point of a road from which a van can go on, and return.

    Args:
        points: [place, 2]: latitude and longitude.
        links: The roads.
        turns: The allowed turns, as `turns_of` gives them.
    """
    places = shapely.points(flattened(points, links.middle))
    lanes = links.lanes.assign(part=_parts(len(links.lanes), turns)).query("has_addresses")
    _, metres_to_any_road = _nearest(_tree(links, lanes), places)
    lanes = lanes[lanes["part"] == _mainland(links, lanes, places)]
    tree = _tree(links, lanes)
    nearest, metres = _nearest(tree, places)
    lines = links.lines[nearest]
    kerbs = shapely.line_interpolate_point(lines, shapely.line_locate_point(lines, places))
    # A kerb at a junction lies on all of its roads.
    place, link = tree.query(kerbs, "dwithin", _SAME_POINT_METRES)
    along = shapely.line_locate_point(links.lines[link], kerbs[place], normalized=True)
    on_links = pd.DataFrame({"place": place, "link": link, "along": np.nan_to_num(along)})
    stops = on_links.merge(lanes[["link", "is_forward"]].reset_index(names="lane"))
    stops["share"] = stops["along"].where(stops["is_forward"], 1 - stops["along"])
    return SnappedPlaces(stops[["place", "lane", "share"]], metres, metres_to_any_road)


def _parts(lanes: int, turns: pd.DataFrame) -> Array:
    """The number of each lane's part. Two lanes are of one part if each leads to the other."""
    graph = csr_array((np.ones(len(turns)), (turns["before"], turns["after"])), (lanes, lanes))
    _, parts = connected_components(graph, connection="strong")
    return parts


def _mainland(links: Links, lanes: pd.DataFrame, places: Array) -> int:
    """The part that serves the places: of the large parts, the one nearest to most of them.

    That need not be the largest, since the places may all be on a real island.
    """
    sizes = lanes["part"].map(lanes["part"].value_counts())
    large = lanes[sizes >= min(_NETWORK_LANES, sizes.max())]
    if large["part"].nunique() > 1:
        nearest, _ = _nearest(_tree(links, large), places)
        large = pd.DataFrame({"link": nearest}).merge(large)
    return int(large["part"].mode()[0])


def _tree(links: Links, lanes: pd.DataFrame) -> shapely.STRtree:
    """A search tree of the links that have these lanes. Its indices are the links' own numbers."""
    lines = np.full(len(links.lines), None)
    lines[lanes["link"]] = links.lines[lanes["link"]]
    return shapely.STRtree(lines)


def _nearest(tree: shapely.STRtree, places: Array) -> tuple[Array, Array]:
    """Each place's nearest link in a tree, and the metres to it.

    `places` holds shapely points on the plane of the links, in metres.
    """
    (_, link), metres = tree.query_nearest(places, return_distance=True, all_matches=False)
    return link, metres
