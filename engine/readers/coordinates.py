"""From cells to latitudes and longitudes, and checks that they make sense together."""

import re
import warnings
from typing import Any

import numpy as np

from engine.errors import InputError, shorten
from engine.geometry import great_circle_km
from engine.jit import Array
from engine.readers.numbers import parse_degrees
from engine.readers.table import Table, words

#: A place is far from the others beyond this many times the radius that holds three quarters.
FAR_RADII = 6
FAR_KM = 50

_WKT = re.compile(r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|POLYGON|LINESTRING)\b.*)", re.I | re.S)
_SEPARATORS = (r"\s*[;|/]\s*", r",\s+", r"(?<=[NSEW])\s+", r"\s+", ",")
_EAST_FIRST = re.compile(r"(lon|lng|x).*(lat|y$)")
_NOWHERE = (np.nan, np.nan)


def looks_like_point(cell: str) -> bool:
    pair = split_pair(cell)
    return bool(_WKT.match(cell)) or (pair is not None and any(value % 1 for value in pair))


def split_pair(cell: str) -> tuple[float, float] | None:
    """Two coordinates in one cell, in the order written."""
    inner = cell[:200].strip("()[] ")
    for separator in _SEPARATORS:
        parts = [parse_degrees(part) for part in re.split(separator, inner)]
        if len(parts) == 2 and parts[0] is not None and parts[1] is not None:
            is_one_number = separator == "," and "." not in inner and "°" not in inner
            return None if is_one_number else (parts[0], parts[1])
    return None


def read_pairs(table: Table, lat: str, lon: str, crs: str | None) -> Array:
    """North and east for each row, NaN where a cell is no number."""
    if crs and not _parse_crs(crs).is_geographic:
        return np.array([table.numbers(lat), table.numbers(lon)], float).T
    return np.array(
        [[parse_degrees(cell) for cell in table.cells(name)] for name in (lat, lon)], float
    ).T


def read_point_column(table: Table, column: str) -> tuple[Array, str | None, list[str]]:
    """North and east for each row, the coordinate system that the cells name, and notes."""
    cells = table.cells(column)
    shapes = [_WKT.match(cell) for cell in cells]
    if not any(shapes):
        pairs = np.array([split_pair(cell) or _NOWHERE for cell in cells])
        header = "".join(words(column))
        is_list = any(cell.startswith("[") for cell in cells) and "lat" not in header
        order = (
            "longitude, latitude"
            if is_list or _EAST_FIRST.search(header)
            else "latitude, longitude"
        )
        note = f"Column {shorten(column)} was read as {order}."
        return pairs[:, ::-1] if order.startswith("lon") else pairs, None, [note]
    systems = {shape[1] for shape in shapes if shape and shape[1]}
    if len(systems) > 1:
        raise InputError(f"Column {shorten(column)} mixes coordinate systems.")
    points, notes = _centres([shape[2] if shape else None for shape in shapes])
    return points, f"EPSG:{systems.pop()}" if systems else None, notes


def to_degrees(north_east: Array, crs: str) -> Array:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(_parse_crs(crs), "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(
            f"The coordinate system {shorten(crs)} is not tied to the Earth."
        ) from None
    return np.column_stack(
        transformer.transform(north_east[:, 1].tolist(), north_east[:, 0].tolist())[::-1]
    )


def on_earth(points: Array) -> Array:
    return np.all(np.abs(points) <= (90, 180), axis=-1)


def far_from(points: Array, others: Array) -> Array:
    """Which points lie well outside the area of the others."""
    centre = np.quantile(others, 0.5, axis=0, method="nearest")
    radius = np.quantile(great_circle_km(others, centre), 0.75, method="lower")
    return great_circle_km(points, centre) > max(FAR_KM, FAR_RADII * radius)


def looks_swapped(points: Array, others: Array) -> Array:
    """Which points are far from the others, but would be among them the other way round."""
    turned = points[:, ::-1]
    astray = ~on_earth(points) | far_from(points, others)
    distant = ~on_earth(points) | (great_circle_km(points, turned) > 10 * FAR_KM)
    swapped = astray & distant & on_earth(turned) & ~far_from(turned, others)
    for position in np.flatnonzero(swapped):
        swapped[position] = great_circle_km(others, turned[position]).min() < FAR_KM
    return swapped


def _centres(texts: list[str | None]) -> tuple[Array, list[str]]:
    import shapely

    with warnings.catch_warnings(action="ignore"):
        shapes = shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
        west, south, *_ = shapely.bounds(shapely.centroid(shapes)).T
    areas = int((shapely.get_dimensions(shapes) > 0).sum())
    notes = [f"{areas:,} lines or areas were each taken at their centre."] if areas else []
    return np.column_stack([south, west]), notes


def _parse_crs(crs: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        # Only codes and WKT: a PROJ string may name files on this machine.
        is_code = re.fullmatch(r"[\w:./\- ]+", crs)
        return CRS.from_user_input(crs) if is_code else CRS.from_wkt(crs)
    except CRSError:
        raise InputError(
            f"There is no coordinate system {shorten(crs)}. Give a code such as EPSG:32633."
        ) from None
