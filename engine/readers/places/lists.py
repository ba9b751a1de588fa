"""A list of places from a table, with an account of every row that is left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_PLACE_ROWS, MAX_PLACES
from engine.errors import InputError
from engine.messages import Message, Option
from engine.readers.formats.detect import read_table
from engine.readers.formats.rows import Row
from engine.readers.formats.shapes import points_in
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, require_shape
from engine.readers.places import coordinates
from engine.readers.places.angles import with_plain_angles
from engine.readers.places.columns import Columns, choose_columns, require_settled, unused_numbers
from engine.readers.places.compartments import mixes_in
from engine.readers.places.faults import Remark, faults_in, judge_positions, placeholders_in
from engine.readers.places.filters import Condition, out_of_service, wanted_rows
from engine.readers.vocabulary import CLOSED_KIND, is_place_header, kind_of, lists_orders
from engine.runtime.jit import Array

TEMPLATE = """\
kind,name,lat,lon,weight,capacity
depot,Example depot,48.2500,14.3300,,
home,Example district 1,48.3060,14.2860,120,
home,Example district 2,48.2900,14.3050,80,
home,Example district 3,48.3200,14.2900,45,
locker,Example locker 1,48.3010,14.2910,,60
locker,Example locker 2,48.3150,14.2950,,
"""
#: The remark on a place that is far off.
FAR = "it is far from all the other places"


@dataclass(frozen=True)
class Places:
    """The places of one file, and what became of its other rows."""

    #: The file's name.
    source: str
    #: Columns row, kind, name, lat, lon, weight, capacity, rent, appeal, small, medium, large.
    #: The index counts all data rows.
    frame: pd.DataFrame
    remarks: list[Remark]
    notes: list[str]
    rows_read: int
    table: Table = field(repr=False)
    columns: Columns

    def report(self) -> pd.DataFrame:
        """The remarks as a table, with the columns file, row, result and reason."""
        rows = [
            (self.source, remark.row, "left out" if remark.left_out else "kept", remark.reason)
            for remark in self.remarks
        ]
        return pd.DataFrame(rows, columns=["file", "row", "result", "reason"])


def read_place_table(source: Source) -> Table:
    """Any supported file as a table that may hold places."""
    return with_plain_angles(read_table(source, MAX_PLACE_ROWS, is_place_header))


def read_places(
    table: Table,
    holds: str | None = None,
    *,
    crs: str | None = None,
    order: str | None = None,
    where: Sequence[Condition] = (),
    **named: str | None,
) -> Places:
    """Settles the roles of a table's columns, and reads its places.

    Args:
        table: The list of places.
        holds: "home" or "locker", if the user gave it as a list of those.
        crs: The coordinate system that the user gave. It overrules the file's own.
        order: lat,lon or lon,lat, for a column with two plain numbers in each cell.
        where: The conditions that a row must pass.
        named: The user's columns, by role. The other roles are guessed.

    Raises:
        InputError: A column is missing or in doubt, or `extract_places` refuses the rows.
    """
    columns = replace(choose_columns(table, holds, crs, **named), order=order)
    return extract_places(table, columns, crs, holds=holds, where=where)


def extract_places(
    table: Table,
    columns: Columns,
    crs: str | None = None,
    keep_far: bool = True,
    *,
    holds: str | None = None,
    where: Sequence[Condition] = (),
) -> Places:
    """The places in columns that are already chosen, checked row by row.

    Args:
        table: The list of places.
        columns: The column of each role.
        crs: The coordinate system that the user gave. It overrules the file's own.
        keep_far: Whether a place far from all the others is kept. Either way it gets a remark.
        holds: "home" or "locker", if the user gave the table as a list of those.
        where: The conditions that a row must pass.

    Raises:
        InputError: A role is in doubt, the coordinates cannot be turned into degrees, no row gives
            a place, or there are too many places.
    """
    require_settled(table, columns)
    table = _one_point_a_row(table, columns.point)
    is_closed = np.array(table.cells(columns.kind)) == CLOSED_KIND
    wanted = wanted_rows(table, where) & ~is_closed
    points, notes = _locate(table, columns, crs, wanted)
    if is_closed.any():
        notes.append(f"Rows of the kind “{CLOSED_KIND}” are left out: {is_closed.sum():,}.")
    frame = _frame(table, columns, points)
    frame = frame.join(mixes_in(table, frame["capacity"], notes))
    kept, remarks = _sound_rows(table, columns, frame, wanted, keep_far)
    notes = [*table.notes, *columns.roles.notes(), *notes]
    if where:
        notes.append(f"The filter keeps {wanted.sum():,} of {len(wanted):,} rows.")
    notes += out_of_service(table, kept.index)
    notes += unused_numbers(table, columns, [condition.column for condition in where], notes)
    kept = _one_row_a_home(table, kept, holds, notes)
    if len(kept) > MAX_PLACES:
        raise InputError(
            f"{table.source.name} has {len(kept):,} places, more than the limit of "
            f"{MAX_PLACES:,}. Filter the rows",
            Option("where"),
            ", or add them up by district.",
        )
    return Places(table.source.name, kept, remarks, notes, len(frame), table, columns)


def needs_system(table: Table, columns: Columns) -> bool:
    """Whether the coordinates are no degrees, and the file does not say what they are."""
    if not columns.locate:
        return False
    try:
        points, _ = _locate(table, columns, None, np.ones(len(table.rows), bool))
    except InputError:
        return True
    return not coordinates.on_earth(points).any()


def _frame(table: Table, columns: Columns, points: Array) -> pd.DataFrame:
    """What every row says, right or wrong, in the columns of `Places.frame` up to appeal.

    `points` is [row, 2]: latitude and longitude.
    """
    kinds = table.cells(columns.kind)
    meanings = {cell: kind_of(cell) or "" for cell in set(kinds)}
    return pd.DataFrame(
        {
            "row": [row.number for row in table.rows],
            "kind": [meanings[cell] for cell in kinds],
            "name": [_unescaped(cell) for cell in table.cells(columns.name)],
            "lat": points[:, 0],
            "lon": points[:, 1],
            "weight": np.array(table.numbers(columns.weight), float),
            "capacity": np.array(table.numbers(columns.capacity), float),
            "rent": np.array(table.numbers(columns.rent), float),
            "appeal": np.array(table.numbers(table.lookup("appeal")), float),
        }
    )


def _sound_rows(
    table: Table, columns: Columns, frame: pd.DataFrame, wanted: Array, keep_far: bool
) -> tuple[pd.DataFrame, list[Remark]]:
    """The wanted rows that give a place, and a remark on each that is left out or in doubt.

    A place far from all the others gets a remark, and is kept only with `keep_far`.
    """
    # Mark the unwanted rows as faulty, with no reason. That keeps them out of the group with which
    # `judge_positions` compares each position. They get no remark.
    faults = dict.fromkeys(np.flatnonzero(~wanted).tolist(), "")
    faults |= faults_in(table, columns, frame)
    far = judge_positions(frame[["lat", "lon"]].to_numpy(), faults)
    if not keep_far:
        faults |= dict.fromkeys(far, FAR)
    remarks = [
        Remark(table.rows[at].number, left_out=True, reason=reason)
        for at, reason in faults.items()
        if wanted[at]
    ]
    if len(faults) == len(frame):
        first = min(remarks)
        raise InputError(
            f"No row of {table.source.name} gives a place. In row {first.row}, {first.reason}."
        )
    kept = frame.drop(index=list(faults))
    if keep_far:
        remarks += [Remark(table.rows[at].number, left_out=False, reason=FAR) for at in far]
    return kept, sorted([*remarks, *placeholders_in(table, columns, kept)])


def _one_point_a_row(table: Table, column: str | None) -> Table:
    """A table in which a row with several points under `column` is repeated for each of them."""
    if column not in table.columns:
        return table
    at = table.columns.index(column)
    points = [points_in(row.cells[at]) for row in table.rows]
    count = sum(map(len, points))
    if count == len(table.rows):
        return table
    require_rows(table.source, count, MAX_PLACE_ROWS)
    require_shape(table.source, count, len(table.columns))
    rows = []
    for row, its_points in zip(table.rows, points, strict=True):
        for point in its_points:
            cells = list(row.cells)
            cells[at] = point
            rows.append(Row(row.number, cells))
    note = "Where a row has several points, each was taken for a place with that row's values."
    return replace(table, rows=rows, notes=[*table.notes, note])


def _one_row_a_home(
    table: Table, kept: pd.DataFrame, holds: str | None, notes: list[str]
) -> pd.DataFrame:
    """The kept rows, with the homes at one point merged into one that has their total weight.

    Homes are merged only if each row is an order, or if there are more rows than `MAX_PLACES`.

    `holds` is the kind of a row that names none: "home", "locker" or None.
    """
    are_orders = lists_orders(table.columns)
    if not are_orders and len(kept) <= MAX_PLACES:
        return kept
    default_kind = holds or ("home" if are_orders else "")
    homes = kept[kept["kind"].replace("", default_kind) == "home"]
    repeats = homes.index[homes.duplicated(["lat", "lon"])]
    if repeats.empty:
        return kept
    totals = homes["weight"].fillna(1).groupby([homes["lat"], homes["lon"]]).transform("sum")
    notes.append(
        f"{len(homes):,} rows lie at {len(homes) - len(repeats):,} points. Each point was taken "
        "for one home, weighted by its rows."
    )
    return kept.assign(weight=totals.combine_first(kept["weight"])).drop(index=repeats)


def _locate(
    table: Table, columns: Columns, crs: str | None, wanted: Array
) -> tuple[Array, list[str]]:
    """Each row's latitude and longitude, and notes on how the `wanted` rows were understood.

    `crs` is the coordinate system that the user gave, if any. It overrules the file's own.
    """
    notes: list[str] = []
    if columns.point:
        points, declared, notes = coordinates.read_point_column(table, columns.point, columns.order)
        crs = crs or table.crs or declared
    elif columns.lat == columns.lon:
        raise InputError("Latitude and longitude must be two different columns.")
    else:
        points = coordinates.read_pairs(table, str(columns.lat), str(columns.lon), crs)
        if not crs and table.crs and not coordinates.on_earth(points).any():
            # A file's declared system describes its geometry, while its other columns may be in
            # degrees. So apply the system to these two columns only if no row is valid as degrees.
            return _locate(table, columns, table.crs, wanted)
    if crs:
        if not coordinates.suits_system(points[wanted], crs):
            notes.append(
                Message(
                    "The places lie outside the area that their coordinate system is made for. "
                    "Check the system",
                    Option("crs"),
                    ", and which column is the northing",
                    Option("lat"),
                    ".",
                )
            )
        points = coordinates.to_degrees(points, crs)
    given = points[wanted & np.isfinite(points).all(axis=1) & points.any(axis=1)]
    are_mostly_degrees = 2 * coordinates.on_earth(given).sum() >= len(given)
    if are_mostly_degrees:
        return points, notes
    are_mostly_swapped = 2 * coordinates.on_earth(given[:, ::-1]).sum() > len(given)
    if are_mostly_swapped:
        return points[:, ::-1], [*notes, "Latitude and longitude were swapped, and are put right."]
    north, east = given[0]
    raise InputError(
        f"The coordinates in {table.source.name}, such as {north:.10g} and {east:.10g}, are not "
        "degrees. If they are projected, give their coordinate system",
        Option("crs", "EPSG:32633"),
        ".",
    )


def _unescaped(name: str) -> str:
    """Undoes the apostrophe that keeps a name from being taken for a formula."""
    return name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name
