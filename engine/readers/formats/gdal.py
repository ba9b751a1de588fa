"""Every read of a user's file by GDAL goes through this module.

GDAL picks a driver by a file's first bytes, and some of its drivers open other files and servers.
So GDAL is given a file only in an empty folder, under a name that we choose. The file must either
have been written by us, or start with the signature of a binary format.
"""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from engine.basics.limits import MAX_CELLS, MAX_COLUMNS
from engine.errors import InputError
from engine.readers.formats.source import Source
from engine.runtime.quiet import ignore_warnings_of

_NAMES_A_FILE = re.compile(
    r"PARAMETERFILE|PROJ4_GRIDS|(?:grids|init|file|model)\s*=(?!@null\s)", re.I
)


class Features(NamedTuple):
    """The rows of one layer, as GDAL read them."""

    #: The features' own numbers, which in a spreadsheet are those of its rows.
    numbers: list[int]
    #: Each feature's shape as WKB, if the layer has shapes.
    shapes: list[bytes | None] | None
    columns: dict[str, list[Any]]
    crs: str | None
    encoding: str


@contextmanager
def staged(source: Source, files: Mapping[str, bytes], what: str) -> Iterator[Path]:
    """Writes files into an empty folder for GDAL to read, and removes them afterwards.

    Args:
        source: The user's file, which messages name.
        files: The content of each file by its suffix, with the main file first.
        what: What a message says that it cannot be read as, such as "a workbook".

    Yields:
        The path of the main file.

    Raises:
        InputError: For any failure while the files are written or in use.
    """
    ignore_warnings_of("pyogrio")
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"places.{suffix}" for suffix in files]
        try:
            for path, content in zip(paths, files.values(), strict=True):
                path.write_bytes(content)
            yield paths[0]
        except InputError:
            raise
        except Exception as error:  # GDAL raises every kind on a damaged file
            cause = str(error).replace(str(paths[0]), source.name).partition("; It might help")[0]
            raise InputError(f"{source.name} cannot be read as {what} ({cause[:200]}).") from None


def layers_in(path: Path | str) -> dict[str, bool]:
    """The names of the layers in the file at `path`, each with whether it has geometry."""
    import pyogrio

    return {name: shape is not None for name, shape in pyogrio.list_layers(path)}


def read_layer(source: Source, path: Path | str, layer: str, most: int, **options: Any) -> Features:
    """Reads the features of one layer.

    Args:
        source: The user's file, which messages name.
        path: The staged file, perhaps after a driver's prefix such as "TopoJSON:".
        layer: The layer's name.
        most: The limit on features. One more is read, to show if the layer is over it.
        options: Further arguments for pyogrio, such as the driver's own options.

    Raises:
        InputError: If the layer has too many columns or cells.
    """
    import pyogrio

    width = len(pyogrio.read_info(path, layer, **options)["fields"])
    if width > MAX_COLUMNS:
        raise InputError(f"{source.name} has more columns than the limit of {MAX_COLUMNS:,}.")
    room = MAX_CELLS // max(1, width)
    about, numbers, shapes, values = pyogrio.raw.read(
        path,
        layer=layer,
        max_features=min(most, room) + 1,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        **options,
    )
    if len(numbers) > room:
        raise InputError(f"{source.name} has more cells than the limit of {MAX_CELLS:,}.")
    columns = {name: column.tolist() for name, column in zip(about["fields"], values, strict=True)}
    return Features(
        numbers.tolist(),
        None if shapes is None else list(shapes),
        columns,
        about["crs"],
        about["encoding"],
    )


def require_self_contained(crs: str) -> None:
    """Refuses the definition of a coordinate system that names files for PROJ to open.

    Raises:
        InputError: If the text `crs` names such a file.
    """
    if _NAMES_A_FILE.search(crs):
        raise InputError(
            "The coordinate system refers to another file. Save the places in one that has a code, "
            "such as EPSG:4326."
        )
