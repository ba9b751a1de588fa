"""A user's file, and what the user says about how to read it."""

import bz2
import copy
import hashlib
import lzma
import zipfile
import zlib
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, replace
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import IO, Any

from engine.basics.limits import MAX_UNPACKED_MB, MAX_UPLOAD_MB
from engine.errors import InputError, shorten
from engine.messages import Option
from engine.readers.formats.databases import may_lack_edits, with_edits
from engine.readers.formats.numbers import DecimalMark
from engine.readers.formats.text import (
    Decoded,
    decode,
    is_file,
    is_unicode,
    read_file,
    require_size,
)

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
#: What the standard library's decompressors raise on bad data.
DAMAGE = (zlib.error, lzma.LZMAError, EOFError, OSError)
_CHUNK = 4096


@dataclass(frozen=True)
class Source:
    """A file's name and bytes, with the options for reading it."""

    name: str
    content: bytes
    encoding: str | None = None
    decimal: DecimalMark | None = None
    #: The worksheet, layer or zipped file to read, where there are several. A part of a part
    #: follows a slash: book.xlsx/Lockers.
    part: str | None = None
    #: Whether `encoding` and `decimal` were given for several files at once. If so, they apply only
    #: where this file does not show its own.
    shares_options: bool = False
    #: The largest that the file, and what it unpacks to, may be.
    megabytes: int = MAX_UPLOAD_MB

    def __post_init__(self) -> None:
        require_size(len(self.content), self.name, self.megabytes)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be . or , and not {shorten(self.decimal)}.")
        if not self.content.strip():
            raise InputError(f"{self.name} is empty.")

    @classmethod
    def at(cls, path: str | Path, **options: Any) -> "Source":
        """The file at a path. A GeoPackage that is open elsewhere comes with its latest edits.

        Args:
            path: Where the file is.
            options: Any fields of `Source` but its name and content.

        Raises:
            InputError: If the file cannot be read, is empty or is too large.
        """
        megabytes = options.get("megabytes", MAX_UPLOAD_MB)
        edits = Path(f"{path}-wal")
        content = read_file(Path(path), megabytes)
        if may_lack_edits(content):
            unsaved = read_file(edits, megabytes) if is_file(edits) else b""
            content = with_edits(content, unsaved, Path(path).name)
        return cls(Path(path).name, content, **options)

    @property
    def identity(self) -> Hashable:
        """A key that is equal for two sources that are read alike.

        It holds a checksum in place of the content, so that keeping it takes little memory.
        """
        return astuple(replace(self, content=hashlib.sha256(self.content).digest()))

    def decoded(self) -> Decoded:
        """The file's content as text."""
        encoding = self.encoding
        if self.shares_options and encoding and is_unicode(self.content):
            encoding = None
        return decode(self.content, self.name, encoding)

    def require_room(self, unpacked_bytes: int, megabytes: int) -> None:
        """Refuses a file that would take too much memory once it is unpacked.

        Raises:
            InputError: If `unpacked_bytes` is over the limit of `megabytes`.
        """
        if unpacked_bytes > megabytes * 2**20:
            raise InputError(f"{self.name} unpacks to over the limit of {megabytes:,} MB.")

    def named_part(self, names: list[str]) -> str | None:
        """The one of `names` that the user named, alone or as a step of a path, or None."""
        if self.part is None or self.part in names:
            return self.part
        steps = f"/{self.part}/".casefold()
        named = [name for name in names if f"/{name}/".casefold() in steps]
        return max(named, key=len, default=None)

    def choose_part(self, names: list[str], noun: str) -> str:
        """The part that the user named, or else the only one.

        Args:
            names: The parts that the file holds.
            noun: What a message calls one, such as "worksheet".

        Raises:
            InputError: If there is no part. With several to choose from, it is a
                `SeveralPartsError`.
        """
        if not names:
            raise InputError(f"{self.name} holds no {noun} that can be read.")
        if (named := self.named_part(names)) is not None:
            return named
        if len(names) == 1:
            return names[0]
        raise SeveralPartsError(self.name, names, noun)


class SeveralPartsError(InputError):
    """The file holds several sheets, layers or files, and the user must choose one."""

    def __init__(self, source: str, names: list[str], noun: str) -> None:
        listed = ", ".join(map(shorten, names[:20]))
        super().__init__(
            f"{source} holds more than one {noun}: {listed}. Choose one", Option("part"), "."
        )
        self.names = names
        self.noun = noun


@contextmanager
def open_zip(source: Source) -> Iterator[zipfile.ZipFile]:
    """Opens a zip file whose declared sizes keep to the limit.

    Raises:
        InputError: If it unpacks to too much, or proves damaged or encrypted while it is open.
    """
    try:
        with zipfile.ZipFile(BytesIO(source.content)) as archive:
            declared_bytes = sum(member.file_size for member in archive.infolist())
            source.require_room(declared_bytes, max(MAX_UNPACKED_MB, source.megabytes))
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, *DAMAGE, RuntimeError, ValueError) as error:
        raise InputError(f"{source.name} is a damaged or encrypted zip file ({error}).") from None


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpacks the file `name` of an `archive`, but no more than its declared size.

    It reads in small steps, since zipfile unpacks all that it has read before it checks the size.
    """
    member = archive.getinfo(name)
    if member.compress_type != zipfile.ZIP_BZIP2:
        with archive.open(member) as stream:
            return b"".join(iter(lambda: stream.read(_CHUNK), b""))
    # Even one small step of bzip2 can unpack to gigabytes. So use bz2, which can stop at a size.
    with bz2.open(_still_packed(archive, member)) as unpacking:
        return unpacking.read(member.file_size)


def _still_packed(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """A stream of a member's bytes as they are stored, without unpacking them."""
    stored = copy.copy(member)
    stored.compress_type = zipfile.ZIP_STORED
    stored.file_size = member.compress_size
    del stored.CRC
    return archive.open(stored)


def visible_members(archive: zipfile.ZipFile) -> list[str]:
    """The files of an `archive` that have an extension, without hidden ones and macOS clutter."""
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()}
    return [
        name
        for name, path in paths.items()
        if path.suffix and "__MACOSX" not in path.parts and not path.name.startswith(".")
    ]
