"""Roads cut into links, each from one junction, sign or barrier to the next."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from engine.basics.geometry import EARTH_RADIUS_KM, great_circle_km
from engine.basics.limits import MAX_ROAD_LINKS
from engine.errors import InputError
from engine.roads.extract import Extract
from engine.roads.profile import Obstacle, Road
from engine.runtime.jit import Array


@dataclass(frozen=True)
class Links:
    """The line of each link, and a lane for each direction in which it is driven."""

    #: Each link's course, in metres east and north of `middle`.
    lines: Array
    #: The latitude and longitude from which metres are measured.
    middle: Array
    #: A row for each direction in which a link can be driven. A lane runs from the node `tail` to
    #: the node `head`. Its headings are in degrees to the left of east. `east`, `north`, `wait` and
    #: `is_barred` describe the head.
    lanes: pd.DataFrame


def flattened(points: Array, middle: Array) -> Array:
    """Latitudes and longitudes on a plane, which is exact enough within a region.

    Args:
        points: [point, 2], in degrees.
        middle: The latitude and longitude of the plane's origin.

    Returns:
        [point, 2]: metres east and north of `middle`.
    """
    degrees_apart = (points - middle + 180) % 360 - 180
    north, east = np.radians(degrees_apart).T
    squeeze = np.cos(np.radians(middle[0]))
    return 1000 * EARTH_RADIUS_KM * np.column_stack([east * squeeze, north])


def links_of(extract: Extract, middle: Array) -> Links:
    """Cuts an extract's roads into links, in metres from the latitude and longitude `middle`.

    Raises:
        InputError: There are more links than the limit.
    """
    nodes = extract.node_ids
    points = extract.points
    stretch = np.repeat(np.arange(len(extract.sizes)), extract.sizes)
    first, last = _link_ends(extract, stretch)
    along = np.append(0, 1000 * great_circle_km(points[:-1], points[1:]).cumsum())
    flat = flattened(points, middle)
    stretch_of_link = stretch[first]
    links = pd.DataFrame(np.array(extract.roads)[stretch_of_link], columns=Road._fields).assign(
        way=np.array(extract.ways)[stretch_of_link], metres=along[last] - along[first]
    )
    obstacles = pd.DataFrame(
        list(extract.obstacles.values()),
        index=list(extract.obstacles),
        columns=Obstacle._fields,
        dtype=float,
    )

    def lanes(direction: str, start: Array, end: Array, step: int) -> pd.DataFrame:
        """The open lanes of one direction, which run from `start` to `end` by `step` nodes."""
        at_head = obstacles.reindex(nodes[end], fill_value=0)
        speed = links[f"{direction}_speed"]
        return links[["way", "metres"]].assign(
            link=links.index,
            is_forward=step > 0,
            is_local_only=links["is_local_only"] > 0,
            has_addresses=links["has_addresses"] > 0,
            seconds=3.6 * links["metres"] / speed,
            tail=nodes[start],
            head=nodes[end],
            first_heading=_heading(flat[start + step] - flat[start]),
            last_heading=_heading(flat[end] - flat[end - step]),
            east=flat[end, 0],
            north=flat[end, 1],
            wait=at_head[f"{direction}_seconds"].to_numpy(),
            is_barred=at_head["is_barrier"].to_numpy() > 0,
        )[speed > 0]

    both = [lanes("forward", first, last, 1), lanes("backward", last, first, -1)]
    return Links(_lines(flat, first, last), middle, pd.concat(both, ignore_index=True))


def _link_ends(extract: Extract, stretch: Array) -> tuple[Array, Array]:
    """Each link's first and last node, as positions in the extract's list of nodes.

    `stretch` holds the stretch of road that each of those nodes belongs to.
    """
    nodes = pd.Series(extract.node_ids)
    is_junction = nodes.duplicated(keep=False)
    is_obstacle = nodes.isin(extract.obstacles)
    starts_a_stretch = np.diff(stretch, prepend=-1) != 0
    ends_a_stretch = np.diff(stretch, append=-1) != 0
    ends = np.flatnonzero(is_junction | is_obstacle | starts_a_stretch | ends_a_stretch)
    is_link = stretch[ends[:-1]] == stretch[ends[1:]]
    if is_link.sum() > MAX_ROAD_LINKS:
        raise InputError(
            "The extract has more links between junctions around the places than the limit of "
            f"{MAX_ROAD_LINKS:,}. Use an extract of a smaller area."
        )
    return ends[:-1][is_link], ends[1:][is_link]


def _heading(steps: Array) -> Array:
    """The direction of each step (east, north), in degrees to the left of east."""
    return np.degrees(np.arctan2(steps[:, 1], steps[:, 0])).astype(np.float32)


def _lines(flat: Array, first: Array, last: Array) -> Array:
    """A line for each link, through the points of `flat` from its `first` to its `last`."""
    sizes = last - first + 1
    link = np.repeat(np.arange(len(sizes)), sizes)
    points_before = sizes.cumsum() - sizes
    positions = np.arange(len(link)) + (first - points_before)[link]
    return shapely.linestrings(flat[positions], indices=link)
