"""GeoPackage, FlatGeobuf, shapefiles, Esri JSON and TopoJSON, with a `geometry` column of WKT."""

import json
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.basics.limits import MAX_DISTRICT_VERTICES
from engine.errors import InputError
from engine.readers.formats import gdal
from engine.readers.formats.databases import keep_only_tables, may_lack_edits
from engine.readers.formats.rows import cell_text
from engine.readers.formats.shapes import GEOMETRY, wkb_cells
from engine.readers.formats.source import Source, read_member
from engine.readers.formats.table import Table, table_from_columns
from engine.readers.formats.text import guess_note

SHAPEFILE = b"\x00\x00\x27\x0a"
FLATGEOBUF = (b"fgb\x03fgb\x00", b"fgb\x03fgb\x01")
_WHAT = "geographic data"
#: Gives each byte a letter of its own, so that text can be decoded again.
_BYTEWISE = "ISO-8859-1"
#: The bytes of a FlatGeobuf file that give the length of its header, which follows them.
_HEADER_LENGTH = slice(8, 12)
#: The byte of a .dbf file that names its code page. Programs write 0 and 87 ("W") whatever the real
#: encoding is, so those two values are ignored.
_CODE_PAGE_BYTE = slice(29, 30)


def read_geopackage(source: Source, most: int) -> Table:
    """Reads the layer that the user named, or the only one with shapes, of up to `most` rows."""
    with gdal.staged(source, {"gpkg": source.content}, _WHAT) as path:
        keep_only_tables(path)
        _require_own_systems(path)
        layers = gdal.layers_in(path)
        mapped = [name for name, has_shapes in layers.items() if has_shapes]
        choices = mapped or list(layers)
        name = source.named_part(list(layers)) or source.choose_part(choices, "layer")
        table = table_of(source, gdal.read_layer(source, path, name, most), most)
    if may_lack_edits(source.content):
        table.notes.append(
            "It seems to have been open in another program, which keeps the latest edits in a -wal "
            "file beside it. If any are missing, close that program and give the file again."
        )
    return table


def read_flatgeobuf(source: Source, most: int) -> Table:
    """Reads a FlatGeobuf file of up to `most` features.

    Raises:
        InputError: If it is damaged or over a limit, or its header names another file.
    """
    header_start = _HEADER_LENGTH.stop
    # Require a zero byte before the header. GDAL searches the text up to the first zero byte for
    # other formats' signatures, and must not find one in the header.
    if b"\0" not in source.content[:header_start]:
        raise InputError(f"{source.name} is a damaged FlatGeobuf file.")
    header_end = header_start + int.from_bytes(source.content[_HEADER_LENGTH], "little")
    gdal.require_self_contained(source.content[:header_end].decode(_BYTEWISE))
    return table_of(source, only_layer(source, {"fgb": source.content}, most), most)


def read_shapefile(source: Source, archive: zipfile.ZipFile, member: str, most: int) -> Table:
    """Reads a shapefile, with the files that belong to it, from a zip file.

    Args:
        source: The zip file, with the options for reading it.
        archive: The same file, opened.
        member: The name of the .shp file in it.
        most: The most rows that the table may have.

    Raises:
        InputError: If the .shx file is missing, or the shapefile is damaged or over a limit.
    """
    by_name = {name.lower(): name for name in archive.namelist()}
    stem = member[: -len("shp")].lower()
    files = {
        suffix: read_member(archive, by_name[stem + suffix])
        for suffix in ("shp", "shx", "dbf", "prj", "cpg")
        if stem + suffix in by_name
    }
    if "shx" not in files:
        raise InputError(f"{source.name} lacks the .shx file that belongs to {member}.")
    if not files["shp"].startswith(SHAPEFILE):
        raise InputError(f"{member} in {source.name} is not a shapefile.")
    gdal.require_self_contained(files.get("prj", b"").decode(_BYTEWISE))
    code_page = files.get("dbf", b"")[_CODE_PAGE_BYTE]
    is_declared = "cpg" in files or code_page not in (b"", b"\0", b"W")
    if is_declared and (not source.encoding or source.shares_options):
        layer = only_layer(source, files, most)
        # GDAL reports `_BYTEWISE` if it lacks the declared code page. Then decode the text below.
        if layer.encoding != _BYTEWISE:
            return table_of(source, layer, most)
    layer = only_layer(source, files, most, encoding=_BYTEWISE)
    return _recoded(table_of(source, layer, most))


def is_esri(document: Any) -> bool:
    """Whether a parsed JSON `document` is an ArcGIS server's own, and not GeoJSON."""
    features = document.get("features") if isinstance(document, dict) else None
    return isinstance(features, list) and any(
        isinstance(item, dict) and {"attributes", "geometry"} <= item.keys() and "type" not in item
        for item in features
    )


def read_esri(source: Source, document: dict[str, Any], most: int) -> Table:
    """Reads a parsed `document` of Esri JSON, of up to `most` features.

    GDAL gets only the features. Their coordinate system is looked up like any other.
    """
    features = [item for item in document["features"] if isinstance(item, dict)]
    shapes = [item["geometry"] for item in features if isinstance(item.get("geometry"), dict)]
    systems = [holder.pop("spatialReference", None) for holder in (document, *shapes)]
    kept = {key: document[key] for key in ("geometryType", "fields") if key in document}
    content = json.dumps(kept | {"features": features}).encode()
    with gdal.staged(source, {"json": content}, "Esri JSON") as path:
        layer = gdal.read_layer(source, f"ESRIJSON:{path}", path.stem, most)
    table = table_of(source, layer, most)
    table.crs = next((_esri_crs(system) for system in systems if isinstance(system, dict)), None)
    return table


def read_topology(source: Source, document: dict[str, Any], most: int) -> Table:
    """Reads a parsed `document` of TopoJSON, of up to `most` shapes.

    GDAL gets only the shapes, once it is known how large they will be.

    Raises:
        InputError: If it is damaged or over a limit, or there is no one layer to read.
    """
    kept = {
        key: document[key] for key in ("type", "transform", "objects", "arcs") if key in document
    }
    with gdal.staged(source, {"json": json.dumps(kept).encode()}, "TopoJSON") as path:
        lengths = [len(arc) for arc in kept["arcs"]]
        if _vertices_in(list(kept["objects"].values()), lengths) > MAX_DISTRICT_VERTICES:
            raise InputError(
                f"{source.name} has more vertices than the limit of {MAX_DISTRICT_VERTICES:,}."
            )
        name = source.choose_part(list(gdal.layers_in(f"TopoJSON:{path}")), "layer")
        return table_of(source, gdal.read_layer(source, f"TopoJSON:{path}", name, most), most)


def _vertices_in(part: Any, lengths: list[int]) -> int:
    """How many vertices a part of a topology has, given the length of each arc.

    Shapes name their arcs by number, and may use one many times. −1 is arc 0 backwards.
    """
    if isinstance(part, dict):
        return _vertices_in([part.get("arcs"), part.get("geometries")], lengths)
    if isinstance(part, list):
        return sum(_vertices_in(inner, lengths) for inner in part)
    return lengths[max(part, ~part)] if isinstance(part, int) else 0


def only_layer(source: Source, files: dict[str, bytes], most: int, **options: Any) -> gdal.Features:
    """Reads a file's first layer, for the formats that keep their places there.

    Args:
        source: The user's file, which messages name.
        files: The content of each file by its suffix, with the main file first.
        most: The limit on features. One more is read, to show if the layer is over it.
        options: Further arguments for pyogrio, such as the encoding.
    """
    with gdal.staged(source, files, _WHAT) as path:
        return gdal.read_layer(source, path, next(iter(gdal.layers_in(path))), most, **options)


def table_of(source: Source, layer: gdal.Features, most: int) -> Table:
    """The features of a `layer` as a table of text, of up to `most` rows."""
    columns = {} if layer.shapes is None else {GEOMETRY: wkb_cells(layer.shapes)}
    for name, values in layer.columns.items():
        header = f"{name} " if name in columns else name
        columns[header] = [cell_text(value).strip(" \t\r\n") for value in values]
    table = table_from_columns(source, columns, most)
    table.crs = layer.crs
    return table


def _require_own_systems(path: Path) -> None:
    """Refuses a GeoPackage with a coordinate system that refers to another file."""
    with closing(sqlite3.connect(path)) as database:
        for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
            gdal.require_self_contained(" ".join(map(str, system)))


def _recoded(table: Table) -> Table:
    """Decodes, in place, the text of a table that was read as `_BYTEWISE`.

    All cells that are not ASCII are joined and decoded together, so that one encoding is guessed
    for the whole table.
    """
    texts = [table.columns, *(row.cells for row in table.rows)]
    foreign = list({cell: None for cells in texts for cell in cells if not cell.isascii()})
    if not foreign:
        return table
    content = "\x1f".join(cell.replace("\x1f", " ") for cell in foreign).encode(_BYTEWISE)
    text, guessed = replace(table.source, content=content).decoded()
    mended = dict(zip(foreign, text.split("\x1f"), strict=False))
    for cells in texts:
        cells[:] = [mended.get(cell, cell) for cell in cells]
    if guessed:
        table.notes.append(guess_note(guessed))
    return table


def _esri_crs(system: dict[str, Any]) -> str | None:
    """The coordinate system of an Esri spatial reference, as a code or as WKT, or None."""
    code = cell_text(system.get("latestWkid") or system.get("wkid"))
    if code.isdecimal() and len(code) < 9:
        # Codes from 32768 up are Esri's own.
        return f"EPSG:{code}" if int(code) < 2**15 else f"ESRI:{code}"
    return cell_text(system.get("wkt")) or code or None
