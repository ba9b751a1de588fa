"""The backdrop of every map: the finest water, roads and town names that are known around it."""

import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from engine.basics.gazetteer import WORLD
from engine.compute import store
from engine.network.backdrop import Backdrop, Town, area_of, only_areas, polygons_of, surroundings
from engine.network.network import Network
from engine.runtime import fingerprints
from engine.runtime.jit import Array
from engine.runtime.memo import Memo, digest
from engine.runtime.paths import ASSETS
from lockerlab.drawing.palette import MAP_COLOURS
from lockerlab.drawing.tiles import OPEN_STREET_MAP_CREDIT, tile_source
from lockerlab.drawing.world import world_within

#: West, south, east and north of what is shipped in detail.
SEATTLE_AREA = (-123.3, 46.8, -121.2, 48.3)
MOST_TOWNS = 150
#: The surroundings of a network that spans a continent would take seconds to read.
WIDEST_DEGREES = 30
_SHIPPED = "Shoreline: GSHHG. Towns: GeoNames."
_WATER = ASSETS / "water.geojson"
_TOWNS = ASSETS / "towns.csv"
#: The files from which a backdrop is built, beside the engine's code.
_SOURCES = Path(__file__), Path(__file__).with_stem("world"), WORLD, _WATER, _TOWNS
_BUILT_FROM = [fingerprints.ENGINE, *(zlib.crc32(source.read_bytes()) for source in _SOURCES)]


class _BaseMap(NamedTuple):
    #: The area that it knows.
    outline: shapely.Geometry
    water: shapely.Geometry
    towns: list[Town]
    credit: str


class _Ground(NamedTuple):
    water: list[Any]
    towns: list[Town]
    credit: str


_GROUNDS: Memo[_Ground] = Memo(
    30, lambda ground: 30_000 + 150 * sum(len(ring) for each in ground.water for ring in each)
)


def backdrop(network: Network, street_map: bool = False) -> dict[str, Any]:
    """A network's backdrop, as assets/maps/ reads it.

    Water is polygons, each of rings of [longitude, latitude].
    """
    ground = _ground(network)
    # Names go outward from the middle of the built-up area, to clear the dots.
    spine = float(np.median(network.home_points[:, 1]))
    corners = extent(network.points)[:, ::-1].tolist()
    tiles = tile_source().address if street_map else None
    return {
        "id": digest([corners, spine, tiles, network.backdrop and network.backdrop.digest]),
        "extent": corners,
        "water": ground.water,
        "waterColour": MAP_COLOURS["water"],
        **{kind: getattr(network.backdrop, kind, []) for kind in ("rivers", "highways", "streets")},
        "towns": [
            town._asdict() | {"side": 1 if town.lon > spine else -1} for town in ground.towns
        ],
        "tiles": tiles,
    }


def credit(network: Network, street_map: bool = False) -> str:
    """Names the sources of a map's backdrop."""
    own = _ground(network).credit  # it shows wherever no tile does
    if street_map and tile_source().credit not in own:
        return f"{tile_source().credit} {own}".strip()
    return own


def extent(points: Array) -> Array:
    """The [[south, west], [north, east]] of nearly all points. A few strays are left outside."""
    low = np.quantile(points, 0.005, axis=0, method="lower")
    high = np.quantile(points, 0.995, axis=0, method="higher")
    margin = np.maximum(0.04 * (high - low), 0.002)
    return np.clip([low - margin, high + margin], (-85, -180), (85, 180))


def _ground(network: Network) -> _Ground:
    corners = extent(network.points)
    own = network.backdrop
    key = corners.tobytes(), own and own.digest
    return _GROUNDS.get_or_build(key, lambda: _stored_ground(corners, own))


def _stored_ground(corners: Array, own: Backdrop | None) -> _Ground:
    """It is kept on disk, since building it takes half a second."""
    key = f"ground-{digest([_BUILT_FROM, corners.tolist(), own and own.digest])}"
    water, towns, sources = store.remembered(key, lambda: _build_ground(corners, own))
    return _Ground(water, [Town(*town) for town in towns], sources)


def _build_ground(corners: Array, own: Backdrop | None) -> _Ground:
    """Each base map fills what the finer ones before it leave of the surroundings."""
    middle = np.tile(corners.mean(axis=0)[::-1], 2)
    bounds = np.clip(
        surroundings(corners), middle - WIDEST_DEGREES / 2, middle + WIDEST_DEGREES / 2
    )
    left = shapely.box(*bounds)
    waters = []
    towns = list[Town]()
    sources = dict[str, None]()
    for base in _base_maps(left, own):
        known = only_areas(left & base.outline)
        left = only_areas(left - base.outline)
        water = only_areas(base.water & known)
        named = _towns_within(known, base.towns)
        waters.append(water)
        towns += named
        if named or not water.is_empty or base.credit == OPEN_STREET_MAP_CREDIT:
            sources[base.credit] = None
    return _Ground(polygons_of(shapely.union_all(waters)), towns, " ".join(sources))


def _base_maps(area: shapely.Geometry, own: Backdrop | None) -> Iterator[_BaseMap]:
    if own:
        outline = shapely.make_valid(shapely.Polygon(own.outline))
        yield _BaseMap(outline, area_of(own.water), own.towns, OPEN_STREET_MAP_CREDIT)
    if area.intersects(shapely.box(*SEATTLE_AREA)):
        yield _seattle()
    water, towns = world_within(area)
    yield _BaseMap(area, only_areas(shapely.union_all(water)), towns, _SHIPPED)


def _towns_within(area: shapely.Geometry, towns: list[Town]) -> list[Town]:
    is_inside = shapely.contains_xy(area, [at.lon for at in towns], [at.lat for at in towns])
    return [towns[town] for town in np.flatnonzero(is_inside)[:MOST_TOWNS]]


@cache
def _seattle() -> _BaseMap:
    listed = pd.read_csv(_TOWNS).query("population >= 25_000")
    towns = [Town(*town) for town in listed[["name", "lat", "lon"]].to_numpy()]
    water = shapely.from_geojson(_WATER.read_bytes())
    return _BaseMap(shapely.box(*SEATTLE_AREA), water, towns, _SHIPPED)
