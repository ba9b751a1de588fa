"""The explicit edge weights of a TSPLIB or CVRPLIB instance."""

import re
from typing import NamedTuple

import numpy as np

from engine.errors import InputError, shorten
from engine.readers.formats.source import Source
from engine.readers.times.matrix import (
    SECONDS_IN,
    UNREADABLE,
    Matrix,
    TimeCells,
    require_matrix_size,
)


class _Half(NamedTuple):
    """The half of the square that a format fills, row by row."""

    is_lower: bool
    has_diagonal: bool


#: The formats of half a square. One half by columns lists the same pairs as the other by rows.
_HALVES = {
    "LOWER_ROW": _Half(is_lower=True, has_diagonal=False),
    "UPPER_COL": _Half(is_lower=True, has_diagonal=False),
    "LOWER_DIAG_ROW": _Half(is_lower=True, has_diagonal=True),
    "UPPER_DIAG_COL": _Half(is_lower=True, has_diagonal=True),
    "UPPER_ROW": _Half(is_lower=False, has_diagonal=False),
    "LOWER_COL": _Half(is_lower=False, has_diagonal=False),
    "UPPER_DIAG_ROW": _Half(is_lower=False, has_diagonal=True),
    "LOWER_DIAG_COL": _Half(is_lower=False, has_diagonal=True),
}
_FULL = "FULL_MATRIX"
_SECTION = re.compile(r"^[ \t]*EDGE_WEIGHT_SECTION[ \t:]*", re.MULTILINE)
_SECTION_END = re.compile(r"^[ \t]*(?:[A-Z_]+_SECTION|[A-Z_]+[ \t]*:)|EOF", re.MULTILINE)


def is_tsplib(text: str) -> bool:
    """Whether a `text` has the keywords of a TSPLIB instance."""
    return bool(_keyword(text, "DIMENSION") and _keyword(text, "EDGE_WEIGHT_(?:TYPE|FORMAT)"))


def read_tsplib(source: Source, text: str, unit: str) -> Matrix:
    """Reads an instance's edge weights as travel times.

    Args:
        source: The file, with the options for reading it.
        text: Its decoded content.
        unit: The unit of bare numbers, a key of `SECONDS_IN`.

    Raises:
        InputError: If it has no edge weights, or they do not fit its dimension and format.
    """
    section = _SECTION.search(text)
    if not section:
        raise InputError(f"{source.name} has no EDGE_WEIGHT_SECTION, so it holds no travel times.")
    dimension = _keyword(text, "DIMENSION")
    if not re.fullmatch("[0-9]{1,9}", dimension):
        raise InputError(f"The DIMENSION of {source.name} is {shorten(dimension)}, not a count.")
    size = int(dimension)
    require_matrix_size(source, size)
    layout = _keyword(text, "EDGE_WEIGHT_FORMAT") or _FULL
    if layout not in (_FULL, *_HALVES):
        raise InputError(f"{source.name} has an unknown EDGE_WEIGHT_FORMAT, {shorten(layout)}.")
    listed = np.ones((size, size), bool)
    if layout != _FULL:
        half = _HALVES[layout]
        lower = np.tri(size, k=0 if half.has_diagonal else -1, dtype=bool)
        listed = lower if half.is_lower else lower.T
    next_section = _SECTION_END.search(text, section.end())
    end = next_section.start() if next_section else len(text)
    lines = text[section.end() : end].split("\n")
    times = TimeCells(source.decimal or ".", SECONDS_IN[unit])
    weights = np.concatenate([times.row(line.split()) for line in lines])
    if (weights == UNREADABLE).any():
        at = np.argmax(weights == UNREADABLE)
        raise InputError(f"Edge weight number {at + 1:,} of {source.name} is not a number.")
    if len(weights) != listed.sum():
        raise InputError(
            f"{source.name} has {len(weights):,} edge weights, but {layout} for {size:,} places "
            f"needs {listed.sum():,}."
        )
    seconds = np.full((size, size), np.nan)
    seconds[listed] = weights
    # TSPLIB does not say what the diagonal holds.
    np.fill_diagonal(seconds, 0)
    return Matrix(source.name, seconds, notes=[f"Its edge weights ({layout}) are read as {unit}."])


def _keyword(text: str, name: str) -> str:
    """The word after a keyword near the start of the text, or "". `name` is a pattern."""
    match = re.search(rf"^[ \t]*{name}[ \t]*[: \t][ \t]*(\w+)", text[:10_000], re.MULTILINE)
    return match[1] if match else ""
