"""Named polygons, such as postcodes or boroughs, from any file that places can come in."""

import hashlib
import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from engine.basics.limits import MAX_DISTRICT_ROWS
from engine.basics.words import count
from engine.errors import InputError, shorten
from engine.messages import Message, Option
from engine.readers.formats.detect import read_table
from engine.readers.formats.shapes import is_shape, parse_shapes
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table
from engine.readers.places.columns import counts_rows
from engine.readers.places.coordinates import parse_crs
from engine.readers.places.polygons import mended, require_few_vertices
from engine.readers.roles import Claim, Pick, Role, RoleMap, weigh
from engine.readers.vocabulary import is_place_header, vocabulary, words
from engine.writers.geotables import WGS84

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

OUTLINE = Role("outline", "Outlines", "the outline", is_needed=True)
NAME = Role("name", "Column that names them", "the district's name")
#: A number with decimals, such as an area, which names nothing.
_MEASURE = re.compile(r"-?\d*[.,]\d{3,}(e[+-]?\d+)?|-?\d+\.\d+(e[+-]?\d+)?", re.IGNORECASE)
#: Words in the header of a column that names districts.
_NAMING = frozenset(
    vocabulary(
        "name label nom nombre naam district borough ward neighborhood neighbourhood zone postcode "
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
        """A key that is equal for two `Outlines` with the same names, shapes and notes."""
        shapes = hashlib.sha256(b"".join(self.table.geometry.to_wkb())).digest()
        return tuple(self.table["district"]), shapes, tuple(self.notes)


def read_outline_table(source: Source) -> Table:
    """The file as rows, before any column is given a meaning."""
    return read_table(source, MAX_DISTRICT_ROWS, is_place_header)


def district_roles(table: Table, name: str | None = None, outline: str | None = None) -> RoleMap:
    """Settles which column holds the outlines, and which names them.

    Args:
        table: The file of districts.
        name: The user's column of names. None leaves it to the guess, and "" means no column.
        outline: The user's column of shapes. None leaves it to the guess.

    Raises:
        InputError: The table lacks a column that the user has named, or has no shapes.
    """
    roles = RoleMap.of("districts", table, {NAME.key: name, OUTLINE.key: outline})
    roles.settle(OUTLINE, lambda: Pick(_shape_column(table)))
    roles.settle(NAME, lambda: _name_column(table, roles))
    return roles


def _name_column(table: Table, roles: RoleMap) -> Pick:
    """Picks the column that names the districts.

    If two columns group the rows in the same way, the user is not asked to choose between them.
    """

    def are_alike(one: str, other: str) -> bool:
        pairs = set(zip(table.cells(one), table.cells(other), strict=True))
        return len(pairs) == len(set(table.cells(one))) == len(set(table.cells(other)))

    labels = [name for name in roles.free() if _are_labels(table.sample(name))]
    labels.sort(key=lambda name: table.sample(name)[0].isdecimal())  # words before numbers
    claims = [_claim_to_name(name, table.cells(name)) for name in labels]
    return weigh(NAME, filter(None, claims), are_alike)


def _claim_to_name(column: str, cells: list[str]) -> Claim | None:
    """A column's claim to name the districts, if it has one.

    A header such as "name" makes the surest claim, which weakens the more its cells repeat. Under
    any other header, all cells must differ.
    """
    different = len(set(cells))
    all_differ = different == len(cells)
    if _NAMING.isdisjoint(words(column)):
        if not all_differ:
            return None
        return Claim(column, rank=3 if counts_rows(cells) else 2)
    if all_differ:
        return Claim(column, rank=0)
    has_other_words = len(words(column)) > 1
    if has_other_words and different == 1:
        return Claim(column, rank=2, misfit="it is the same in every row")
    if has_other_words and 2 * different <= len(cells):
        return Claim(column, rank=2)
    return Claim(column, rank=1)


def _are_labels(cells: list[str]) -> bool:
    """Whether cells could be names, as against shapes or measures such as an area."""
    return bool(cells) and not any(_MEASURE.fullmatch(cell) or is_shape(cell) for cell in cells)


def extract_outlines(table: Table, roles: RoleMap, crs: str | None = None) -> Outlines:
    """The districts of a table.

    Rows with the same name become one district. `crs` overrules the file's own system.

    Raises:
        InputError: A role is in doubt, or the shapes are no polygons, cannot be turned into
            degrees, or are too large or too tangled.
    """
    from geopandas import GeoDataFrame, GeoSeries

    roles.require_settled()
    column = roles[OUTLINE] or ""
    name_column = roles[NAME]
    notes = [*table.notes, *roles.notes()]
    names = [name or f"District {row}" for row, name in enumerate(table.cells(name_column), 1)]
    parsed, named_crs = parse_shapes(table.cells(column), column)
    require_few_vertices(parsed, table.source.name)
    system = parse_crs(crs or named_crs or table.crs or WGS84)
    in_degrees = _in_degrees(GeoSeries(parsed, crs=system), table.source.name)
    shapes = GeoSeries(mended(in_degrees.to_numpy(), names), crs=WGS84)
    is_area = shapes.geom_type.isin(["Polygon", "MultiPolygon"]) & ~shapes.is_empty
    if not is_area.any():
        raise _no_polygons(table)
    if not is_area.all():
        notes.append(f"{count((~is_area).sum(), 'row')} without a polygon cannot be used.")
    districts = GeoDataFrame({"district": names}, geometry=shapes)[is_area]
    if districts["district"].duplicated().any():
        notes.append(
            Message(
                f"Polygons with the same {shorten(name_column)} count as one district, which "
                f"makes {districts['district'].nunique():,} of {len(districts):,}. To keep them "
                "apart, choose ",
                NAME.how_to_choose,
                ".",
            )
        )
        districts = districts.dissolve("district", as_index=False, sort=False)
    return Outlines(districts.reset_index(drop=True), notes)


def _shape_column(table: Table) -> str:
    """The column of shapes.

    Of several, take the one with the longest cell, which holds outlines and not centre points.
    """
    columns = [name for name in table.columns if any(map(is_shape, table.sample(name)))]
    if not columns:
        raise _no_polygons(table)
    return max(columns, key=lambda column: max(map(len, table.sample(column))))


def _in_degrees(shapes: "GeoSeries", file_name: str) -> "GeoSeries":
    """The shapes in longitude and latitude. It refuses any that cannot be placed on the Earth."""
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
            "coordinate system",
            Option("crs"),
            ", such as EPSG:32633.",
        )
    return degrees


def _no_polygons(table: Table) -> InputError:
    return InputError(
        f"{table.source.name} holds no polygons. Districts need their outlines: in GeoJSON, "
        "TopoJSON, GeoPackage, KML, a zipped shapefile, or a column of WKT."
    )
