"""A network as files that other programs read, and that import as the same network."""

import codecs
import csv
import zipfile
from contextlib import suppress
from dataclasses import replace
from io import BytesIO, TextIOWrapper
from pathlib import Path

import numpy as np

from engine.basics.limits import MAX_MATRIX_MB
from engine.errors import InputError, warn
from engine.messages import Message
from engine.network.network import Network
from engine.readers.formats.text import is_file, read_file
from engine.runtime.jit import Array
from engine.runtime.outputs import require_writable, write_file
from engine.writers.geotables import GEO_SUFFIXES, geo_file, with_points
from engine.writers.tables import as_text, to_csv

PLACES = "places"
SECONDS = "seconds.csv"


def network_files(network: Network) -> dict[str, bytes]:
    """The files of an export, by name.

    Each CSV file starts with a byte order mark, which makes Excel read it as UTF-8.
    """
    places = network.table().astype({"capacity": "Int64"})
    files = {f"{PLACES}.csv": to_csv(places).encode("utf-8-sig")}
    for suffix in GEO_SUFFIXES:
        files[PLACES + suffix] = geo_file(with_points(places), suffix, PLACES, network.credit)
    return files | table_files(network, SECONDS)


def table_files(network: Network, seconds_name: str) -> dict[str, bytes]:
    """The CSV files of a network's times and kilometres, by name, as far as it has them.

    The file of times is called `seconds_name`, and the other is named after it.
    """
    tables = {seconds_name: network.seconds, km_name(seconds_name): network.km}
    return {
        name: _matrix_csv(network.labels, table).encode("utf-8-sig")
        for name, table in tables.items()
        if table is not None
    }


def km_name(seconds_name: str) -> str:
    """The name of the file of kilometres that goes with the file of times `seconds_name`."""
    return seconds_name.removesuffix(SECONDS) + "km.csv"


def with_exported_km(network: Network, times: Path) -> Network:
    """Adds the kilometres that an export left beside the file `times`.

    If there are none, or they name other places, the network stays as it is.
    """
    path = times.with_name(km_name(times.name))
    if not (times.name.endswith(SECONDS) and is_file(path)):
        return network
    try:
        return with_km(network, path.name, read_file(path, MAX_MATRIX_MB))
    except InputError as error:
        warn(Message(error.message, " Roads are estimated from straight lines."))
        return network


def with_km(network: Network, name: str, content: bytes) -> Network:
    """The network with the kilometres of an exported file.

    Args:
        network: The network, with its times.
        name: The file's name, for the message.
        content: The file's bytes.

    Raises:
        InputError: If the file names other places, or is no table of kilometres for them.
    """
    with suppress(ValueError, csv.Error):
        rows = csv.reader(TextIOWrapper(BytesIO(content), "utf-8-sig", newline=""))
        header = next(rows, [])
        if header[1:] == list(map(as_text, network.labels)):
            km = np.array([np.array(row[1:], np.float32) for row in rows])
            return replace(network, km=km)
    raise InputError(f"{name} is not as it was exported with these places.")


def write_network(network: Network, folder: Path) -> list[Path]:
    """Writes an export into a `folder`, and gives the paths of its files.

    An earlier export in the folder is replaced whole. Its times and kilometres are deleted if this
    network has none, since they would not fit the new places.

    Raises:
        InputError: If the folder cannot be written to, or a file in the way is not from an export.
    """
    files = network_files(network)
    has_an_export = _holds_an_export(folder)
    tables = [folder / name for name in (SECONDS, km_name(SECONDS))]
    old_tables = {path for path in tables if has_an_export and is_exported_matrix(path)}
    targets = {folder / name for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted(targets | old_tables):
            require_writable(path, path.suffix)
            is_from_export = path in old_tables if path in tables else has_an_export
            if path.exists() and not is_from_export:
                raise InputError(
                    f"Cannot write {path}: it is there already, and is not from an earlier export."
                )
        for path in old_tables:
            if path.name not in files:
                path.unlink()
    except OSError as error:
        raise InputError(f"Cannot write to the folder {folder}: {error.strerror}.") from None
    for name, content in files.items():
        write_file(folder / name, content)
    return [folder / name for name in files]


def zipped_network(network: Network) -> bytes:
    """The files of an export as one zip file."""
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in network_files(network).items():
            archive.writestr(name, content)
    return packed.getvalue()


def first_line(path: Path) -> bytes:
    """The first line of the file at `path`, up to 1000 bytes, without a byte order mark.

    It is empty if the file cannot be read.
    """
    try:
        with path.open("rb") as file:
            return file.readline(1000).removeprefix(codecs.BOM_UTF8).strip()
    except OSError:
        return b""


def is_exported_matrix(path: Path) -> bool:
    """Whether the file at `path` starts like the times or kilometres that Lockerlab writes."""
    return first_line(path).startswith(b',"')


def _holds_an_export(folder: Path) -> bool:
    """Whether a folder has all the files of places that an export writes."""
    has_all = all((folder / f"{PLACES}{suffix}").is_file() for suffix in GEO_SUFFIXES)
    table = folder / f"{PLACES}.csv"
    return has_all and first_line(table).startswith(b"kind,name,lat,lon,weight,capacity")


def _matrix_csv(labels: tuple[str, ...], table: Array) -> str:
    """A square table as CSV, with the places' names above it and to its left.

    Names are always quoted, so that no semicolon in them is taken for the separator.
    """
    names = ['"{}"'.format(str(as_text(label)).replace('"', '""')) for label in labels]
    is_whole = not (table % 1).any()
    lines = [",".join(["", *names])]
    for name, row in zip(names, table, strict=True):
        figures = row.astype(int).tolist() if is_whole else row
        lines.append(",".join([name, *map(str, figures)]))
    return "\n".join([*lines, ""])
