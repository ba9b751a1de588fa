"""A square matrix of travel times, with or without the names of its places."""

from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from engine.errors import InputError, shorten
from engine.jit import Array
from engine.limits import MAX_MATRIX_PLACES
from engine.readers.numbers import DecimalMark, column_mark, parse_number
from engine.readers.rows import Row, read_rows
from engine.readers.source import Source

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600}


class Matrix(NamedTuple):
    #: From each row's place to each column's.
    seconds: Array
    #: Case-folded.
    names: list[str] | None


def read_matrix(source: Source, unit: str) -> Matrix:
    if unit not in SECONDS_IN:
        raise InputError(f"The matrix's unit must be {', '.join(SECONDS_IN)}, not {shorten(unit)}.")
    # A line with a single cell is a title, or the public format's first or last line.
    rows = (
        row for row in read_rows(source, MAX_MATRIX_PLACES, []) if sum(map(bool, row.cells)) > 1
    )
    first = list(islice(rows, 20))
    if len(first) < 3:
        raise InputError(f"{source.name} is not a matrix with a row and a column for each place.")
    sample = [cell for row in first for cell in row.cells]
    mark = source.decimal or column_mark(sample, None, source.name)
    labels, times = list[Row](), list[Array]()
    for row in chain(first, rows):
        if max(len(row.cells) - 2, len(times)) > MAX_MATRIX_PLACES:
            raise InputError(f"{source.name} is over the limit of {MAX_MATRIX_PLACES:,} places.")
        labels.append(row._replace(cells=row.cells[:1]))
        times.append(_numbers(_trimmed(row.cells), mark))
    seconds, names = _square(source, first[0], labels, times)
    return Matrix(np.clip(seconds, -1e30, 1e30) * SECONDS_IN[unit], names)


def _square(source: Source, top: Row, labels: list[Row], times: list[Array]) -> Matrix:
    """Takes off the header row and the column of names, whichever are there."""
    width = len(times[1])
    is_cornered = np.isnan(times[0][0]) or len(times[0]) == width - 1
    named_rows = width == len(times) + 1 or (width == len(times) and bool(is_cornered))
    named_columns = len(times) == width - named_rows + 1
    body, labels = times[named_columns:], labels[named_columns:]
    for label, row in zip(labels, body, strict=True):
        if len(row) - named_rows != len(body):
            raise InputError(
                f"{source.name} is not square: it has {len(body):,} rows, but line {label.number} "
                f"has {len(row) - named_rows:,} times."
            )
    seconds = np.stack(body)[:, int(named_rows) :]
    row_names = [label.cells[0].casefold() for label in labels] if named_rows else None
    header = [cell.casefold() for cell in _trimmed(top.cells)]
    column_names = header[-len(body) :] if named_columns else None
    if row_names and column_names and row_names != column_names:
        if sorted(row_names) != sorted(set(column_names)):
            raise InputError(f"The rows and the columns of {source.name} name different places.")
        seconds = seconds[:, [column_names.index(name) for name in row_names]]
    for row_number, column in np.argwhere(~np.isfinite(seconds))[:1]:
        raise InputError(
            f"{source.name}, line {labels[row_number].number}: time number {column + 1} is "
            "missing or not a number."
        )
    return Matrix(seconds, row_names or column_names)


def _numbers(cells: list[str], mark: DecimalMark) -> Array:
    if mark == ".":
        try:  # the fast way, which suits all but the first cell of nearly every row
            return np.append(
                np.array([parse_number(cells[0], mark)], float), np.array(cells[1:], float)
            )
        except ValueError:
            pass
    return np.array([parse_number(cell, mark) for cell in cells], float)


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while not cells[end - 1]:
        end -= 1
    return cells[:end]
