"""What is wrong with single rows of a list of places."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.limits import NO_LIMIT
from engine.errors import shorten
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.table import Table
from engine.readers.places import coordinates
from engine.readers.places.columns import Columns
from engine.runtime.jit import Array

_BLANKS = {"", "-", "na", "n/a", "nan", "null", "none", "#n/a"}
_MOST_WEIGHT = 1e15
_MOST_RENT = 1e8
#: With fewer sound positions than this, none can be called swapped or far from the others.
_FEWEST_TO_COMPARE = 3


class Remark(NamedTuple):
    """Why one row was left out, or is in doubt."""

    #: The row's number in the file.
    row: int
    left_out: bool
    reason: str


class _Check(NamedTuple):
    """A test of one column's cells."""

    #: None if the table has no column for the role.
    column: str | None
    #: For each row, whether it passes.
    is_fine: pd.Series
    #: Words that complete "… is not", such as "a latitude".
    wanted: str
    may_be_blank: bool = False


def faults_in(table: Table, columns: Columns, frame: pd.DataFrame) -> dict[int, str]:
    """The first thing wrong with each row that is wrong in itself.

    Args:
        table: The list of places.
        columns: The column of each role.
        frame: What was read from every row: its kind, lat, lon, weight, capacity and rent.

    Returns:
        The reason for each such row, by its position in `table.rows`.
    """
    faults = {
        at: table.broken[row.number]
        for at, row in enumerate(table.rows)
        if row.number in table.broken
    }
    for check in _checks(columns, frame):
        if not check.column:
            continue
        cells = table.cells(check.column)
        for at in np.flatnonzero(~check.is_fine).tolist():
            if reason := _reason(check, cells[at]):
                faults.setdefault(at, reason)
    return faults


def _checks(columns: Columns, frame: pd.DataFrame) -> Iterator[_Check]:
    """The tests of a list's columns. If a row fails several, only the first is reported."""
    if columns.point:
        yield _Check(columns.point, np.isfinite(frame["lat"] + frame["lon"]), "a point")
    else:
        yield _Check(columns.lat, np.isfinite(frame["lat"]), "a latitude")
        yield _Check(columns.lon, np.isfinite(frame["lon"]), "a longitude")
    kind = frame["kind"]
    yield _Check(columns.kind, kind != "", "depot, home or locker")

    is_no_home = kind.isin(["depot", "locker"])
    is_weight = frame["weight"].between(0, _MOST_WEIGHT)
    yield _Check(columns.weight, is_weight | is_no_home, "a weight of 0 or more", may_be_blank=True)

    is_no_locker = kind.isin(["depot", "home"])
    is_capacity = frame["capacity"].between(1, NO_LIMIT) & (frame["capacity"] % 1 == 0)
    wanted = "a whole number of compartments, from 1"
    yield _Check(columns.capacity, is_capacity | is_no_locker, wanted, may_be_blank=True)
    is_rent = frame["rent"].between(0, _MOST_RENT)
    yield _Check(columns.rent, is_rent | is_no_locker, "a rent of 0 or more", may_be_blank=True)


def _reason(check: _Check, cell: str) -> str | None:
    """What is wrong with a cell that failed a check. None if it is blank and that is allowed."""
    column = shorten(check.column)
    if not _is_blank(cell):
        return f"{shorten(cell)} under {column} is not {check.wanted}"
    if check.may_be_blank:
        return None
    if cell.startswith("="):
        return f"the formula under {column} has no stored value"
    return f"there is nothing under {column}"


def placeholders_in(table: Table, columns: Columns, kept: pd.DataFrame) -> Iterator[Remark]:
    """A remark on each cell such as n/a among the `kept` rows of `Places.frame`.

    Such a cell counts as blank, but may stand for a figure that got lost.
    """
    for column, kind, meaning in (
        (columns.weight, "home", "a weight of 1"),
        (columns.capacity, "locker", "the scenario's compartments"),
        (columns.rent, "locker", "the scenario's rent"),
    ):
        cells = table.cells(column)
        for at in kept.index[kept["kind"].isin([kind, ""])]:
            cell = cells[at]
            if cell and _is_blank(cell):
                why = " is a formula with no stored value, and" if cell.startswith("=") else ""
                reason = f"{shorten(cell)} under {shorten(column)}{why} counts as {meaning}"
                yield Remark(table.rows[at].number, left_out=False, reason=reason)


def judge_positions(points: Array, faults: dict[int, str]) -> list[int]:
    """Finds the positions that are impossible, and those that are only far from the others.

    Args:
        points: [row, 2]: latitude and longitude.
        faults: The reason for each row that is left out, by its index in `points`. The rows with
            impossible positions are added.

    Returns:
        The indices of the rows that are sound but far off.
    """

    def blame(wrong: Array, reason: str) -> None:
        for at in np.flatnonzero(wrong).tolist():
            faults.setdefault(at, reason)

    def sound() -> Array:
        return coordinates.on_earth(points) & ~np.isin(np.arange(len(points)), list(faults))

    points = np.nan_to_num(points, posinf=0, neginf=0)
    blame(np.all(points == 0, axis=1), "it is at (0, 0), which stands for a missing position")
    if sound().sum() >= _FEWEST_TO_COMPARE:
        blame(
            coordinates.looks_swapped(points, points[sound()]),
            "its latitude and longitude look swapped",
        )
    blame(~coordinates.on_earth(points), "its latitude is beyond ±90 or its longitude beyond ±180")
    if sound().sum() < _FEWEST_TO_COMPARE:
        return []
    return np.flatnonzero(sound() & coordinates.far_from(points, points[sound()])).tolist()


def _is_blank(cell: str) -> bool:
    """Whether a cell is empty, a placeholder such as n/a, or a formula with no stored value."""
    return cell.lower() in _BLANKS or (cell.startswith("=") and parse_degrees(cell) is None)
