"""The public `*_coords.txt` format of Akkerman, Dieter and Mes, and the matrix beside it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.errors import InputError, shorten
from engine.messages import Message
from engine.network.network import Network, require_place_count
from engine.network.time_checks import log_times, with_times
from engine.readers.formats.source import Source
from engine.readers.formats.text import decode
from engine.readers.times.detect import read_matrix
from engine.readers.times.matrix import Matrix, numbering

HEADER = "NODE_COORD_SECTION"
#: The number of homes, unless the file's name gives it, as Seattle_700_0_coords.txt does. The
#: format itself does not mark where the homes end.
USUAL_HOMES = 700


def is_coords_file(name: str) -> bool:
    """Whether a file's `name` is that of this format."""
    return name.lower().endswith("_coords.txt")


def matrix_name(coords_name: str) -> str:
    """The name of the matrix that belongs to the coords file `coords_name`."""
    return coords_name[: -len("coords.txt")] + "dist_matrix.txt"


def load_coords(path: Path) -> Network:
    """Reads the coords file at `path`, and its matrix if that lies beside it."""
    beside = path.with_name(matrix_name(path.name))
    notes: list[str] = []
    network = read_coords(Source.at(path), Source.at(beside) if beside.exists() else None, notes)
    log_times(network, notes)
    return network


def read_coords(
    source: Source, matrix: Source | None = None, notes: list[str] | None = None
) -> Network:
    """The network of a coords file and its matrix.

    Args:
        source: The coords file. Its name gives the number of homes.
        matrix: The file of driving seconds, if there is one.
        notes: Gains remarks on how the matrix was read.

    Raises:
        InputError: If either file is faulty, or there are too few places for the homes.
    """
    name = source.name
    points = read_points(source)
    stem = name[: -len("_coords.txt")]
    counts = [part for part in stem.split("_")[1:] if part.isdecimal()]
    if len(counts) > 1:  # the last one numbers the instance
        homes = int(counts[-2])
    elif counts:
        homes = int(counts[0])
    else:
        homes = USUAL_HOMES
    if len(points) < homes + 2:
        raise InputError(
            f"{name} has {len(points)} places, too few for a depot, {homes} homes and a locker. "
            "The number of homes is read from the name, as in Seattle_700_0_coords.txt."
        )
    network = Network.of(stem, points[0], points[1 : 1 + homes], points[1 + homes :])
    if matrix is None:
        return network
    times = read_times(matrix)
    if notes is not None:
        notes += [Message(f"{matrix.name}: ", note) for note in times.notes]
    return with_times(network, times.seconds, matrix.name)


def read_times(source: Source) -> Matrix:
    """The matrix that belongs to a coords file, sorted by its labels if they merely count.

    Any times on the diagonal are dropped. The format does not say what the diagonal holds, and its
    rows and columns are always in the same order.
    """
    matrix = read_matrix(source, "seconds", is_diagonal_sure=True)
    counted = numbering(matrix.labels[0]) if matrix.labels else None
    if counted:
        order = np.argsort(counted)
        return replace(matrix, seconds=matrix.seconds[np.ix_(order, order)])
    return matrix


def read_points(source: Source) -> list[tuple[float, float]]:
    """The latitude and longitude in each line of a coords file.

    Raises:
        InputError: If a line is malformed or not on Earth, or there are too many.
    """
    name = source.name
    points = []
    for number, line in enumerate(decode(source.content, name).text.split("\n"), start=1):
        if line.strip().upper() in ("", HEADER, "EOF"):
            continue
        try:
            _, latitude, longitude = (float(field.replace(",", ".")) for field in line.split())
        except ValueError:
            raise InputError(
                f"{name}, line {number}: expected an id, a latitude and a longitude, "
                f"but found {shorten(line)}."
            ) from None
        if not (abs(latitude) <= 90 and abs(longitude) <= 180):
            raise InputError(f"{name}, line {number}: {latitude}, {longitude} is not on Earth.")
        points.append((latitude, longitude))
        require_place_count(len(points))
    return points
