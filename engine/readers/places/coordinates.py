"""From cells to latitudes and longitudes, and checks that they make sense together."""

import re
from typing import Any, NamedTuple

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

#: A place is far from the others if its distance from their centre is over this many times the
#: radius that holds three quarters of them.
FAR_RADII = 6
#: A place within this distance of their centre is never far.
FAR_KM = 50
#: The ways in which two plain numbers in one cell can be read.
ORDERS = ("lat,lon", "lon,lat")
_LAT_FIRST, _LON_FIRST = ORDERS
#: How far beyond its area of use a coordinate system still counts as suitable.
_MARGIN_DEGREES = 3
#: An order of two coordinates is the likely one if the people near its points outnumber those under
#: the other order by this factor, plus `_A_CITY`.
_FAR_MORE_PEOPLE = 5
_A_CITY = 50_000

_EAST_FIRST = re.compile(r"(lon|lng|x).*(lat|y$)")
_NOWHERE = (np.nan, np.nan)


class PointColumn(NamedTuple):
    """What was read from a column with both coordinates in each cell."""

    #: [row, 2]: north and east, with NaN where a cell holds no position.
    points: Array
    #: The coordinate system that the cells name, if any.
    crs: str | None
    notes: list[str]


def read_pairs(table: Table, lat: str, lon: str, crs: str | None) -> Array:
    """Reads positions from two columns.

    Args:
        table: The list of places.
        lat: The column of latitudes or northings.
        lon: The column of longitudes or eastings.
        crs: Their coordinate system. Cells are read as angles unless it is a projected one.

    Returns:
        [row, 2]: north and east in that system, with NaN where a cell is no number.

    Raises:
        InputError: If `crs` is unknown, or a number can be read in two ways.
    """
    if crs and not parse_crs(crs).is_geographic:
        return np.array([table.numbers(lat), table.numbers(lon)], float).T
    lat_cells = table.cells(lat)
    lon_cells = table.cells(lon)
    angles = {cell: parse_degrees(cell) for cell in {*lat_cells, *lon_cells}}
    north = [angles[cell] for cell in lat_cells]
    east = [angles[cell] for cell in lon_cells]
    return np.array([north, east], float).T


def read_point_column(table: Table, column: str, order: str | None = None) -> PointColumn:
    """Reads positions from one column of shapes, or of pairs of numbers.

    Args:
        table: The list of places.
        column: The column with both coordinates.
        order: One of `ORDERS`, for pairs that do not name their coordinates. Without it, the order
            is guessed, and a note says how.

    Raises:
        InputError: The order is none of `ORDERS`, or the shapes mix coordinate systems.
    """
    cells = table.cells(column)
    if any(map(is_shape, cells)):
        return PointColumn(*read_shapes(cells, column))
    pairs = np.array([split_pair(cell) or _NOWHERE for cell in cells])
    if any(map(named_pair, cells)):
        return PointColumn(pairs, None, [])
    if order not in (None, *ORDERS):
        raise InputError(f"--order must be {' or '.join(ORDERS)}, not {shorten(order)}.")
    is_east_first = order == _LON_FIRST if order else _seems_east_first(column, cells, pairs)
    points = pairs[:, ::-1] if is_east_first else pairs
    if order:
        return PointColumn(points, None, [])
    other_order = _LAT_FIRST if is_east_first else _LON_FIRST
    spelt = "longitude, latitude" if is_east_first else "latitude, longitude"
    note = Message(
        f"Column {shorten(column)} was read as {spelt}. To change that, set the order",
        Option("order", other_order),
        ".",
    )
    return PointColumn(points, None, [note])


def _seems_east_first(column: str, cells: list[str], pairs: Array) -> bool:
    """Whether pairs of numbers seem to start with the longitude.

    The header decides if it can. Otherwise take the order that puts the points near far more
    people. Failing that, only pairs in square brackets start with the longitude, as in GeoJSON.

    `column` is the header, and `pairs` is [row, 2]: the numbers of the `cells`, as written.
    """
    header = "".join(words(column))
    if _EAST_FIRST.search(header):
        return True
    if "lat" in header:
        return False
    either_way = pairs[on_earth(pairs) & on_earth(pairs[:, ::-1])]
    if len(either_way):
        north_first = people_near(either_way)
        east_first = people_near(either_way[:, ::-1])
        if max(north_first, east_first) > _FAR_MORE_PEOPLE * min(north_first, east_first) + _A_CITY:
            return east_first > north_first
    return any(cell.startswith("[") for cell in cells)


def leaves_order_open(table: Table, column: str) -> bool:
    """Whether a `column` of points fails to say which coordinate comes first."""
    return not any(is_shape(cell) or named_pair(cell) for cell in table.sample(column))


def calls_northing_x(crs: str) -> bool:
    """Whether the X axis of the coordinate system `crs` points north."""
    axes = parse_crs(crs).axis_info
    return any(axis.direction == "north" and axis.abbrev.lower() == "x" for axis in axes)


def suits_system(north_east: Array, crs: str) -> bool:
    """Whether at least half of some points lie in or near the area that a system is made for.

    Args:
        north_east: [point, 2], in that system. Points with a NaN do not count.
        crs: The coordinate system. One with no area, or one across the date line, suits all points.
    """
    area = parse_crs(crs).area_of_use
    given = north_east[np.isfinite(north_east).all(axis=1)]
    if area is None or area.west > area.east or not len(given):
        return True
    points = to_degrees(given, crs)
    low = np.array([area.south, area.west]) - _MARGIN_DEGREES
    high = np.array([area.north, area.east]) + _MARGIN_DEGREES
    is_inside = ((points >= low) & (points <= high)).all(axis=1)
    return bool(is_inside.mean() >= 0.5)


def to_degrees(north_east: Array, crs: str) -> Array:
    """Converts northings and eastings to latitudes and longitudes.

    Args:
        north_east: [point, 2]. The result has the same shape.
        crs: Their coordinate system.

    Raises:
        InputError: The system is unknown, or is not tied to the Earth.
    """
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(parse_crs(crs), "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(
            f"The coordinate system {shorten(crs)} is not tied to the Earth."
        ) from None
    north, east = north_east.T
    lon, lat = transformer.transform(east.tolist(), north.tolist())
    return np.column_stack([lat, lon])


def on_earth(points: Array) -> Array:
    """Which `points` have a possible latitude and longitude."""
    return np.all(np.abs(points) <= (90, 180), axis=-1)


def far_from(points: Array, others: Array) -> Array:
    """Which `points` lie well outside the area of the `others`. Both are in degrees."""
    centre = np.quantile(others, 0.5, axis=0, method="nearest")
    radius = np.quantile(great_circle_km(others, centre), 0.75, method="lower")
    return great_circle_km(points, centre) > max(FAR_KM, FAR_RADII * radius)


def looks_swapped(points: Array, others: Array) -> Array:
    """Which `points` are far from the `others`, but would be among them the other way round."""
    turned = points[:, ::-1]
    is_astray = ~on_earth(points) | far_from(points, others)
    would_move_far = ~on_earth(points) | (great_circle_km(points, turned) > 10 * FAR_KM)
    swapped = is_astray & would_move_far & on_earth(turned) & ~far_from(turned, others)
    for position in np.flatnonzero(swapped):
        swapped[position] = great_circle_km(others, turned[position]).min() < FAR_KM
    return swapped


def parse_crs(crs: str) -> Any:
    """The `pyproj.CRS` for a text `crs`, which is a system's code, its JSON or its WKT.

    Raises:
        InputError: The text is no coordinate system, or refers to other files.
    """
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    require_self_contained(crs)
    # Never read the text as a PROJ string, which could name local files.
    try:
        if re.fullmatch(r"[\w:./\- ]+", crs):
            return CRS.from_user_input(crs)
        return CRS.from_json(crs) if crs.startswith("{") else CRS.from_wkt(crs)
    except CRSError:
        raise InputError(
            f"There is no coordinate system {shorten(crs)}. Give a code such as EPSG:32633."
        ) from None
