"""Tells a file's format from its content, since names and extensions mislead."""

import re
from collections.abc import Callable
from dataclasses import replace
from zipfile import ZipFile

from engine.errors import InputError
from engine.messages import Message, Option
from engine.readers.formats import geodata
from engine.readers.formats.archives import choose_member, decompressed
from engine.readers.formats.databases import SQLITE
from engine.readers.formats.headers import table_from_rows
from engine.readers.formats.markup import read_xml
from engine.readers.formats.parquet import PARQUET, read_parquet
from engine.readers.formats.records import IsKnown, read_json
from engine.readers.formats.rows import read_rows
from engine.readers.formats.sheets import OLD_EXCEL, is_workbook
from engine.readers.formats.source import (
    ZIP,
    SeveralPartsError,
    Source,
    open_zip,
    read_member,
    visible_members,
)
from engine.readers.formats.table import Table
from engine.readers.formats.text import guess_note

JSON_START = re.compile(r"\s*(\{|\[\s*[\[{\]])")
_XML = re.compile(r"\s*<[?!a-z]")
#: The reader of each binary format, by its first bytes.
_BINARY: dict[bytes | tuple[bytes, ...], Callable[[Source, int], Table]] = {
    SQLITE: geodata.read_geopackage,
    geodata.FLATGEOBUF: geodata.read_flatgeobuf,
    PARQUET: read_parquet,
}
#: What to say of a format that is known but not read, by the pattern of its first bytes.
_NOT_READ = {
    re.escape(geodata.SHAPEFILE): "part of a shapefile. Zip it with its .shx, .dbf and .prj",
    rb"\0\0\0.\n\tOSMHeader": Message(
        "a map extract", Option("roads"), ". Export its places as GeoJSON or .osm"
    ),
    rb"ARROW1\0": "a Feather file. Save it as Parquet or CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "7-Zip, RAR or Zstandard. Unpack it first",
}


def read_table(source: Source, most: int, is_known: IsKnown) -> Table:
    """Reads any supported file as a table.

    Args:
        source: The file, with the options for reading it.
        most: The most rows that the table may have.
        is_known: Whether a text is a column name that the caller knows. It helps to find the
            header.

    Raises:
        InputError: If the file cannot be read as one table within the limits.
    """
    source = decompressed(source)
    if source.content.startswith(ZIP) and not is_workbook(source):
        return _read_archive(source, most, is_known)
    return _read_file(source, most, is_known)


def only_file(source: Source) -> Source:
    """The file unpacked, also from a zip file that holds nothing else."""
    source = decompressed(source)
    if not source.content.startswith(ZIP) or is_workbook(source):
        return source
    with open_zip(source) as archive:
        members = visible_members(archive)
        if len(members) != 1:
            return source
        return _member(source, archive, members[0])


def is_binary(source: Source) -> bool:
    """Whether a file is an archive, a workbook, or in another format that is not text."""
    return any(map(source.content.startswith, [ZIP, OLD_EXCEL, *_BINARY]))


def is_delimited(start: str) -> bool:
    """Whether a text with this `start` is rows of fields, and neither XML nor JSON."""
    return not (_XML.match(start) or JSON_START.match(start))


def _read_file(source: Source, most: int, is_known: IsKnown) -> Table:
    """Reads a file that is no archive. `most` is the limit on its rows."""
    for signature, read in _BINARY.items():
        if source.content.startswith(signature):
            return read(source, most)
    for pattern, what in _NOT_READ.items():
        if re.match(pattern, source.content, re.S):
            raise InputError(f"{source.name} is ", what, ".")
    if not is_workbook(source):
        structured = _read_structured(source, most, is_known)
        if structured is not None:
            return structured
    notes: list[str] = []
    table = table_from_rows(source, read_rows(source, most, notes), most, is_known)
    table.notes += notes
    return table


def _read_structured(source: Source, most: int, is_known: IsKnown) -> Table | None:
    """The table in a file of XML or JSON, or None if the text is neither.

    `most` is the limit on its rows.
    """
    text, guessed = source.decoded()
    if _XML.match(text):
        return read_xml(source, most)
    if not JSON_START.match(text):
        return None
    table = read_json(source, text, most, is_known)
    if guessed:
        table.notes.append(guess_note(guessed))
    return table


def _member(source: Source, archive: ZipFile, name: str) -> Source:
    """One file of an archive, unpacked, as a source with the archive's options."""
    part = source.part and source.part.removeprefix(f"{name}/")
    return decompressed(replace(source, name=name, content=read_member(archive, name), part=part))


def _read_archive(source: Source, most: int, is_known: IsKnown, is_inner: bool = False) -> Table:
    """Reads the one table of a zip file. A .kmz file is the only archive allowed within it.

    `most` is the limit on the table's rows. `is_inner` says that this archive lies within another.
    """
    with open_zip(source) as archive:
        members = visible_members(archive)
        shapefiles = [name for name in members if name.lower().endswith(".shp")]
        # A shapefile comes with side files, so if there is one, only .shp files are candidates.
        member = source.named_part(members) or choose_member(source, shapefiles or members)
        if member in shapefiles:
            return geodata.read_shapefile(source, archive, member, most)
        inner = _member(source, archive, member)
    try:
        if not inner.content.startswith(ZIP) or is_workbook(inner):
            return _read_file(inner, most, is_known)
        if is_inner or not member.lower().endswith(".kmz"):
            raise InputError(f"{source.name} holds another archive. Unpack that one first.")
        return _read_archive(inner, most, is_known, is_inner=True)
    except SeveralPartsError as several:
        paths = [f"{member}/{name}" for name in several.names]
        raise SeveralPartsError(source.name, paths, several.noun) from None
