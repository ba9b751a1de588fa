"""The backdrop of every map: the finest water, roads and town names that are known around it."""

import zlib
from collections.abc import Iterator
from functools import cache
from itertools import chain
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
#: A backdrop spans at most this many degrees each way, since a continent takes seconds to read.
WIDEST_DEGREES = 30
#: A map's extent ends at these quantiles of the points, and then has this share as a margin.
_LOW_QUANTILE = 0.005
_HIGH_QUANTILE = 0.995
_MARGIN = 0.04
_LEAST_MARGIN_DEGREES = 0.002
_SHIPPED_CREDIT = "Shoreline: GSHHG. Towns: GeoNames."
_WATER = ASSETS / "water.geojson"
_TOWNS = ASSETS / "towns.csv"
#: The files from which a backdrop is built, beside the engine's code.
_SOURCES = Path(__file__), Path(__file__).with_stem("world"), WORLD, _WATER, _TOWNS
_BUILT_FROM = [fingerprints.ENGINE, *(zlib.crc32(source.read_bytes()) for source in _SOURCES)]


class _BaseMap(NamedTuple):
    """One source of water and towns."""

    #: The area that it knows.
    outline: shapely.Geometry
    water: shapely.Geometry
    towns: list[Town]
    credit: str


class _Ground(NamedTuple):
    """The water and towns around a network, and the credits of the sources that gave them."""

    #: Polygons, each a list of rings of [longitude, latitude].
    water: list[Any]
    towns: list[Town]
    credit: str


def _bytes_of(ground: _Ground) -> int:
    """Roughly the memory that a ground takes."""
    points = sum(len(ring) for ring in chain.from_iterable(ground.water))
    return 30_000 + 150 * points


_GROUNDS: Memo[_Ground] = Memo(30, _bytes_of)


def backdrop(network: Network, street_map: bool = False) -> dict[str, Any]:
    """A network's backdrop, as assets/maps/ reads it.

    Water is polygons, each of rings of [longitude, latitude]. With `street_map`, the backdrop also
    has the address of a server of tiles.
    """
    ground = _ground(network)
    # Each town's name is put on the side away from the homes' median longitude, so that it covers
    # fewer dots.
    middle_lon = float(np.median(network.home_points[:, 1]))
    corners = extent(network.points)[:, ::-1].tolist()
    tiles = tile_source().address if street_map else None
    return {
        "id": digest([corners, middle_lon, tiles, network.backdrop and network.backdrop.digest]),
        "extent": corners,
        "water": ground.water,
        "waterColour": MAP_COLOURS["water"],
        **{kind: getattr(network.backdrop, kind, []) for kind in ("rivers", "highways", "streets")},
        "towns": [
            town._asdict() | {"side": 1 if town.lon > middle_lon else -1} for town in ground.towns
        ],
        "tiles": tiles,
    }


def credit(network: Network, street_map: bool = False) -> str:
    """Names the sources of a map's backdrop, and with `street_map` that of the tiles too."""
    ground_credit = _ground(network).credit  # the ground shows wherever no tile does
    if street_map and tile_source().credit not in ground_credit:
        return f"{tile_source().credit} {ground_credit}".strip()
    return ground_credit


def extent(points: Array) -> Array:
    """The [[south, west], [north, east]] of a map. A few stray points are left outside.

    `points` has a row of latitude and longitude for each place.
    """
    low = np.quantile(points, _LOW_QUANTILE, axis=0, method="lower")
    high = np.quantile(points, _HIGH_QUANTILE, axis=0, method="higher")
    margin = np.maximum(_MARGIN * (high - low), _LEAST_MARGIN_DEGREES)
    return np.clip([low - margin, high + margin], (-85, -180), (85, 180))


def _ground(network: Network) -> _Ground:
    """The ground around a network, from memory if it is there."""
    corners = extent(network.points)
    own = network.backdrop
    key = corners.tobytes(), own and own.digest
    return _GROUNDS.get_or_build(key, lambda: _stored_ground(corners, own))


def _stored_ground(corners: Array, own: Backdrop | None) -> _Ground:
    """The ground around an extent. It is kept on disk, since building takes half a second.

    `corners` is [[south, west], [north, east]], and `own` is the network's own backdrop, if any.
    """
    key = f"ground-{digest([_BUILT_FROM, corners.tolist(), own and own.digest])}"
    water, towns, sources = store.remembered(key, lambda: _build_ground(corners, own))
    return _Ground(water, [Town(*town) for town in towns], sources)


def _build_ground(corners: Array, own: Backdrop | None) -> _Ground:
    """Builds the ground around an extent from the base maps.

    The finest base map comes first. Each later one supplies only the area that is still uncovered.

    The arguments are as for `_stored_ground`.
    """
    lat, lon = corners.mean(axis=0)
    middle = np.array([lon, lat, lon, lat])
    bounds = np.clip(
        surroundings(corners), middle - WIDEST_DEGREES / 2, middle + WIDEST_DEGREES / 2
    )
    unfilled = shapely.box(*bounds)
    waters = []
    towns: list[Town] = []
    sources: list[str] = []
    for base in _base_maps(unfilled, own):
        known = only_areas(unfilled & base.outline)
        unfilled = only_areas(unfilled - base.outline)
        water = only_areas(base.water & known)
        named = _towns_within(known, base.towns)
        waters.append(water)
        towns += named
        is_shown = named or not water.is_empty or base.credit == OPEN_STREET_MAP_CREDIT
        if is_shown and base.credit not in sources:
            sources.append(base.credit)
    return _Ground(polygons_of(shapely.union_all(waters)), towns, " ".join(sources))


def _base_maps(area: shapely.Geometry, own: Backdrop | None) -> Iterator[_BaseMap]:
    """Yields the base maps of an area, finest first: a network's own, Seattle, the world."""
    if own:
        outline = shapely.make_valid(shapely.Polygon(own.outline))
        yield _BaseMap(outline, area_of(own.water), own.towns, OPEN_STREET_MAP_CREDIT)
    if area.intersects(shapely.box(*SEATTLE_AREA)):
        yield _seattle()
    water, towns = world_within(area)
    yield _BaseMap(area, only_areas(shapely.union_all(water)), towns, _SHIPPED_CREDIT)


def _towns_within(area: shapely.Geometry, towns: list[Town]) -> list[Town]:
    """The first `MOST_TOWNS` of the towns that lie inside an area."""
    longitudes = [town.lon for town in towns]
    latitudes = [town.lat for town in towns]
    is_inside = shapely.contains_xy(area, longitudes, latitudes)
    return [towns[number] for number in np.flatnonzero(is_inside)[:MOST_TOWNS]]


@cache
def _seattle() -> _BaseMap:
    """The detailed base map that is shipped for `SEATTLE_AREA`."""
    listed = pd.read_csv(_TOWNS).query("population >= 25_000")
    towns = [Town(*town) for town in listed[["name", "lat", "lon"]].to_numpy()]
    water = shapely.from_geojson(_WATER.read_bytes())
    return _BaseMap(shapely.box(*SEATTLE_AREA), water, towns, _SHIPPED_CREDIT)
