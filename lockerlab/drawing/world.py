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

from engine.network.backdrop import Backdrop, Ring, Town
from engine.paths import ASSETS

WORLD = ASSETS / "world.zip"
SQUARE_DEGREES = 5
STEP = 0.001


def square_name(west: int, south: int) -> str:
    return f"{west}_{south}.json"


def world_backdrop(west: float, south: float, east: float, north: float) -> Backdrop:
    """Of all the squares that reach into this area."""
    with zipfile.ZipFile(WORLD) as archive:
        names = {square_name(*at) for at in product(_edges(west, east), _edges(south, north))}
        squares = [json.loads(archive.read(name)) for name in sorted(names & {*archive.namelist()})]
    towns = sorted((town for each in squares for town in each["towns"]), key=itemgetter(3))
    return Backdrop(
        outline=[(west, south), (east, south), (east, north), (west, north)],
        water=[list(map(_ring, polygon)) for each in squares for polygon in each["water"]],
        towns=[Town(*town[:3]) for town in reversed(towns)],
    )


def _edges(low: float, high: float) -> range:
    return range(SQUARE_DEGREES * math.floor(low / SQUARE_DEGREES), math.ceil(high), SQUARE_DEGREES)


def _ring(steps: list[int]) -> Ring:
    return (STEP * np.reshape(steps, (2, -1)).cumsum(axis=1)).T.round(3).tolist()
