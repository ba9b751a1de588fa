"""The backdrop of every map: the finest water, roads and town names that are known around it."""

import json
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from engine.jit import Array
from engine.memo import Memo
from engine.network.backdrop import Backdrop, Town, area_of, only_areas, polygons_of, surroundings
from engine.network.network import Network
from engine.paths import ASSETS
from lockerlab.drawing.palette import MAP_COLOURS
from lockerlab.drawing.world import world_backdrop

TILES = "https://tile.openstreetmap.org"
#: West, south, east and north of what is shipped in detail.
SEATTLE_AREA = (-123.3, 46.8, -121.2, 48.3)
MOST_TOWNS = 150
#: Shores are simplified to this share of the surroundings' height, far below a pixel.
FINEST = 1 / 12_000
#: The surroundings of a network that spans a continent would take seconds to read.
WIDEST_DEGREES = 30
_OPEN_STREET_MAP = "Map © OpenStreetMap contributors."


class _Ground(NamedTuple):
    water: list[Any]
    towns: list[Town]
    credit: str


_GROUNDS: Memo[_Ground] = Memo(
    30, lambda ground: 30_000 + 150 * sum(len(ring) for each in ground.water for ring in each)
)


def backdrop(network: Network, street_map: bool = False) -> dict[str, Any]:
    """As assets/maps/ reads it. Water is polygons, each of rings of [longitude, latitude]."""
    ground = _ground(network)
    # Names go outward from the middle of the built-up area, to clear the dots.
    spine = float(np.median(network.home_points[:, 1]))
    return {
        "extent": extent(network.points)[:, ::-1].tolist(),
        "water": ground.water,
        "waterColour": MAP_COLOURS["water"],
        **{kind: getattr(network.backdrop, kind, []) for kind in ("rivers", "highways", "streets")},
        "towns": [
            town._asdict() | {"side": 1 if town.lon > spine else -1} for town in ground.towns
        ],
        "tiles": TILES if street_map else None,
    }


def credit(network: Network, street_map: bool = False) -> str:
    return _OPEN_STREET_MAP if street_map else _ground(network).credit


def extent(points: Array) -> Array:
    """[[south, west], [north, east]] of nearly all points: a few strays are left outside."""
    low, high = (
        np.quantile(points, 0.005, axis=0, method="lower"),
        np.quantile(points, 0.995, axis=0, method="higher"),
    )
    margin = np.maximum(0.04 * (high - low), 0.002)
    return np.clip([low - margin, high + margin], (-85, -180), (85, 180))


def _ground(network: Network) -> _Ground:
    corners, own = extent(network.points), network.backdrop
    key = corners.tobytes(), own and own.digest
    return _GROUNDS.get_or_build(key, lambda: _build_ground(corners, own))


def _build_ground(corners: Array, own: Backdrop | None) -> _Ground:
    """Each backdrop fills what the finer ones before it leave of the surroundings."""
    middle = np.tile(corners.mean(axis=0)[::-1], 2)
    bounds = np.clip(
        surroundings(corners), middle - WIDEST_DEGREES / 2, middle + WIDEST_DEGREES / 2
    )
    left = shapely.box(*bounds)
    seattle = _seattle() if left.intersects(shapely.box(*SEATTLE_AREA)) else None
    waters, towns, sources = [], list[Town](), dict[str, None]()
    for layer in filter(None, (own, seattle, world_backdrop(*bounds))):
        outline = shapely.make_valid(shapely.Polygon(layer.outline))
        known, left = only_areas(left & outline), only_areas(left - outline)
        water, named = _within(layer, known)
        waters.append(water)
        towns += named
        if layer is own:
            sources[_OPEN_STREET_MAP] = None
        elif named or not water.is_empty:
            sources["Shoreline: GSHHG. Towns: GeoNames."] = None
    water = shapely.union_all(waters).simplify(FINEST * (bounds[3] - bounds[1]))
    return _Ground(polygons_of(water), towns, " ".join(sources))


def _within(layer: Backdrop, area: shapely.Geometry) -> tuple[shapely.Geometry, list[Town]]:
    near = [each for each in layer.water if area.intersects(shapely.Polygon(each[0]).envelope)]
    lon, lat = [town.lon for town in layer.towns], [town.lat for town in layer.towns]
    inside = np.flatnonzero(shapely.contains_xy(area, lon, lat))[:MOST_TOWNS]
    return only_areas(area_of(near) & area), [layer.towns[town] for town in inside]


@cache
def _seattle() -> Backdrop:
    towns = pd.read_csv(ASSETS / "towns.csv").query("population >= 19_000")
    return Backdrop(
        outline=list(shapely.box(*SEATTLE_AREA).exterior.coords),
        water=json.loads((ASSETS / "water.geojson").read_bytes())["coordinates"],
        towns=towns[["name", "lat", "lon"]].to_numpy().tolist(),
    )
