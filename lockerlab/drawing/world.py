"""The shipped coasts, lakes and towns around an area, as a map's backdrop."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np
import shapely

from engine.basics.gazetteer import STEP, squares_over
from engine.network.backdrop import FINEST, Town, thinned
from engine.runtime.jit import Array

MOST_POINTS = 5000


class _ListedTown(NamedTuple):
    """A row of a square's towns."""

    name: str
    lat: float
    lon: float
    people: int


def world_within(area: shapely.Geometry) -> tuple[Array, list[Town]]:
    """The water and the towns around an `area`, whose coordinates are longitude and latitude.

    Returns:
        The shapes of the water within the area's bounds, simplified, and the towns of all squares
        that the bounds touch, largest first.
    """
    west, south, east, north = area.bounds
    listed = []
    polygons = []
    for square in squares_over(west, south, east, north):
        listed += [_ListedTown(*row) for row in square["towns"]]
        polygons += [_polygon(rings) for rings in square["water"]]
    listed.sort(key=attrgetter("people"))
    towns = [Town(town.name, town.lat, town.lon) for town in reversed(listed)]
    water = shapely.clip_by_rect(np.array(polygons, object), west, south, east, north)
    tolerance = FINEST * (north - south)
    return thinned(water, tolerance, MOST_POINTS), towns


def _polygon(rings: list[list[int]]) -> shapely.Polygon:
    """A body of water from its rings: the shore, and then any islands.

    A ring is stored as the moves from (0, 0) to its first corner, and on from corner to corner.
    They are in whole `STEP`s: first all the moves east, and then all the moves north.
    """
    shore, *islands = (STEP * np.reshape(steps, (2, -1)).cumsum(axis=1).T for steps in rings)
    return shapely.Polygon(shore, islands)
