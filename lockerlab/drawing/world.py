"""The shipped coasts, lakes and towns of the whole world, which are read a square at a time.

assets/world.zip holds a JSON file for each square that is not bare land. Its towns are rows of
name, latitude, longitude and people. Each ring of its water is the steps from corner to corner, in
whole `STEP`s: first all those to the east, then all those to the north.
"""

import json
import math
import zipfile
from itertools import product
from operator import itemgetter

import numpy as np
import shapely

from engine.jit import Array
from engine.network.backdrop import FINEST, Town, thinned
from engine.paths import ASSETS

WORLD = ASSETS / "world.zip"
SQUARE_DEGREES = 5
STEP = 0.001
MOST_POINTS = 5000


def square_name(west: int, south: int) -> str:
    return f"{west}_{south}.json"


def world_within(area: shapely.Geometry) -> tuple[Array, list[Town]]:
    """The water around an area, and the towns of its squares, largest first."""
    west, south, east, north = area.bounds
    with zipfile.ZipFile(WORLD) as archive:
        names = {square_name(*at) for at in product(_edges(west, east), _edges(south, north))}
        squares = [json.loads(archive.read(name)) for name in sorted(names & {*archive.namelist()})]
    towns = sorted((town for each in squares for town in each["towns"]), key=itemgetter(3))
    tolerance = FINEST * (north - south)
    water = [_polygon(rings) for each in squares for rings in each["water"]]
    water = shapely.clip_by_rect(np.array(water, object), west, south, east, north)
    return thinned(water, tolerance, MOST_POINTS), [Town(*town[:3]) for town in reversed(towns)]


def _edges(low: float, high: float) -> range:
    return range(SQUARE_DEGREES * math.floor(low / SQUARE_DEGREES), math.ceil(high), SQUARE_DEGREES)


def _polygon(rings: list[list[int]]) -> shapely.Polygon:
    shore, *islands = (STEP * np.reshape(steps, (2, -1)).cumsum(axis=1).T for steps in rings)
    return shapely.Polygon(shore, islands)
