"""Tells a file's format from its content, since names and extensions mislead."""

import re
from collections.abc import Callable
from dataclasses import replace

from engine.errors import InputError
from engine.readers.geodata import GEOPACKAGE, SHAPEFILE, read_geopackage, read_shapefile
from engine.readers.records import read_json
from engine.readers.rows import is_workbook, read_rows
from engine.readers.source import ZIP, Source, open_zip, visible_members
from engine.readers.table import Table, table_from_rows
from engine.readers.text import decode

EXTENSIONS = ("csv", "tsv", "txt", "xlsx", "xls", "json", "jsonl", "geojson", "gpkg")
_JSON = re.compile(r"\s*(\{|\[\s*[\[{\]])")


def read_table(source: Source, most: int, is_known: Callable[[str], bool]) -> Table:
    """At most `most` rows. `is_known` recognises column names, which helps to find the header."""
    if source.content.startswith(GEOPACKAGE):
        return read_geopackage(source, most)
    if source.content.startswith(SHAPEFILE):
        raise InputError(
            f"{source.name} is part of a shapefile. Zip it with its .shx, .dbf and .prj."
        )
    if not is_workbook(source):
        if source.content.startswith(ZIP):
            return _read_archive(source, most, is_known)
        text = decode(source.content, source.name, source.encoding).text
        if _JSON.match(text):
            return read_json(source, text, most)
        if re.match(r"\s*<[?!a-z]", text):
            raise InputError(f"{source.name} is XML or HTML. Save it as CSV, Excel or GeoJSON.")
    notes: list[str] = []
    table = table_from_rows(source, read_rows(source, most, notes), most, is_known)
    table.notes += notes
    return table


def _read_archive(source: Source, most: int, is_known: Callable[[str], bool]) -> Table:
    with open_zip(source) as archive:
        members = visible_members(archive)
        shapefiles = [name for name in members if name.lower().endswith(".shp")]
        others = [name for name in members if name.lower().rpartition(".")[2] in EXTENSIONS]
        member = source.choose_part(shapefiles or others, "file")
        if shapefiles:
            return read_shapefile(source, archive, member, most)
        inner = replace(source, name=member, content=archive.read(member))
    if inner.content.startswith(ZIP) and not is_workbook(inner):
        raise InputError(f"{source.name} holds another zip file. Unpack that one first.")
    return read_table(inner, most, is_known)
