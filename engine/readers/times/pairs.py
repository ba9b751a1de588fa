"""A long table, with a row for each trip: origin, destination and time."""

from array import array
from collections.abc import Iterator
from itertools import chain
from operator import itemgetter

import numpy as np

from engine.errors import InputError, shorten
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.rows import Row
from engine.readers.formats.source import Source
from engine.readers.formats.table import unique_names
from engine.readers.times.matrix import (
    UNREADABLE,
    Matrix,
    TimeCells,
    decimal_mark,
    is_text,
    loosely,
    require_matrix_size,
)
from engine.readers.times.pair_columns import PairColumns, named_ends, names_time, pair_columns
from engine.runtime.jit import Array


def is_long(start: list[Row]) -> bool:
    """Whether the rows at the `start` of a file are those of a table of trips.

    They are if the header names an origin and a destination. They also are if the table is at least
    twice as tall as wide, and one of its first three columns repeats its values.
    """
    rows = _below_titles(start)
    if len(rows) < 2:
        return False
    header = rows[0].cells
    first_cells = {loosely(row.cells[0]) for row in rows[1:]}
    destinations = {loosely(header[ends.destination]) for ends in named_ends(header).values()}
    # A square could have places that are called "from" and "to". So also require that the
    # destination's header labels no row, and that there is a time column or too many rows for a
    # square.
    has_room = any(map(names_time, header)) or len(rows) > len(header) + 1
    if destinations and not destinations & first_cells and has_room:
        return True
    width = max(sum(map(bool, row.cells)) for row in rows)
    repeats = any(len({row.cells[at] for row in rows}) <= len(rows) / 2 + 1 for at in range(3))
    return len(rows) >= 2 * width and repeats


def read_pairs(source: Source, start: list[Row], rest: Iterator[Row], unit: str) -> Matrix:
    """Reads a table of trips as a matrix.

    Args:
        source: The file, with the options for reading it.
        start: Its first rows, which show what the columns hold.
        rest: All its other rows.
        unit: The unit of bare numbers, a key of `SECONDS_IN`.

    Raises:
        InputError: If the column of times is in doubt, a row is faulty, or a trip has two different
            times.
    """
    start = _below_titles(start)
    top = start[0].cells
    has_header = all(is_text(cell) for cell in top if cell)
    if has_header:
        header = [name if cell else "" for name, cell in zip(unique_names(top), top, strict=True)]
        body = start[1:]
    else:
        header = unique_names([""] * sum(map(bool, top)))
        body = start
    sample = [_padded(row.cells, len(header)) for row in body]
    columns = pair_columns(source, header, sample, unit)
    mark = decimal_mark(source, [cells[columns.time] for cells in sample])
    rows = (
        Row(number, _padded(cells, len(header)))
        for number, cells in chain(start, rest)
        if not (has_header and cells == top) and any(cells[1:])
    )
    seconds, places = _gather(source, rows, columns, TimeCells(mark, columns.scale), len(header))
    label_count = len(columns.labels)
    labels = [[place[at] for place in places] for at in range(label_count)]
    points = np.array([list(map(parse_degrees, place[label_count:])) for place in places], float)
    origin, destination = (columns.labels or columns.coordinates)[0]
    note = (
        f"Each row is a trip from {shorten(header[origin])} to {shorten(header[destination])} "
        f"that takes {shorten(header[columns.time])}"
        f"{', in milliseconds' if columns.scale < 1 else ''}."
    )
    is_located = bool(columns.coordinates) and bool((np.abs(points) <= (90, 180)).all())
    return Matrix(
        source.name,
        seconds,
        labels,
        points=points if is_located else None,
        notes=[note],
        is_diagonal_sure=True,
    )


def _gather(
    source: Source, rows: Iterator[Row], columns: PairColumns, times: TimeCells, width: int
) -> tuple[Array, list[list[str]]]:
    """The matrix of seconds, and each place's labels and coordinates, in order of appearance.

    `width` is the number of fields in the first line. A row with a filled cell beyond is refused.
    """
    # Both lists have an item for the origin, and one for the destination.
    described = list(zip(*columns.labels, *columns.coordinates, strict=True))
    identifying = columns.labels[:1] or columns.coordinates
    keys = [itemgetter(*end) for end in zip(*identifying, strict=True)]
    numbers: dict[object, int] = {}
    places: list[list[str]] = []
    ends = array("i")
    seconds = array("d")
    for line, cells in rows:
        if any(cells[width:]):
            raise InputError(f"{source.name}, line {line} has more fields than the first line.")
        for key_of, positions in zip(keys, described, strict=True):
            key = key_of(cells)
            if key not in numbers:
                if not any(key):
                    raise InputError(f"{source.name}, line {line}: a place is missing.")
                numbers[key] = len(places)
                places.append([cells[at] for at in positions])
                require_matrix_size(source, len(places))
            ends.append(numbers[key])
        seconds.append(times.one(cells[columns.time]))
        if seconds[-1] == UNREADABLE:
            raise InputError(
                f"{source.name}, line {line}: {shorten(cells[columns.time])} is not a time."
            )
    if not places:
        raise InputError(f"{source.name} has no rows of data.")
    trips = np.reshape(ends, (-1, 2))
    names = [place[0] for place in places]
    return square_of(source, trips, np.array(seconds), names), places


def square_of(source: Source, trips: Array, seconds: Array, names: list[str]) -> Array:
    """Puts the times of trips into a square, with NaN for the trips that are not listed.

    Args:
        source: The file, which the message names.
        trips: [trip, 2]: the numbers of its origin and its destination.
        seconds: Each trip's time.
        names: Each place's name, by its number.

    Raises:
        InputError: If a trip is listed with two different times.
    """
    origins, destinations = trips.T
    square = np.full((len(names), len(names)), np.nan)
    square[origins, destinations] = seconds
    kept = square[origins, destinations]
    is_overwritten = (kept != seconds) & ~(np.isnan(kept) & np.isnan(seconds))
    if is_overwritten.any():
        at = is_overwritten.argmax()
        raise InputError(
            f"{source.name} has two different times from {shorten(names[origins[at]])} to "
            f"{shorten(names[destinations[at]])}. Keep one row for each trip."
        )
    return square


def _below_titles(rows: list[Row]) -> list[Row]:
    """The rows from the first with three filled cells, each padded to at least three."""
    first = next((at for at, row in enumerate(rows) if sum(map(bool, row.cells)) > 2), len(rows))
    return [Row(number, _padded(cells, 3)) for number, cells in rows[first:]]


def _padded(cells: list[str], width: int) -> list[str]:
    """The cells, with blanks added up to a width. A longer row is left whole."""
    return cells if len(cells) >= width else cells + [""] * (width - len(cells))
