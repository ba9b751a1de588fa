"""The parcels of a log, with an account of every row that is left out.

They hold personal data, so they are only ever kept in memory.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_PARCEL_ROWS
from engine.basics.words import count
from engine.errors import InputError, shorten
from engine.readers.formats.frames import read_frame
from engine.readers.formats.source import Source
from engine.readers.parcels.columns import LogColumns, find_columns, with_clocks_joined
from engine.readers.parcels.times import Times, read_times
from engine.readers.parcels.vocabulary import HOME_WORDS, is_parcel_header
from engine.readers.places.compartments import size_of
from engine.readers.places.coordinates import on_earth
from engine.readers.vocabulary import words
from engine.runtime.jit import Array

#: In place of a locker's number or a size.
AT_HOME = UNKNOWN = -1
#: If more than this share of the rows cannot be right, a column is more likely wrong.
MOST_FAULTS = 0.25
ONLY_LOCKER = "All parcels"
_READING = "Reading the parcels"


@dataclass(frozen=True)
class LogChoices:
    """What the user says about a log. None leaves it to the guess, and an empty name means none."""

    locker: str | None = None
    delivered: str | None = None
    collected: str | None = None
    size: str | None = None
    dates: str | None = None


@dataclass(frozen=True)
class ParcelLog:
    """The parcels of a log. Times are on the lockers' own clock."""

    #: In order of delivery: `locker` and `size` as numbers, `delivered`, `collected` (NaT if it
    #: has not been yet), and `home_lat` and `home_lon` if the log has them.
    parcels: pd.DataFrame
    #: By number: `locker`, `lat`, `lon` and `capacity`, which are NaN where the log lacks them.
    lockers: pd.DataFrame
    has_pickups: bool
    has_clock: bool
    notes: list[str]


def read_parcel_log(
    source: Source, choices: LogChoices, progress: Callable[[str, float], None]
) -> ParcelLog:
    """Reads a log with a row for each parcel, or a row for each event."""
    progress(_READING, 0)
    cells, notes = read_frame(source, MAX_PARCEL_ROWS, is_parcel_header)
    progress(_READING, 0.3)
    cells = with_clocks_joined(cells)
    columns = find_columns(cells, asdict(choices), notes)
    notes.insert(0, columns.describe())
    progress(_READING, 0.4)
    rows, has_clock = _moments(cells, columns, choices.dates, notes)
    progress(_READING, 0.8)
    rows["locker"], names = _lockers(cells, columns, notes)
    rows["size"] = _sizes(cells, columns, notes)
    if columns.home:
        rows[["home_lat", "home_lon"]] = _points(cells, columns.home)
    lockers = _locker_table(cells, columns, rows["locker"], names)
    if columns.parcel:
        rows["parcel"] = np.where(
            cells[columns.parcel] == "", -1 - rows.index, pd.factorize(cells[columns.parcel])[0]
        )
    parcels = _sound(_from_events(rows, notes) if columns.event else _once_each(rows, notes), notes)
    if not has_clock:
        notes.append(
            "The log has no clock times. A parcel is taken to stay through the day of its pickup, "
            "so the peak and the sizes are upper bounds."
        )
    if not columns.collected:
        notes.append("The log has no pickups, so it gives the calendar, but no stays and no sizes.")
    return ParcelLog(parcels, lockers, bool(columns.collected), has_clock, notes)


def _moments(
    cells: pd.DataFrame, columns: LogColumns, order: str | None, notes: list[str]
) -> tuple[pd.DataFrame, bool]:
    """For each row its `delivered` and `collected`, and whether either `is_unreadable`."""
    if columns.event:
        (times,) = read_times([cells[columns.time]], order, notes)
        are = [
            cells[columns.event].isin(names).to_numpy()
            for names in (columns.delivered, columns.collected)
        ]
        delivered, collected = (np.where(each, times.local, np.datetime64("NaT")) for each in are)
        is_unreadable, has_clock = np.isnat(times.local) & (are[0] | are[1]), times.has_clock
    else:
        times, *leaving = read_times(
            [cells[name] for name in columns.delivered + columns.collected], order, notes
        )
        delivered, collected = times.local, np.full(len(cells), "NaT", "datetime64[s]")
        for each in leaving:
            collected = np.fmin(collected, _on_the_clock_of(times, each))
        is_unreadable = np.any([each.is_unreadable for each in (times, *leaving)], axis=0)
        has_clock = all(each.has_clock or np.isnat(each.local).all() for each in (times, *leaving))
    if (times.offsets == 0).all():
        notes.append("Times are in UTC. If the lockers are far from it, some weekdays will be off.")
    if not has_clock:
        delivered, collected = (
            each.astype("datetime64[D]").astype("datetime64[s]") for each in (delivered, collected)
        )
    rows = {"delivered": delivered, "collected": collected, "is_unreadable": is_unreadable}
    return pd.DataFrame(rows), has_clock


def _on_the_clock_of(delivery: Times, pickup: Times) -> Array:
    """So that a stay has its real length, also over a change of the clocks."""
    return pickup.local + np.nan_to_num(delivery.offsets - pickup.offsets).astype("timedelta64[s]")


def _lockers(cells: pd.DataFrame, columns: LogColumns, notes: list[str]) -> tuple[Array, list[str]]:
    """Each row's locker, and their names. Spellings that differ only in case are one locker."""
    if columns.locker:
        labels = cells[columns.locker]
    elif columns.position:
        labels = cells[columns.position[0]] + ", " + cells[columns.position[1]]
    else:
        notes.append(
            "No column names the locker, so all parcels are taken for one. If a column does, "
            "choose “Locker” (--locker)."
        )
        return np.zeros(len(cells), int), [ONLY_LOCKER]
    codes, spellings = pd.factorize(labels)
    numbers: dict[str, int] = {}
    names, number_of_spelling = list[str](), list[int]()
    for spelling in spellings:
        key = " ".join(spelling.casefold().split())
        if key.strip(", ") and "".join(words(key)) not in HOME_WORDS and key not in numbers:
            numbers[key] = len(names)
            names.append(spelling)
        number_of_spelling.append(numbers.get(key, AT_HOME))
    return np.take(number_of_spelling, codes), names


def _sizes(cells: pd.DataFrame, columns: LogColumns, notes: list[str]) -> Array:
    if not columns.size:
        return np.full(len(cells), UNKNOWN, np.int8)
    codes, values = pd.factorize(cells[columns.size])
    sizes = [size_of(value) for value in values]
    if odd := [value for value, size in zip(values, sizes, strict=True) if value and size is None]:
        listed = ", ".join(shorten(value, 20) for value in odd[:5])
        notes.append(f"Sizes other than small, medium and large are not used, such as {listed}.")
    return np.array([UNKNOWN if size is None else size for size in sizes], np.int8)[codes]


def _numbers(cells: pd.Series) -> Array:
    codes, values = pd.factorize(cells)
    return pd.to_numeric(values.str.replace(",", "."), "coerce").to_numpy(float)[codes]


def _points(cells: pd.DataFrame, names: tuple[str, str]) -> Array:
    """NaN unless they are degrees."""
    points = np.column_stack([_numbers(cells[name]) for name in names])
    return np.where((on_earth(points) & points.any(axis=1))[:, None], points, np.nan)


def _locker_table(
    cells: pd.DataFrame, columns: LogColumns, numbers: pd.Series, names: list[str]
) -> pd.DataFrame:
    known = pd.DataFrame(index=cells.index)
    if columns.position:
        known[["lat", "lon"]] = _points(cells, columns.position)
    if columns.capacity:
        known["capacity"] = _numbers(cells[columns.capacity])
    table = (
        known.groupby(numbers).last().reindex(range(len(names)), columns=["lat", "lon", "capacity"])
    )
    return table.assign(
        locker=names, capacity=table["capacity"].where(table["capacity"] >= 1).round()
    )


def _from_events(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A parcel is delivered at the first such event, and leaves at the first that takes it out."""
    events = rows[rows["delivered"].notna() | rows["collected"].notna() | rows["is_unreadable"]]
    leaving = events.dropna(subset="collected").groupby("parcel")["collected"].min()
    arrivals = events[events["collected"].isna()].sort_values("delivered", kind="stable")
    parcels = arrivals.drop_duplicates("parcel").copy()
    parcels["collected"] = leaving.reindex(parcels["parcel"]).to_numpy()
    parcels["is_unreadable"] = parcels["parcel"].isin(events.loc[events["is_unreadable"], "parcel"])
    if repeats := len(events) - len(parcels) - len(leaving):
        notes.append(f"Events that repeat an earlier one of their parcel count once: {repeats:,}.")
    if unseen := (~leaving.index.isin(parcels["parcel"])).sum():
        notes.append(f"Left out, since the log lacks their delivery: {count(unseen, 'pickup')}.")
    return parcels


def _once_each(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Of two rows for one delivery, the one that knows of the pickup."""
    keys = ["parcel", "locker", "delivered"]
    if "parcel" not in rows or not (repeats := rows.duplicated(keys).sum()):
        return rows
    notes.append(f"Rows that repeat a parcel's delivery count once: {repeats:,}.")
    return rows.sort_values("collected", kind="stable").drop_duplicates(keys).sort_index()


def _sound(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Without the rows that cannot be right, which are counted."""
    faults = {
        "a time that cannot be read": rows["is_unreadable"],
        "a pickup before its delivery": rows["collected"] < rows["delivered"],
        "no delivery time": rows["delivered"].isna() & ~rows["is_unreadable"],
    }
    for fault, has_it in faults.items():
        if has_it.mean() > MOST_FAULTS:
            raise InputError(
                f"{has_it.sum():,} of {count(len(rows), 'parcel')} have {fault}. Check "
                "“Delivered”, “Collected” and “Dates” (--delivered, --collected, --dates)."
            )
        if has_it.any():
            notes.append(f"Left out for {fault}: {count(has_it.sum(), 'parcel')}.")
    rows = rows[~np.any(list(faults.values()), axis=0)].sort_values("delivered", kind="stable")
    if not (rows["locker"] != AT_HOME).any():
        raise InputError("No parcel of the log went to a locker. Check “Locker” (--locker).")
    if at_home := (rows["locker"] == AT_HOME).sum():
        notes.append(
            f"Taken for home deliveries, as they name no locker: {count(at_home, 'parcel')}."
        )
    return rows.drop(columns=["parcel", "is_unreadable"], errors="ignore").reset_index(drop=True)
