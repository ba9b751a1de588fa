"""Geometry in a cell: WKT, WKB in hexadecimal, GeoJSON, or the c(x, y) of R."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.errors import InputError, shorten
from engine.runtime.jit import Array

GEOMETRY = "geometry"

_WKT = re.compile(
    r"(?:SRID=(\d{1,9});)?\s*((?:(?:MULTI)?(?:POINT|POLYGON|LINESTRING)|GEOMETRYCOLLECTION)\b.*)",
    re.I | re.S,
)
_WKB = re.compile(r"(?:\\x|0x)?(0[01][0-9a-f]{40,})", re.I)
_R_POINT = re.compile(r"c\(([^,()]+),([^,()]+)(?:,[^,()]+)?\)")
_GEOJSON = re.compile(r"""\{(?=.*["']type["'])(?=.*["']coordinates["'])""", re.S)
#: What a cell must have to be a collection: its type in words, or its number in WKB.
_MAYBE_COLLECTION = re.compile("multipoint|collection|^(..)?0(10[47]|0.{6}0[47])", re.I)
_POINT = 0  # Shapely's number for a point
_COLLECTIONS = (4, 7)  # Shapely's numbers for a multipoint and for a mixed collection
#: A cell with more collections than this is not parsed. They could all be nested, and deep nesting
#: can crash the parser.
_DEEPEST = 20


class ShapePoints(NamedTuple):
    """The points that a column of shapes stands for."""

    #: [cell, 2]: north and east, or NaN for a cell without a shape.
    points: Array
    #: The coordinate system that the cells name, if any.
    crs: str | None
    notes: list[str]


def is_shape(cell: str) -> bool:
    """Whether a `cell` holds a geometry."""
    return any(pattern.match(cell) for pattern in (_WKT, _WKB, _R_POINT, _GEOJSON))


def shape_cell(shape: Any) -> str:
    """A Shapely `shape` as WKT that keeps every digit of a point. None or an empty one is ""."""
    if shape is None or shape.is_empty:
        return ""
    return f"POINT ({shape.x!r} {shape.y!r})" if shape.geom_type == "Point" else str(shape.wkt)


def geojson_cell(geometry: Any) -> str:
    """A GeoJSON `geometry` as the text of a cell, or a blank if it is empty or unreadable."""
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        with np.errstate(all="ignore"):
            return shape_cell(shape(geometry))
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return ""


def wkb_cells(shapes: Sequence[bytes | None]) -> list[str]:
    """Some `shapes` in WKB as the text of cells. A missing, empty or unreadable one is blank."""
    import shapely

    return [shape_cell(shapely.from_wkb(shape, on_invalid="ignore")) for shape in shapes]


def parse_shapes(cells: list[str], column: str) -> tuple[Array, str | None]:
    """Reads the shapes in the `cells` of a column, whose name is `column`.

    Returns:
        The Shapely geometry of each cell, or None, and the coordinate system that the cells name,
        if any.

    Raises:
        InputError: If the cells name several coordinate systems.
    """
    import shapely

    with np.errstate(all="ignore"):
        parsed = {cell: _parse(cell) for cell in set(cells)}
    shapes = np.array([parsed[cell] for cell in cells], object)
    systems = set(shapely.get_srid(shapes).tolist()) - {0, -1}
    if len(systems) > 1:
        raise InputError(f"Column {shorten(column)} mixes coordinate systems.")
    return shapes, f"EPSG:{systems.pop()}" if systems else None


def read_shapes(cells: list[str], column: str) -> ShapePoints:
    """A point for each of the `cells` of a `column`. Lines and areas give their centres."""
    import shapely

    shapes, crs = parse_shapes(cells, column)
    with np.errstate(all="ignore"):
        is_point = shapely.get_type_id(shapes) == _POINT
        centres = np.where(is_point, shapes, shapely.centroid(shapes))
        east, north, _, _ = shapely.bounds(centres).T
    areas = int((shapely.get_dimensions(shapes) > 0).sum())
    notes = [f"Lines and areas ({areas:,}) were taken at their centres."] if areas else []
    return ShapePoints(np.column_stack([north, east]), crs, notes)


def points_in(cell: str) -> list[str]:
    """A cell for each point, if `cell` holds a collection of points. Any other stays whole."""
    if not _MAYBE_COLLECTION.search(cell):
        return [cell]
    import shapely

    with np.errstate(all="ignore"):
        shape = _parse(cell)
    if shapely.get_type_id(shape) not in _COLLECTIONS or shapely.get_dimensions(shape) != 0:
        return [cell]
    system = f"SRID={shapely.get_srid(shape)};" if shapely.get_srid(shape) > 0 else ""
    points = shapely.get_coordinates(shape).tolist()
    if not points:
        return [cell]
    return [f"{system}POINT ({x!r} {y!r})" for x, y in points]


def _parse(cell: str) -> Any:
    """The Shapely geometry in a cell, or None."""
    import shapely

    if _GEOJSON.match(cell):
        cell = _geojson_as_wkt(cell)
    elif point := _R_POINT.match(cell):
        cell = f"POINT ({point[1]} {point[2]})"
    try:
        if binary := _WKB.fullmatch(cell):
            # 7 is WKB's type number for a collection, here in both byte orders.
            is_nested = binary[1].count("07000000") + binary[1].count("00000007") > _DEEPEST
            return None if is_nested else shapely.from_wkb(binary[1], on_invalid="ignore")
        text = _WKT.match(cell)
        if text and cell.upper().count("COLLECTION") <= _DEEPEST:
            srid, wkt = text.groups()
            shape = shapely.from_wkt(wkt, on_invalid="ignore")
            return shapely.set_srid(shape, int(srid or 0))
    except NotImplementedError:  # curves
        pass
    return None


def _geojson_as_wkt(cell: str) -> str:
    """A cell of GeoJSON, or of a dictionary as Python prints it, as WKT. Else a blank."""
    as_python_prints_it = str.maketrans("'()", '"[]')
    try:
        geometry = json.loads(cell if '"' in cell else cell.translate(as_python_prints_it))
        return geojson_cell(geometry.get("geometry", geometry))
    except (ValueError, RecursionError):
        return ""
