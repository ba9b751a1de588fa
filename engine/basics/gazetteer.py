"""The shipped towns and waters of the whole world, which are read a square at a time.

assets/world.zip holds a JSON file for each square that is not bare land. Its towns are rows of
name, latitude, longitude and people. Each ring of its water is the steps from corner to corner, in
whole `STEP`s: first all those to the east, then all those to the north.
"""

import json
import math
import zipfile
from itertools import product
from operator import itemgetter
from typing import Any

import numpy as np

from engine.basics.geometry import great_circle_km
from engine.runtime.jit import Array
from engine.runtime.paths import ASSETS

WORLD = ASSETS / "world.zip"
SQUARE_DEGREES = 5
STEP = 0.001
#: A town within this distance counts as near. A degree of longitude is longer up to 74° north.
NEAR_KM = 30


def square_name(west: int, south: int) -> str:
    """The name of a square's file, from its south-west corner."""
    return f"{west}_{south}.json"


def squares_over(west: float, south: float, east: float, north: float) -> list[dict[str, Any]]:
    """The towns and water of each square that an area touches."""
    names = {square_name(*at) for at in product(_edges(west, east), _edges(south, north))}
    with zipfile.ZipFile(WORLD) as archive:
        return [json.loads(archive.read(name)) for name in sorted(names & {*archive.namelist()})]


def people_near(points: Array) -> int:
    """How many live in the towns near the middle of these latitudes and longitudes."""
    return sum(people for _, people in _towns_near(points))


def whereabouts(points: Array) -> str:
    """Where the middle of these points is, such as "near Linz (48.30° N, 14.29° E)"."""
    lat, lon = _middle(points)
    north_or_south = "S" if lat < 0 else "N"
    east_or_west = "W" if lon < 0 else "E"
    position = f"{abs(lat):.2f}° {north_or_south}, {abs(lon):.2f}° {east_or_west}"
    if towns := _towns_near(points):
        return f"near {max(towns, key=itemgetter(1))[0]} ({position})"
    return f"over {NEAR_KM} km from any large town ({position})"


def _towns_near(points: Array) -> list[tuple[str, int]]:
    lat, lon = middle = _middle(points)
    squares = squares_over(lon - 1, lat - 1, lon + 1, lat + 1)
    towns = [town for square in squares for town in square["towns"]]
    km = great_circle_km(np.reshape([town[1:3] for town in towns], (-1, 2)), middle)
    return [(towns[at][0], towns[at][3]) for at in np.flatnonzero(km <= NEAR_KM)]


def _middle(points: Array) -> Array:
    return np.quantile(points, 0.5, axis=0, method="lower")


def _edges(low: float, high: float) -> range:
    return range(SQUARE_DEGREES * math.floor(low / SQUARE_DEGREES), math.ceil(high), SQUARE_DEGREES)
