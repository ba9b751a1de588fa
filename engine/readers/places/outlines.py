"""Named polygons, such as postcodes or boroughs, from any file that places can come in."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from engine.basics.limits import MAX_DISTRICT_ROWS
from engine.basics.words import count
from engine.errors import InputError, shorten
from engine.readers.formats.detect import read_table
from engine.readers.formats.shapes import is_shape, parse_shapes
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table
from engine.readers.places.coordinates import parse_crs
from engine.readers.vocabulary import is_place_header, vocabulary, words
from engine.writers.geotables import WGS84

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

#: Words in the header of a column that names districts.
_NAMING = frozenset(
    vocabulary(
        "name nom nombre naam district borough ward neighborhood neighbourhood zone postcode "
        "zip zipcode postal plz bezirk stadtteil gemeinde quartier"
    )
)


@dataclass(frozen=True, eq=False)
class Outlines:
    """What was read from a file of districts."""

    #: A row for each name: `district`, and its polygons in degrees.
    table: "GeoDataFrame"
    notes: list[str]

    @cached_property
    def identity(self) -> Hashable:
        """A key that is equal for two with the same names, shapes and notes."""
        shapes = hashlib.sha256(b"".join(self.table.geometry.to_wkb())).digest()
        return tuple(self.table["district"]), shapes, tuple(self.notes)


def read_outline_table(source: Source) -> Table:
    """The file as rows, before any column is given a meaning."""
    return read_table(source, MAX_DISTRICT_ROWS, is_place_header)


def guess_name_column(table: Table) -> str | None:
    """The column that most likely names the districts. None if they can only be numbered."""
    shapes = _shape_column(table)
    filled = [name for name in table.columns if name != shapes and table.sample(name)]

    def promise(column: str) -> tuple[int, bool]:
        return len(set(table.cells(column))), not table.sample(column)[0].isdecimal()

    naming = [column for column in filled if _NAMING & set(words(column))]
    distinct = [column for column in filled if len(set(table.cells(column))) == len(table.rows)]
    return max(naming or distinct, key=promise, default=None)


def extract_outlines(table: Table, name_column: str | None, crs: str | None = None) -> Outlines:
    """The districts of a table.

    Rows with the same name become one district. `crs` overrules the file's own system.
    """
    from geopandas import GeoDataFrame, GeoSeries

    column, notes = _shape_column(table), list(table.notes)
    parsed, named_crs = parse_shapes(table.cells(column), column)
    shapes = GeoSeries(parsed, crs=parse_crs(crs or named_crs or table.crs or WGS84))
    shapes = _in_degrees(shapes, table.source.name).make_valid(method="structure")
    is_area = shapes.geom_type.isin(["Polygon", "MultiPolygon"]) & ~shapes.is_empty
    if not is_area.any():
        raise _no_polygons(table)
    if not is_area.all():
        notes.append(f"{count((~is_area).sum(), 'row')} without a polygon cannot be used.")
    names = [name or f"District {row}" for row, name in enumerate(table.cells(name_column), 1)]
    districts = GeoDataFrame({"district": names}, geometry=shapes)[is_area]
    if districts["district"].duplicated().any():
        notes.append(f"Polygons with the same {shorten(name_column)} count as one district.")
        districts = districts.dissolve("district", as_index=False, sort=False)
    return Outlines(districts.reset_index(drop=True), notes)


def _shape_column(table: Table) -> str:
    """Of several columns of geometry, the one with the longest cells: outlines, not centres."""
    columns = [name for name in table.columns if any(map(is_shape, table.sample(name)))]
    if not columns:
        raise _no_polygons(table)
    return max(columns, key=lambda column: max(map(len, table.sample(column))))


def _in_degrees(shapes: "GeoSeries", file_name: str) -> "GeoSeries":
    from pyproj.exceptions import ProjError

    try:
        degrees = shapes.force_2d().to_crs(WGS84)
    except ProjError:
        raise InputError(
            f"The coordinate system of {file_name} is not tied to the Earth."
        ) from None
    if not (degrees.get_coordinates().abs() <= [180, 90]).all(axis=None):
        raise InputError(
            f"The coordinates of {file_name} are not longitudes and latitudes. Give their "
            "coordinate system (--crs), such as EPSG:32633."
        )
    return degrees


def _no_polygons(table: Table) -> InputError:
    return InputError(
        f"{table.source.name} holds no polygons. Districts need their outlines: in GeoJSON, "
        "GeoPackage, KML, a zipped shapefile, or a column of WKT."
    )
