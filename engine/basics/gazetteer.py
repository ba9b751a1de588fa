"""The shipped towns and waters of the whole world, which are read a square at a time.

assets/world.zip holds a JSON file for each square that is not bare land. Its towns are rows of
name, latitude, longitude and people. Each ring of its water is the steps from corner to corner, in
whole `STEP`s: first all those to the east, then all those to the north.
"""

import json
import math
import zipfile
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from engine.basics.geometry import great_circle_km
from engine.runtime.jit import Array
from engine.runtime.paths import ASSETS

WORLD = ASSETS / "world.zip"
SQUARE_DEGREES = 5
#: The unit of the water's coordinates, in degrees.
STEP = 0.001
#: A town within this distance counts as near. `_towns_near` searches one degree each way, which
#: covers this distance up to a latitude of 74°.
NEAR_KM = 30


class _Town(NamedTuple):
    name: str
    lat: float
    lon: float
    people: int


def square_name(west: int, south: int) -> str:
    """The name of a square's file, from the degrees of its `west` and `south` edges."""
    return f"{west}_{south}.json"


def squares_over(west: float, south: float, east: float, north: float) -> list[dict[str, Any]]:
    """The towns and water of each square that an area touches.

    Args:
        west: The area's lowest longitude, in degrees.
        south: Its lowest latitude.
        east: Its highest longitude.
        north: Its highest latitude.
    """
    corners = product(_edges(west, east), _edges(south, north))
    names = {square_name(*corner) for corner in corners}
    with zipfile.ZipFile(WORLD) as archive:
        shipped = names.intersection(archive.namelist())
        return [json.loads(archive.read(name)) for name in sorted(shipped)]


def people_near(points: Array) -> int:
    """How many live in the towns near the middle of `points`, as latitudes and longitudes."""
    return sum(town.people for town in _towns_near(points))


def whereabouts(points: Array) -> str:
    """Where the middle of `points` is, such as "near Linz (48.30° N, 14.29° E)"."""
    lat, lon = _middle(points)
    north_or_south = "S" if lat < 0 else "N"
    east_or_west = "W" if lon < 0 else "E"
    position = f"{abs(lat):.2f}° {north_or_south}, {abs(lon):.2f}° {east_or_west}"
    if towns := _towns_near(points):
        largest = max(towns, key=lambda town: town.people)
        return f"near {largest.name} ({position})"
    return f"over {NEAR_KM} km from any large town ({position})"


def _towns_near(points: Array) -> list[_Town]:
    """The towns within `NEAR_KM` of the middle of the points."""
    middle = _middle(points)
    lat, lon = middle
    squares = squares_over(lon - 1, lat - 1, lon + 1, lat + 1)
    towns = [_Town(*row) for square in squares for row in square["towns"]]
    positions = np.reshape([(town.lat, town.lon) for town in towns], (-1, 2))
    km = great_circle_km(positions, middle)
    return [towns[number] for number in np.flatnonzero(km <= NEAR_KM)]


def _middle(points: Array) -> Array:
    """The median latitude and the median longitude of the points."""
    return np.quantile(points, 0.5, axis=0, method="lower")


def _edges(low: float, high: float) -> range:
    """The west or south edges of the squares that a span of degrees touches."""
    return range(SQUARE_DEGREES * math.floor(low / SQUARE_DEGREES), math.ceil(high), SQUARE_DEGREES)
