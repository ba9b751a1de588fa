"""A user's file, and what the user says about how to read it."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import Any

from engine.errors import InputError, shorten
from engine.limits import MAX_UNPACKED_MB
from engine.readers.numbers import DecimalMark
from engine.readers.text import read_file, require_size

ZIP = (b"PK\x03\x04", b"PK\x05\x06")


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    encoding: str | None = None
    decimal: DecimalMark | None = None
    #: The worksheet, layer or zipped file to read, where there are several.
    part: str | None = None

    def __post_init__(self) -> None:
        require_size(len(self.content), self.name)
        if not self.content.strip():
            raise InputError(f"{self.name} is empty.")

    @classmethod
    def at(cls, path: str | Path, **options: Any) -> "Source":
        return cls(Path(path).name, read_file(Path(path)), **options)

    def choose_part(self, names: list[str], noun: str) -> str:
        """The only part, or the one that the user named."""
        if not names:
            raise InputError(f"{self.name} holds no {noun} that can be read.")
        if self.part in names:
            return str(self.part)
        if len(names) == 1:
            return names[0]
        raise SeveralPartsError(self.name, names, noun)


class SeveralPartsError(InputError):
    def __init__(self, source: str, names: list[str], noun: str) -> None:
        listed = ", ".join(map(shorten, names[:20]))
        super().__init__(f"{source} holds more than one {noun}: {listed}. Choose one (--part).")
        self.names = names


@contextmanager
def open_zip(source: Source) -> Iterator[zipfile.ZipFile]:
    """zipfile never unpacks more than a member declares, so the declared sizes are the limit."""
    try:
        with zipfile.ZipFile(BytesIO(source.content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MB * 2**20:
                raise InputError(
                    f"{source.name} unpacks to over the limit of {MAX_UNPACKED_MB} MB."
                )
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{source.name} is a damaged or encrypted zip file ({error}).") from None


def visible_members(archive: zipfile.ZipFile) -> list[str]:
    """The files of an archive, without the clutter that macOS adds."""
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()}
    return [
        name
        for name, path in paths.items()
        if path.suffix and "__MACOSX" not in path.parts and not path.name.startswith(".")
    ]
