"""The public `*_coords.txt` format of Akkerman, Dieter and Mes, and the matrix beside it."""

from pathlib import Path

import numpy as np

from engine.errors import InputError, shorten
from engine.network.network import Network, require_place_count
from engine.readers.matrix import read_matrix
from engine.readers.source import Source
from engine.readers.text import decode

HEADER = "NODE_COORD_SECTION"
#: The format does not mark where the homes end. The file's name does: Seattle_700_0_coords.txt.
USUAL_HOMES = 700


def is_coords_file(name: str) -> bool:
    return name.lower().endswith("_coords.txt")


def matrix_name(coords_name: str) -> str:
    return coords_name[: -len("coords.txt")] + "dist_matrix.txt"


def load_coords(path: Path) -> Network:
    beside = path.with_name(matrix_name(path.name))
    return read_coords(Source.at(path), Source.at(beside) if beside.exists() else None)


def read_coords(source: Source, matrix: Source | None = None) -> Network:
    name = source.name
    points = read_points(source)
    stem = name[: -len("_coords.txt")]
    counts = [part for part in stem.split("_")[1:] if part.isdecimal()]
    homes = int(counts[-2:][0]) if counts else USUAL_HOMES
    if len(points) < homes + 2:
        raise InputError(
            f"{name} has {len(points)} places, too few for a depot, {homes} homes and a locker. "
            "The number of homes is read from the name, as in Seattle_700_0_coords.txt."
        )
    seconds = None
    if matrix is not None:
        seconds = read_matrix(matrix, "seconds").seconds
        np.fill_diagonal(seconds, 0)  # the format leaves it open, and its order is never in doubt
    return Network.of(stem, points[0], points[1 : 1 + homes], points[1 + homes :], seconds=seconds)


def read_points(source: Source) -> list[tuple[float, float]]:
    name, points = source.name, []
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
