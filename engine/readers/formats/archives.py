"""Compressed files and archives.

Everything is unpacked in memory, so a path in an archive, such as ../x, is never written to.
"""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from io import BytesIO
from pathlib import PurePosixPath
from typing import Any

from engine.errors import InputError
from engine.readers.formats.source import DAMAGE, Source

EXTENSIONS = (
    *("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods", "parquet", "json", "jsonl", "ndjson"),
    *("geojson", "topojson", "geoparquet", "shp", "gpkg", "fgb", "kml", "kmz", "gpx", "osm"),
    *("gz", "bz2", "xz"),
)
#: How to open a compressed file, by the pattern of its first bytes.
_STREAMS: dict[bytes, Callable[[BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
#: Where a tar file has its signature.
_TAR_MARK = slice(257, 263)
#: The names of files that come with the data, but hold none.
_PAPERWORK = re.compile(r"read.?me|licen[cs]e|liesmich|lisez.?moi|copying|metadata", re.I)


def decompressed(source: Source) -> Source:
    """What a gzip, bzip2 or xz file holds, with a tar file as a zip. Any other file as it is."""
    for signature, open_stream in _STREAMS.items():
        if re.match(signature, source.content):
            source = replace(source, content=_unpack(source, open_stream))
            break
    return _as_zip(source) if source.content[_TAR_MARK] in (b"ustar\0", b"ustar ") else source


def choose_member(source: Source, members: list[str]) -> str:
    """Which of an archive's `members` to read: the one that the user named, or the only data file.

    A data file has one of `EXTENSIONS`. A readme or a licence counts only if there is no other.

    Raises:
        InputError: If none can be read, or several can and the user named none of them.
    """
    readable = [name for name in members if name.lower().rpartition(".")[2] in EXTENSIONS]
    data = [name for name in readable if not _PAPERWORK.search(PurePosixPath(name).stem)]
    return source.choose_part(data or readable, "file")


def _unpack(source: Source, open_stream: Callable[[BytesIO], Any]) -> bytes:
    """A compressed file's content, unless it is over the source's limit."""
    most = source.megabytes * 2**20
    try:
        with open_stream(BytesIO(source.content)) as stream:
            content: bytes = stream.read(most + 1)
    except DAMAGE as error:
        raise InputError(f"{source.name} is a damaged compressed file ({error}).") from None
    source.require_room(len(content), source.megabytes)
    return content


def _as_zip(source: Source) -> Source:
    """The plain files of a tar file, packed as a zip file."""
    packed = BytesIO()
    try:
        with (
            tarfile.open(fileobj=BytesIO(source.content), mode="r:") as tar,
            zipfile.ZipFile(packed, "w") as archive,
        ):
            files = {entry.name: entry for entry in tar if entry.isfile() and not entry.issparse()}
            for name, member in files.items():
                start = member.offset_data
                archive.writestr(name, source.content[start : start + member.size])
    except (tarfile.TarError, ValueError) as error:
        raise InputError(f"{source.name} is a damaged tar file ({error}).") from None
    return replace(source, content=packed.getvalue())
