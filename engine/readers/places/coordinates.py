"""From cells to latitudes and longitudes, and checks that they make sense together."""

import re
from typing import Any

import numpy as np

from engine.basics.gazetteer import people_near
from engine.basics.geometry import great_circle_km
from engine.errors import InputError, shorten
from engine.messages import Message, Option
from engine.readers.formats.gdal import require_self_contained
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.points import named_pair, split_pair
from engine.readers.formats.shapes import is_shape, read_shapes
from engine.readers.formats.table import Table
from engine.readers.vocabulary import words
from engine.runtime.jit import Array

#: A place is far from the others beyond this many times the radius that holds three quarters.
FAR_RADII = 6
FAR_KM = 50
ORDERS = ("lat,lon", "lon,lat")
_MARGIN_DEGREES = 3
#: One order of two coordinates is the likely one if so many times more people live there, and a
#: city more.
_FAR_MORE_PEOPLE = 5
_A_CITY = 50_000

_EAST_FIRST = re.compile(r"(lon|lng|x).*(lat|y$)")
_NOWHERE = (np.nan, np.nan)


def read_pairs(table: Table, lat: str, lon: str, crs: str | None) -> Array:
    """North and east for each row, NaN where a cell is no number."""
    if crs and not parse_crs(crs).is_geographic:
        return np.array([table.numbers(lat), table.numbers(lon)], float).T
    columns = [table.cells(lat), table.cells(lon)]
    angles = {cell: parse_degrees(cell) for cell in {*columns[0], *columns[1]}}
    return np.array([[angles[cell] for cell in cells] for cells in columns], float).T


def read_point_column(
    table: Table, column: str, order: str | None = None
) -> tuple[Array, str | None, list[str]]:
    """North and east for each row, the coordinate system that the cells name, and notes."""
    cells = table.cells(column)
    if any(map(is_shape, cells)):
        return read_shapes(cells, column)
    pairs = np.array([split_pair(cell) or _NOWHERE for cell in cells])
    if any(map(named_pair, cells)):
        return pairs, None, []
    if order not in (None, *ORDERS):
        raise InputError(f"--order must be {' or '.join(ORDERS)}, not {shorten(order)}.")
    is_east_first = order == ORDERS[1] if order else _seems_east_first(column, cells, pairs)
    points = pairs[:, ::-1] if is_east_first else pairs
    spelt = "longitude, latitude" if is_east_first else "latitude, longitude"
    note = Message(
        f"Column {shorten(column)} was read as {spelt}. To change that, set the order",
        Option("order", ORDERS[not is_east_first]),
        ".",
    )
    return points, None, [] if order else [note]


def _seems_east_first(column: str, cells: list[str], pairs: Array) -> bool:
    """By the header, else by where people live, else by custom: only [a, b] starts with east."""
    header = "".join(words(column))
    if _EAST_FIRST.search(header) or "lat" in header:
        return bool(_EAST_FIRST.search(header))
    either_way = pairs[on_earth(pairs) & on_earth(pairs[:, ::-1])]
    if len(either_way):
        north_first = people_near(either_way)
        east_first = people_near(either_way[:, ::-1])
        if max(north_first, east_first) > _FAR_MORE_PEOPLE * min(north_first, east_first) + _A_CITY:
            return east_first > north_first
    return any(cell.startswith("[") for cell in cells)


def leaves_order_open(table: Table, column: str) -> bool:
    """Whether a column of points fails to say which coordinate comes first."""
    return not any(is_shape(cell) or named_pair(cell) for cell in table.sample(column))


def calls_northing_x(crs: str) -> bool:
    """Whether a coordinate system's own X axis points north."""
    axes = parse_crs(crs).axis_info
    return any(axis.direction == "north" and axis.abbrev.lower() == "x" for axis in axes)


def suits_system(north_east: Array, crs: str) -> bool:
    """Whether most points lie in or near the area that a coordinate system is made for."""
    area = parse_crs(crs).area_of_use
    given = north_east[np.isfinite(north_east).all(axis=1)]
    if area is None or area.west > area.east or not len(given):
        return True
    points = to_degrees(given, crs)
    low = np.array([area.south, area.west]) - _MARGIN_DEGREES
    high = np.array([area.north, area.east]) + _MARGIN_DEGREES
    return bool(((points >= low) & (points <= high)).all(axis=1).mean() >= 0.5)


def to_degrees(north_east: Array, crs: str) -> Array:
    """Northings and eastings in some system, as latitudes and longitudes."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(parse_crs(crs), "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(
            f"The coordinate system {shorten(crs)} is not tied to the Earth."
        ) from None
    lon, lat = transformer.transform(north_east[:, 1].tolist(), north_east[:, 0].tolist())
    return np.column_stack([lat, lon])


def on_earth(points: Array) -> Array:
    """Which points have a possible latitude and longitude."""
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


def parse_crs(crs: str) -> Any:
    """Reads a coordinate system from its code, its JSON or its WKT."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    require_self_contained(crs)
    try:  # never as a PROJ string, which may name files on this machine
        if re.fullmatch(r"[\w:./\- ]+", crs):
            return CRS.from_user_input(crs)
        return CRS.from_json(crs) if crs.startswith("{") else CRS.from_wkt(crs)
    except CRSError:
        raise InputError(
            f"There is no coordinate system {shorten(crs)}. Give a code such as EPSG:32633."
        ) from None
