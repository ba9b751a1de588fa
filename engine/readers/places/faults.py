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


class Remark(NamedTuple):
    """Why one row was left out, or is in doubt."""

    row: int
    left_out: bool
    reason: str


def faults_in(table: Table, columns: Columns, frame: pd.DataFrame) -> dict[int, str]:
    """The first thing wrong with each row that is wrong in itself, by position."""
    kind = frame["kind"]
    weight = frame["weight"]
    capacity = frame["capacity"]
    is_whole = capacity.between(1, NO_LIMIT) & (capacity % 1 == 0)
    position = [(columns.point, np.isfinite(frame["lat"] + frame["lon"]), "a point")]
    if not columns.point:
        position = [
            (columns.lat, np.isfinite(frame["lat"]), "a latitude"),
            (columns.lon, np.isfinite(frame["lon"]), "a longitude"),
        ]
    required = [*position, (columns.kind, kind != "", "depot, home or locker")]
    is_no_home = kind.isin(["depot", "locker"])
    is_no_locker = kind.isin(["depot", "home"])
    optional = [
        (columns.weight, weight.between(0, 1e15) | is_no_home, "a weight of 0 or more"),
        (columns.capacity, is_whole | is_no_locker, "a whole number of compartments, from 1"),
        (columns.rent, frame["rent"].between(0, 1e8) | is_no_locker, "a rent of 0 or more"),
    ]
    faults = {
        at: table.broken[row.number]
        for at, row in enumerate(table.rows)
        if row.number in table.broken
    }
    for number, (column, is_fine, wanted) in enumerate(required + optional):
        cells = table.cells(column)
        for at in np.flatnonzero(~is_fine).tolist() if column else []:
            if not _is_blank(cells[at]):
                faults.setdefault(
                    at, f"{shorten(cells[at])} under {shorten(column)} is not {wanted}"
                )
            elif number < len(required) and cells[at].startswith("="):
                faults.setdefault(at, f"the formula under {shorten(column)} has no stored value")
            elif number < len(required):
                faults.setdefault(at, f"there is nothing under {shorten(column)}")
    return faults


def placeholders_in(table: Table, columns: Columns, kept: pd.DataFrame) -> Iterator[Remark]:
    """A cell such as n/a counts as blank, but may stand for a figure that got lost."""
    for column, kind, meaning in (
        (columns.weight, "home", "a weight of 1"),
        (columns.capacity, "locker", "the scenario's compartments"),
        (columns.rent, "locker", "the scenario's rent"),
    ):
        cells = table.cells(column)
        for at in kept.index[kept["kind"].isin([kind, ""])]:
            if cells[at] and _is_blank(cells[at]):
                why = " is a formula with no stored value, and" if cells[at][0] == "=" else ""
                reason = f"{shorten(cells[at])} under {shorten(column)}{why} counts as {meaning}"
                yield Remark(table.rows[at].number, False, reason)


def judge_positions(points: Array, faults: dict[int, str]) -> list[int]:
    """Adds impossible positions to `faults`, and returns those that are only far off."""

    def blame(wrong: Array, reason: str) -> None:
        for at in np.flatnonzero(wrong).tolist():
            faults.setdefault(at, reason)

    def sound() -> Array:
        return coordinates.on_earth(points) & ~np.isin(np.arange(len(points)), list(faults))

    points = np.nan_to_num(points, posinf=0, neginf=0)
    blame(np.all(points == 0, axis=1), "it is at (0, 0), which stands for a missing position")
    if sound().sum() >= 3:
        blame(
            coordinates.looks_swapped(points, points[sound()]),
            "its latitude and longitude look swapped",
        )
    blame(~coordinates.on_earth(points), "its latitude is beyond ±90 or its longitude beyond ±180")
    if sound().sum() < 3:
        return []
    return np.flatnonzero(sound() & coordinates.far_from(points, points[sound()])).tolist()


def _is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS or (cell.startswith("=") and parse_degrees(cell) is None)
