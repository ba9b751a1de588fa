"""The backdrop of every map: water and town names, where the project has them."""

import json
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from engine.geometry import great_circle_km
from engine.jit import Array
from engine.network.network import Network
from engine.paths import ASSETS
from lockerlab.drawing.palette import MAP_COLOURS

TILES = "https://tile.openstreetmap.org"
#: Towns are named, largest first, only where they are this far from one that is named already.
APART_KM = 15
#: Names go outward from this longitude, down the middle of the built-up area, to clear the dots.
SPINE = -122.28


@cache
def _water() -> list[Any]:
    return json.loads((ASSETS / "water.geojson").read_bytes())["coordinates"]


@cache
def _towns() -> pd.DataFrame:
    towns = pd.read_csv(ASSETS / "towns.csv").query("population >= 19_000")
    points, named = towns[["lat", "lon"]].to_numpy(), [0]
    for position, point in enumerate(points):
        if great_circle_km(points[named], point).min() > APART_KM:
            named.append(position)
    return towns.iloc[named].assign(side=lambda town: np.sign(town["lon"] - SPINE))


def has_backdrop(network: Network) -> bool:
    return bool(great_circle_km(_towns()[["lat", "lon"]].to_numpy(), network.points[0]).min() < 60)


def backdrop(network: Network, street_map: bool = False) -> dict[str, Any]:
    """As assets/maps/ reads it. Water is polygons, each of rings of [longitude, latitude]."""
    known = has_backdrop(network)
    return {
        "extent": extent(network.points)[:, ::-1].tolist(),
        "water": _water() if known else [],
        "waterColour": MAP_COLOURS["water"],
        "towns": _towns()[["name", "lat", "lon", "side"]].to_dict("records") if known else [],
        "tiles": TILES if street_map else None,
    }


def credit(network: Network, street_map: bool = False) -> str:
    if street_map:
        return "Map © OpenStreetMap contributors."
    return "Shoreline: GSHHG. Towns: GeoNames." if has_backdrop(network) else ""


def extent(points: Array) -> Array:
    """[[south, west], [north, east]] of nearly all points: a few strays are left outside."""
    low, high = (
        np.quantile(points, 0.005, axis=0, method="lower"),
        np.quantile(points, 0.995, axis=0, method="higher"),
    )
    margin = np.maximum(0.04 * (high - low), 0.002)
    return np.clip([low - margin, high + margin], (-85, -180), (85, 180))
