"""The shipped coasts, lakes and towns around an area, as a map's backdrop."""

from operator import itemgetter

import numpy as np
import shapely

from engine.basics.gazetteer import STEP, squares_over
from engine.network.backdrop import FINEST, Town, thinned
from engine.runtime.jit import Array

MOST_POINTS = 5000


def world_within(area: shapely.Geometry) -> tuple[Array, list[Town]]:
    """The water around an area, and the towns of its squares, largest first."""
    west, south, east, north = area.bounds
    squares = squares_over(west, south, east, north)
    towns = sorted((town for each in squares for town in each["towns"]), key=itemgetter(3))
    tolerance = FINEST * (north - south)
    water = [_polygon(rings) for each in squares for rings in each["water"]]
    water = shapely.clip_by_rect(np.array(water, object), west, south, east, north)
    return thinned(water, tolerance, MOST_POINTS), [Town(*town[:3]) for town in reversed(towns)]


def _polygon(rings: list[list[int]]) -> shapely.Polygon:
    shore, *islands = (STEP * np.reshape(steps, (2, -1)).cumsum(axis=1).T for steps in rings)
    return shapely.Polygon(shore, islands)
