"""A list of places from a table, with an account of every row that is left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.jit import Array
from engine.limits import MAX_PLACES, NO_LIMIT
from engine.readers import coordinates
from engine.readers.columns import Columns, is_place_header, kind_of, missing_coordinates
from engine.readers.formats import read_table
from engine.readers.source import Source
from engine.readers.table import Table

TEMPLATE = """\
kind,name,lat,lon,weight,capacity
depot,Example depot,48.2500,14.3300,,
home,Example district 1,48.3060,14.2860,120,
home,Example district 2,48.2900,14.3050,80,
home,Example district 3,48.3200,14.2900,45,
locker,Example locker 1,48.3010,14.2910,,60
locker,Example locker 2,48.3150,14.2950,,
"""
FAR = "it is far from all the other places"
_BLANKS = {"", "-", "na", "n/a", "nan", "null", "none", "#n/a"}


class Remark(NamedTuple):
    row: int
    left_out: bool
    reason: str


@dataclass(frozen=True)
class Places:
    source: str
    #: Columns row, kind, name, lat, lon, weight, capacity, rent. The index counts all data rows.
    frame: pd.DataFrame
    remarks: list[Remark]
    notes: list[str]
    rows_read: int
    table: Table = field(repr=False)

    def report(self) -> pd.DataFrame:
        rows = [
            (self.source, row, "left out" if left_out else "kept", reason)
            for row, left_out, reason in self.remarks
        ]
        return pd.DataFrame(rows, columns=["file", "row", "result", "reason"])


def read_place_table(source: Source) -> Table:
    return read_table(source, MAX_PLACES, is_place_header)


def extract_places(
    table: Table, columns: Columns, crs: str | None = None, keep_far: bool = True
) -> Places:
    if not columns.locate:
        raise missing_coordinates(table)
    points, notes = _locate(table, columns, crs)
    frame = pd.DataFrame(
        {
            "row": [row.number for row in table.rows],
            "kind": [kind_of(cell) or "" for cell in table.cells(columns.kind)],
            "name": [_unescaped(cell) for cell in table.cells(columns.name)],
            "lat": points[:, 0],
            "lon": points[:, 1],
            "weight": np.array(table.numbers(columns.weight), float),
            "capacity": np.array(table.numbers(columns.capacity), float),
            "rent": np.array(table.numbers(columns.rent), float),
        }
    )
    faults = _faults(table, columns, frame)
    far = _judge_positions(points, faults)
    if not keep_far:
        faults |= dict.fromkeys(far, FAR)
    remarks = [Remark(table.rows[at].number, True, reason) for at, reason in faults.items()]
    remarks += [Remark(table.rows[at].number, False, FAR) for at in far if keep_far]
    if len(faults) == len(frame):
        row, _, reason = min(remarks)
        raise InputError(f"No row of {table.source.name} gives a place. In row {row}, {reason}.")
    kept = frame.drop(index=list(faults))
    remarks += _placeholders(table, columns, kept)
    return Places(table.source.name, kept, sorted(remarks), table.notes + notes, len(frame), table)


def _locate(table: Table, columns: Columns, crs: str | None) -> tuple[Array, list[str]]:
    crs, notes = crs or table.crs, list[str]()
    if columns.point:
        points, declared, notes = coordinates.read_point_column(table, columns.point)
        crs = crs or declared
    elif columns.lat == columns.lon:
        raise InputError("Latitude and longitude must be two different columns.")
    else:
        points = coordinates.read_pairs(table, str(columns.lat), str(columns.lon), crs)
    if crs:
        points = coordinates.to_degrees(points, crs)
    given = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    if 2 * coordinates.on_earth(given).sum() >= len(given):
        return points, notes
    if 2 * coordinates.on_earth(given[:, ::-1]).sum() > len(given):
        return points[:, ::-1], [*notes, "Latitude and longitude were swapped, and are put right."]
    north, east = given[0]
    raise InputError(
        f"The coordinates in {table.source.name}, such as {north:.10g} and {east:.10g}, are not "
        "degrees. If they are projected, give their coordinate system (--crs EPSG:32633)."
    )


def _faults(table: Table, columns: Columns, frame: pd.DataFrame) -> dict[int, str]:
    """The first thing wrong with each row that is wrong in itself, by position."""
    kind, weight, capacity = frame["kind"], frame["weight"], frame["capacity"]
    is_whole = capacity.between(1, NO_LIMIT) & (capacity % 1 == 0)
    position = [(columns.point, np.isfinite(frame["lat"] + frame["lon"]), "a point")]
    if not columns.point:
        position = [
            (columns.lat, np.isfinite(frame["lat"]), "a latitude"),
            (columns.lon, np.isfinite(frame["lon"]), "a longitude"),
        ]
    required = [*position, (columns.kind, kind != "", "depot, home or locker")]
    optional = [
        (
            columns.weight,
            weight.between(0, 1e15) | kind.isin(["depot", "locker"]),
            "a weight of 0 or more",
        ),
        (
            columns.capacity,
            is_whole | kind.isin(["depot", "home"]),
            "a whole number of compartments, from 1",
        ),
        (
            columns.rent,
            frame["rent"].between(0, 1e8) | kind.isin(["depot", "home"]),
            "a rent of 0 or more",
        ),
    ]
    faults = {
        at: table.broken[row.number]
        for at, row in enumerate(table.rows)
        if row.number in table.broken
    }
    for number, (column, is_fine, wanted) in enumerate(required + optional):
        cells = table.cells(column)
        for at in np.flatnonzero(~is_fine).tolist() if column else []:
            if cells[at].lower() not in _BLANKS:
                faults.setdefault(
                    at, f"{shorten(cells[at])} under {shorten(column)} is not {wanted}"
                )
            elif number < len(required):
                faults.setdefault(at, f"there is nothing under {shorten(column)}")
    return faults


def _placeholders(table: Table, columns: Columns, kept: pd.DataFrame) -> Iterator[Remark]:
    """A cell such as n/a counts as blank, but may stand for a figure that got lost."""
    for column, kind, meaning in (
        (columns.weight, "home", "a weight of 1"),
        (columns.capacity, "locker", "no limit"),
        (columns.rent, "locker", "the scenario's rent"),
    ):
        cells = table.cells(column)
        for at in kept.index[kept["kind"].isin([kind, ""])]:
            if cells[at] and cells[at].lower() in _BLANKS:
                reason = f"{shorten(cells[at])} under {shorten(column)} counts as {meaning}"
                yield Remark(table.rows[at].number, False, reason)


def _judge_positions(points: Array, faults: dict[int, str]) -> list[int]:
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


def _unescaped(name: str) -> str:
    """Undoes the apostrophe that keeps a name from being taken for a formula."""
    return name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name
