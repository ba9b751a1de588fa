"""A table with a row and a column for each place, or one half of such a table."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, product, starmap
from math import isqrt
from typing import NamedTuple

import numpy as np

from engine.basics.limits import MAX_MATRIX_PLACES, MAX_PLACES
from engine.errors import InputError, shorten
from engine.readers.formats.rows import Row
from engine.readers.formats.source import Source
from engine.readers.times.matrix import (
    SECONDS_IN,
    UNREADABLE,
    Matrix,
    TimeCells,
    decimal_mark,
    is_text,
    loosely,
    numbering,
    require_matrix_size,
)
from engine.runtime.jit import Array

_SAMPLED_ROWS = 20


class MatrixLine(NamedTuple):
    """One line of the file, as seconds."""

    number: int
    first_cell: str
    #: The seconds in every cell, the first included, up to the last that is not blank.
    seconds: Array
    #: How many cells it has, with the blank ones at its end.
    width: int


class _Layout(NamedTuple):
    """Whether a table has a header above its times, and a column of labels to their left."""

    has_header: bool
    has_labels: bool

    @property
    def first_line(self) -> int:
        """The position of the first line with times."""
        return 1 if self.has_header else 0

    @property
    def first_column(self) -> int:
        """The position of the first time in a line."""
        return 1 if self.has_labels else 0


def read_square(source: Source, rows: Iterator[Row], unit: str) -> Matrix:
    """Reads a square or a triangle of times, with or without labels.

    Args:
        source: The file, with the options for reading it.
        rows: All its rows that are not empty.
        unit: The unit of bare numbers, a key of `SECONDS_IN`.

    Raises:
        InputError: If it is not square or is too large, a time is not a number, or its rows and
            columns name different places.
    """
    top, lines = _read_lines(source, rows, SECONDS_IN[unit])
    layout = _layout(top, lines)
    has_header, has_labels = layout
    body = lines[layout.first_line :]
    row_labels = [line.first_cell for line in body] if has_labels else []
    column_labels = _column_labels(top, row_labels, len(body)) if has_header else []
    order = _column_order(source, row_labels, column_labels)
    seconds = _staircase([line.seconds[layout.first_column :] for line in body])
    if seconds is None or ((has_header or has_labels) and len(seconds) != len(body)):
        seconds = _rectangle(source, body, layout.first_column)
    if column_labels and len(column_labels) != len(seconds):
        raise InputError(
            f"{source.name} is not square: it has {len(seconds):,} rows, but its header names "
            f"{len(column_labels):,} places."
        )
    if order:
        seconds = seconds[:, order]
    for row, column in np.argwhere(seconds == UNREADABLE):
        if row != column:
            line = body[min(row, len(body) - 1)]
            position = order[column] if order else column
            raise InputError(
                f"{source.name}, line {line.number}: time number {position + 1} is not a number."
            )
    labels = [row_labels or column_labels] if has_header or has_labels else []
    if has_header and has_labels and not order and row_labels != column_labels:
        labels.append(column_labels)
    is_sure = bool(order) or (has_labels and row_labels == column_labels)
    return Matrix(source.name, seconds, labels, is_diagonal_sure=is_sure)


def _read_lines(
    source: Source, rows: Iterator[Row], scale: int
) -> tuple[list[str], list[MatrixLine]]:
    """The first line's cells, and all lines, without titles, footers and an empty margin.

    `scale` is the seconds in one unit of the file's bare numbers.
    """
    start = _below_titles(list(islice(rows, 3 * _SAMPLED_ROWS)))
    margin = min((_indent(row.cells) for row in start), default=0)
    top = _trimmed(start[0].cells[margin:]) if start else []
    # Leave the first row out of the sample for the decimal mark, as it may be a header. But a row
    # that starts with 0 is likely to be times, starting on the diagonal.
    could_be_header = not (top and top[0].startswith("0"))
    first_sampled = 1 if could_be_header else 0
    sampled_rows = start[first_sampled:_SAMPLED_ROWS]
    sample = [cell for row in sampled_rows for cell in row.cells[margin + 1 :]]
    times = TimeCells(decimal_mark(source, sample), scale)
    lines: list[MatrixLine] = []
    # A larger square is allowed only to a file that is long enough to fill it.
    most = min(MAX_PLACES, max(MAX_MATRIX_PLACES, isqrt(len(source.content))))
    for number, cells in chain(start, rows):
        filled = _trimmed(cells[margin:])
        is_remark = len(filled) == 1 and is_text(filled[0]) and filled[0] not in top
        if not filled or is_remark:
            continue
        require_matrix_size(source, max(len(filled) - 1, len(lines)), most)
        lines.append(MatrixLine(number, filled[0], times.row(filled), len(cells) - margin))
    if len(lines) < 2:
        raise InputError(f"{source.name} is not a matrix with a row and a column for each place.")
    return top, lines


def _below_titles(rows: list[Row]) -> list[Row]:
    """The rows without the titles above them.

    A title has only a cell or two. So has the first row of a triangle, which is told apart by the
    next rows: each has one cell more.
    """
    counts = [sum(map(bool, row.cells)) for row in rows]
    for at, (row, count) in enumerate(zip(rows[:-1], counts, strict=False)):
        last = _trimmed(row.cells)[-1]
        is_tip = not is_text(last) and counts[at + 1 : at + 3] == [count + 1, count + 2]
        is_short = count == 1 or (count == 2 and max(counts) > 4)
        if is_tip or not is_short or counts == [1, 2]:
            return rows[at:]
    return []


def _layout(top: list[str], lines: list[MatrixLine]) -> _Layout:
    """Whether there is a header, and a column of labels. Numbers can be labels too.

    Here and below, `top` holds the cells of the first line.
    """
    first_cells = [line.first_cell for line in lines[1:]]
    header_options = [True] if _mostly_text(top[1:]) else [False, True]
    label_options = [True] if _mostly_text(first_cells) else [False, True]
    if _has_numbers_as_labels(top, lines):
        return _Layout(has_header=True, has_labels=True)
    if False in label_options and _staircase([line.seconds for line in lines]) is not None:
        label_options = [False]
        header_options = header_options[:1]
    layouts = starmap(_Layout, product(header_options, label_options))
    return max(layouts, key=lambda layout: _fit(layout, top, lines))


def _fit(layout: _Layout, top: list[str], lines: list[MatrixLine]) -> tuple[bool, ...]:
    """A score for a layout: a tuple of the signs that speak for it, the weightiest first."""
    body = lines[layout.first_line :]
    width = len(body) + layout.first_column
    # Each item holds one time, or none if its line is too short.
    diagonal = [line.seconds[at + layout.first_column :][:1] for at, line in enumerate(body)]
    has_empty_diagonal = _most(not (time > 0).any() for time in diagonal)
    is_square = _most(len(line.seconds) <= width <= line.width for line in body)
    header_fits = not layout.has_header or len(top) in (len(body), width)
    # With neither header nor labels, the first cell is on the diagonal. It must then be a number,
    # unless the whole diagonal is blank.
    corner_fits = (
        layout.has_header
        or layout.has_labels
        or bool(np.isfinite(diagonal[0]).all())
        or _is_hollow(lines)
    )
    return has_empty_diagonal, is_square, header_fits, corner_fits


def _has_numbers_as_labels(top: list[str], lines: list[MatrixLine]) -> bool:
    """Whether the first row and the first column hold the same labels, which may be numbers.

    A symmetric matrix without labels also repeats its first row in its first column, so that case
    must be ruled out.
    """
    labels = [line.first_cell for line in lines[1:]]
    # The corner is the header's cell above the column of labels. Some files leave it out.
    has_corner = len(top) == len(lines)
    column_labels = top[1:] if has_corner else top
    if sorted(column_labels) != sorted(labels):
        return False
    if not has_corner or numbering(labels) is not None:
        return len(labels) > 2 and max(len(line.seconds) for line in lines) >= len(labels)
    if np.isfinite(lines[0].seconds[0]):
        return False
    inner = [line.seconds[1:] for line in lines[1:]]
    is_symmetric = all(
        np.array_equal(row[:1], inner[0][at : at + 1]) for at, row in enumerate(inner) if at
    )
    return not (_is_hollow(lines) and is_symmetric and not _mostly_text(labels))


def _is_hollow(lines: list[MatrixLine]) -> bool:
    """Whether no line has a number on the diagonal."""
    return not any(np.isfinite(line.seconds[at : at + 1]).any() for at, line in enumerate(lines))


def _staircase(rows: list[Array]) -> Array | None:
    """The square of a triangle of times, with NaN in its other half. Other rows give None.

    In a triangle, each row has one time more than the row before, or one less.
    """
    # The times are only counted at first, so that a large square is not copied.
    counts = [int((~np.isnan(row)).sum()) for row in rows]
    lengths = [count for count in counts if count]
    rising = list(range(1, len(lengths) + 1))
    if len(lengths) < 2 or lengths not in (rising, rising[::-1]):
        return None
    steps = [row[~np.isnan(row)] for row, count in zip(rows, counts, strict=True) if count]
    is_lower = lengths == rising
    # Look at the end of each row that is nearest to the diagonal. A time above 0 there means that
    # the diagonal was left out.
    inner_end = -1 if is_lower else 0
    lacks_diagonal = any(step[inner_end] > 0 for step in steps)
    gap = 1 if lacks_diagonal else 0
    size = len(steps) + gap
    half = np.tri(size, k=-gap, dtype=bool)
    seconds = np.full((size, size), np.nan)
    seconds[half if is_lower else half.T] = np.concatenate(steps)
    return seconds


def _rectangle(source: Source, body: list[MatrixLine], first_column: int) -> Array:
    """The square of lines that each have a cell for every place, from `first_column` on."""
    size = len(body)
    seconds = np.full((size, size), np.nan)
    for at, line in enumerate(body):
        times = line.seconds[first_column:]
        ends_at_blank_diagonal = at == len(times) == size - 1 and np.isnan(seconds[0, 0])
        is_short = line.width - first_column < size and not ends_at_blank_diagonal
        if len(times) > size or is_short:
            raise InputError(
                f"{source.name} is not square: it has {size:,} rows, but line {line.number} has "
                f"{len(times):,} times."
            )
        seconds[at, : len(times)] = times
    return seconds


def _column_labels(top: list[str], row_labels: list[str], size: int) -> list[str]:
    """The header's labels, without the corner above the rows' labels, if it has one.

    `size` is the number of lines below the header.
    """
    if not row_labels:
        return top
    is_first_a_place = len(top) <= size and loosely(top[0]) in map(loosely, row_labels)
    is_cornerless = is_first_a_place or (len(top) == size and numbering(top) is not None)
    return top if is_cornerless else top[1:]


def _column_order(source: Source, rows: list[str], columns: list[str]) -> list[int]:
    """The position of each row's column, by label. It is empty if they need no sorting.

    `rows` and `columns` hold the labels.
    """
    if not rows or not columns or rows == columns:
        return []
    for spell in (str, loosely):
        at = {spell(label): position for position, label in enumerate(columns)}
        if len(at) == len(columns) and sorted(at) == sorted(map(spell, rows)):
            return [at[spell(label)] for label in rows]
    counting = list(range(len(rows)))
    if len(rows) == len(columns) and counting in (numbering(rows), numbering(columns)):
        return []
    for labels, others, lack in ((rows, columns, "column"), (columns, rows, "row")):
        known = set(map(loosely, others))
        if strays := [label for label in labels if loosely(label) not in known]:
            raise InputError(
                f"The rows and the columns of {source.name} name different places: "
                f"{shorten(strays[0])} has no {lack}."
            )
    raise InputError(f"{source.name} names a place twice, in its rows or its columns.")


def _mostly_text(cells: list[str]) -> bool:
    """Whether most of the first filled cells cannot be times."""
    return _most(is_text(cell) for cell in cells[:200] if cell)


def _most(findings: Iterable[bool]) -> bool:
    """Whether more than half of the findings are true."""
    return sum(1 if holds else -1 for holds in findings) > 0


def _indent(cells: list[str]) -> int:
    """How many blank cells a row starts with."""
    return next(at for at, cell in enumerate(cells) if cell)


def _trimmed(cells: list[str]) -> list[str]:
    """The cells, without the blank ones at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
