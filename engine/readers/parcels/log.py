"""The parcels of a log, with an account of every row that is left out.

Parcels hold personal data, so they are only ever kept in memory.
"""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_PARCEL_ROWS, MAX_PLACES
from engine.basics.words import count
from engine.errors import InputError, shorten
from engine.messages import Control, Message
from engine.readers.formats.frames import read_frame
from engine.readers.formats.source import Source
from engine.readers.parcels import columns
from engine.readers.parcels.clocks import sample_of, with_times_joined
from engine.readers.parcels.columns import CAPACITY, EVENT, LOCKER, PARCEL, SIZE, TIME, Survey
from engine.readers.parcels.date_parts import without_blanks
from engine.readers.parcels.moments import COLLECTED, DELIVERED, RETURNED, Timeline
from engine.readers.parcels.sense import CHECK_THE_ID, CHECK_THE_TIMES, Account, doubts_about_stays
from engine.readers.parcels.times import (
    NO_ROW,
    NO_TIME,
    Times,
    Writing,
    glance_at,
    read_times,
)
from engine.readers.parcels.vocabulary import HOME_WORDS, naming_of, speaks_of_time
from engine.readers.places.compartments import size_of
from engine.readers.places.coordinates import on_earth
from engine.readers.roles import Choices, Role, RoleMap
from engine.readers.vocabulary import is_blank, words
from engine.runtime.jit import Array

#: In place of a locker's number, for a parcel that went to a home.
AT_HOME = -1
#: In place of a size, for a parcel that has none of the known ones.
UNKNOWN = -1
#: The name of the one locker of a log that names none.
ONLY_LOCKER = "All parcels"
_READING = "Reading the parcels"
#: The order of a log's moments is judged on about this many of its parcels.
_SAMPLED_PARCELS = 5000


@dataclass(frozen=True)
class ParcelLog:
    """The parcels of a log. Times are on the lockers' own clock."""

    #: In order of delivery: `locker` and `size` as numbers, `delivered`, `collected` (NaT if it
    #: has not been yet), and `home_lat` and `home_lon` if the log has them.
    parcels: pd.DataFrame
    #: By number: `locker`, `lat`, `lon` and `capacity`, which are NaN where the log lacks them.
    lockers: pd.DataFrame
    has_pickups: bool
    #: Whether the times have clocks, and are not only dates.
    has_clock: bool
    roles: RoleMap
    notes: list[str]
    #: Signs that the log has been misread.
    doubts: list[str]

    def one_parcel(self) -> str:
        """A parcel as it was understood, for the user to compare with the file."""
        at_lockers = self.parcels[self.parcels["locker"] != AT_HOME]
        collected = at_lockers.dropna(subset="collected")
        parcel = (collected if len(collected) else at_lockers).iloc[0]
        form = "%A %d %B %Y at %H:%M" if self.has_clock else "%A %d %B %Y"
        name = shorten(self.lockers["locker"][parcel["locker"]])
        arrival = f"For example, a parcel went into {name} on {parcel['delivered']:{form}}"
        if not len(collected):
            return f"{arrival}."
        return f"{arrival}, and left on {parcel['collected']:{form}}."


class _Stays(NamedTuple):
    """For each parcel, the row that tells of its delivery, and its times."""

    rows: Array
    delivered: Times
    #: One entry for each way in which a parcel can be taken out.
    leaving: list[Times]


def read_parcel_log(
    source: Source, choices: Choices, progress: Callable[[str, float], None]
) -> ParcelLog:
    """Reads a log with a row for each parcel, or a row for each event.

    Args:
        source: The file.
        choices: What the user has chosen, under the roles' keys and the fields of `Writing`.
        progress: Is told how far the reading has come.

    Raises:
        RolesError: A role is in doubt, or too many rows cannot be right.
    """
    progress(_READING, 0)
    cells, notes, broken = read_frame(source, MAX_PARCEL_ROWS, columns.is_parcel_header)
    progress(_READING, 0.5)
    samples = {name: sample_of(cells)[name].tolist() for name in cells}
    roles = RoleMap("parcels", source.name, samples, choices)
    account = Account(notes)
    with roles.behind_any_error():
        fault = "fields that do not fit the header"
        account.drop(broken, broken + len(cells), fault, "Does a name hold the separator?")
        return _log(cells, roles, account)


def _log(cells: pd.DataFrame, roles: RoleMap, account: Account) -> ParcelLog:
    """Settles the roles of a log, and turns its cells into parcels and lockers."""
    writing = Writing(*map(roles.setting, Writing._fields))
    cells = with_times_joined(cells, writing)
    survey = Survey(cells, roles, writing)
    survey.settle_the_lockers()
    read_stays = _stays_of_events if survey.settle_the_events() else _stays_of_rows
    stays = read_stays(cells, survey, writing, account)
    numbers, names = _lockers(cells, roles, account.notes)
    rows = pd.DataFrame({"locker": numbers, "size": _sizes(cells, roles[SIZE], account.notes)})
    if roles[columns.HOME_LAT] and roles[columns.HOME_LON]:
        rows[["home_lat", "home_lon"]] = _points(cells, roles, columns.HOME_LAT, columns.HOME_LON)
    lockers = _locker_table(cells, roles, rows["locker"], names)
    times, has_clock = _on_one_clock(stays, account)
    parcels = times.join(rows.iloc[stays.rows].reset_index(drop=True))
    if roles[PARCEL] and not roles[EVENT]:
        parcels = _once_each(parcels, _parcel_numbers(cells[roles[PARCEL]]), account)
    parcels = _sound(parcels, account)
    has_pickups = bool(roles[COLLECTED] or roles[RETURNED])
    if has_pickups:
        account.doubts += doubts_about_stays(parcels.query("locker >= 0"), names, has_clock)
    else:
        account.notes.append(
            "The log has no pickups, so it gives the calendar, but no stays and no sizes."
        )
    notes = [*roles.notes(), *account.notes]
    return ParcelLog(parcels, lockers, has_pickups, has_clock, roles, notes, account.doubts)


def _stays_of_rows(
    cells: pd.DataFrame, survey: Survey, writing: Writing, account: Account
) -> _Stays:
    """The stays in a log with a row for each parcel."""
    roles = survey.roles
    sample = cells.iloc[:: max(1, len(cells) // _SAMPLED_PARCELS)]
    sampled_times = glance_at([sample[name] for name in survey.times], writing)
    times = pd.DataFrame(dict(zip(survey.times, sampled_times, strict=True)))
    Timeline(times, roles, are_events=False).settle()
    _require_times(cells, survey)
    delivering = roles.names_of(DELIVERED)
    names = [*delivering, *roles.names_of(COLLECTED), *roles.names_of(RETURNED)]
    survey.settle_the_id(names)
    roles.require_settled()
    read = read_times([cells[name] for name in names], writing, account.notes)
    delivered = _earliest(read[: len(delivering)])
    leaving = read[len(delivering) :]
    return _Stays(np.arange(len(cells)), delivered, leaving)


def _stays_of_events(
    cells: pd.DataFrame, survey: Survey, writing: Writing, account: Account
) -> _Stays:
    """The stays in a log with a row for each event.

    A parcel is delivered at its first event that puts it in, and leaves at the first that takes it
    out.
    """
    roles = survey.roles
    roles.require_settled()
    (times,) = read_times([cells[roles[TIME]]], writing, account.notes)
    parcels = _parcel_numbers(cells[roles[PARCEL]])
    events = pd.DataFrame({"parcel": parcels, "event": cells[roles[EVENT]], "time": times.local})
    if events["event"].nunique() > columns.MOST_EVENTS:
        raise InputError(
            f"The log has over {columns.MOST_EVENTS} kinds of event. Check ",
            EVENT.how_to_choose,
            ".",
        )
    events = events.sort_values("time", kind="stable")
    _settle_the_moments(events, roles, account)

    arriving = events[events["event"].isin(roles.names_of(DELIVERED))]
    going = events[events["event"].isin(roles.names_of(COLLECTED) + roles.names_of(RETURNED))]
    arrivals = arriving.drop_duplicates("parcel")
    exits = going.drop_duplicates("parcel")
    repeats = len(arriving) + len(going) - len(arrivals) - len(exits)
    sentence = f"Events that repeat an earlier one of their parcel count once: {repeats:,}."
    account.note(repeats, len(arriving) + len(going), sentence, CHECK_THE_ID)

    unseen = (~exits["parcel"].isin(arrivals["parcel"])).sum()
    sentence = f"Left out, since the log lacks their delivery: {count(unseen, 'pickup')}."
    account.note(unseen, len(exits), sentence, Message("Check ", DELIVERED.how_to_choose, "."))

    exit_row_of_parcel = pd.Series(exits.index, index=exits["parcel"])
    exit_rows = exit_row_of_parcel.reindex(arrivals["parcel"], fill_value=NO_ROW)
    rows = arrivals.index.to_numpy()
    return _Stays(rows, times.at(rows), [times.at(exit_rows.to_numpy())])


def _settle_the_moments(events: pd.DataFrame, roles: RoleMap, account: Account) -> None:
    """Settles which events put a parcel in and take it out, from a sample of the parcels."""
    firsts = events[events["event"] != ""].drop_duplicates(["parcel", "event"])
    step = max(1, events["parcel"].max() // _SAMPLED_PARCELS)
    sample = firsts[firsts["parcel"] % step == 0]
    times = sample.pivot(index="parcel", columns="event", values="time")
    times = times.reindex(columns=firsts["event"].unique()).astype("datetime64[s]")
    timeline = Timeline(times, roles, are_events=True)
    timeline.settle()
    roles.require_settled()
    account.doubts += timeline.doubts


def _require_times(cells: pd.DataFrame, survey: Survey) -> None:
    """Asks for the date format if a column's header suggests times, but they cannot be read.

    It does so only while the delivery or the pickup has no column.
    """
    roles = survey.roles
    if roles[DELIVERED] and (roles[COLLECTED] or roles.chosen(COLLECTED.key) is not None):
        return
    for name in roles.free():
        filled = [cell for cell in roles.examples[name] if any(map(str.isdigit, cell))]
        is_wanted = naming_of(name).is_plain and speaks_of_time(name)
        if name in cells and name not in survey.times and filled and is_wanted:
            raise InputError(
                f"{shorten(filled[0])} in {shorten(name)} cannot be read as a time. Give its "
                "format under ",
                Control("Dates", "dates"),
                ", such as %m-%d %H:%M:%S, or choose ",
                DELIVERED.how_to_choose,
                " and ",
                COLLECTED.how_to_choose,
                ".",
            )


def _earliest(moments: list[Times]) -> Times:
    """Each row's earliest time among several moments, in the zone that its own cell gives."""
    earliest, *others = moments
    for other in others:
        is_earlier = np.isnat(earliest.local) | (other.local < earliest.local)
        local = np.where(is_earlier, other.local, earliest.local)
        earliest = Times(
            local=local,
            offsets=np.where(is_earlier, other.offsets, earliest.offsets),
            is_unreadable=np.isnat(local) & (earliest.is_unreadable | other.is_unreadable),
            has_clock=earliest.has_clock or other.has_clock,
        )
    return earliest


def _parcel_numbers(ids: pd.Series) -> Array:
    """A number for each row's parcel. A row without an id gets a negative number of its own."""
    ids = without_blanks(ids)
    return np.where(ids == "", -1 - np.arange(len(ids)), pd.factorize(ids)[0])


def _on_one_clock(stays: _Stays, account: Account) -> tuple[pd.DataFrame, bool]:
    """Each parcel's `delivered`, `collected` and `is_unreadable`, and whether they have clocks.

    A pickup is put on the clock of its delivery, so that a stay has its real length.
    """
    delivery = stays.delivered
    all_moments = [delivery, *stays.leaving]
    filled_moments = [moment for moment in all_moments if not np.isnat(moment.local).all()]
    delivered = delivery.local
    collected = np.full(len(delivered), NO_TIME)
    for leaving in stays.leaving:
        shift = np.nan_to_num(delivery.offsets - leaving.offsets).astype("timedelta64[s]")
        collected = np.fmin(collected, leaving.local + shift)
    _note_the_zones(filled_moments, account)
    has_clock = all(moment.has_clock for moment in filled_moments)
    if not has_clock:
        delivered = delivered.astype("datetime64[D]").astype("datetime64[s]")
        collected = collected.astype("datetime64[D]").astype("datetime64[s]")
        account.notes.append(
            "The log has no clock times. A parcel is taken to stay through the day of its pickup, "
            "so the peak and the sizes are upper bounds."
        )
    is_unreadable = np.any([moment.is_unreadable for moment in all_moments], axis=0)
    times = {"delivered": delivered, "collected": collected, "is_unreadable": is_unreadable}
    return pd.DataFrame(times), has_clock


def _note_the_zones(moments: list[Times], account: Account) -> None:
    """Adds a doubt if only some times say their zone, or a note if all are in UTC."""
    if not moments:
        return
    offsets = np.concatenate([moment.offsets[~np.isnat(moment.local)] for moment in moments])
    if 0 < np.isnan(offsets).sum() < len(offsets):
        account.doubts.append(
            Message(
                "Some times say their zone and others do not, so their clocks may differ, and "
                "stays may be off by hours. Give the lockers' own under ",
                Control("Time zone", "zone"),
                ".",
            )
        )
    elif len(offsets) and not offsets.any():
        account.notes.append(
            Message(
                "Times are in UTC. If the lockers are far from it, some weekdays will be off. "
                "Give their ",
                Control("Time zone", "zone"),
                ".",
            )
        )


def _lockers(cells: pd.DataFrame, roles: RoleMap, notes: list[str]) -> tuple[Array, list[str]]:
    """Each row's locker as a number or `AT_HOME`, and the lockers' names by number.

    Spellings that differ only in case, spacing or a final full stop are one locker.
    """
    if locker := roles[LOCKER]:
        labels = cells[locker]
    elif roles[columns.LAT] and roles[columns.LON]:
        labels = cells[roles[columns.LAT]] + ", " + cells[roles[columns.LON]]
    else:
        notes.append(
            Message(
                "No column names the locker, so all parcels are taken for one. If a column does, "
                "choose ",
                LOCKER.how_to_choose,
                ".",
            )
        )
        return np.zeros(len(cells), int), [ONLY_LOCKER]
    codes, spellings = pd.factorize(labels)
    if len(spellings) > MAX_PLACES:
        raise InputError(
            f"The log has {len(spellings):,} lockers, and the limit is {MAX_PLACES:,}. Check ",
            LOCKER.how_to_choose,
            ".",
        )
    numbers: dict[str, int] = {}
    names: list[str] = []
    number_of_spelling = []
    for spelling in spellings:
        key = " ".join(unicodedata.normalize("NFKC", spelling).casefold().rstrip(".").split())
        is_at_home = all(map(is_blank, spelling.split(", "))) or "".join(words(key)) in HOME_WORDS
        if not is_at_home and key not in numbers:
            numbers[key] = len(names)
            names.append(spelling)
        number_of_spelling.append(numbers.get(key, AT_HOME))
    return np.take(number_of_spelling, codes), names


def _sizes(cells: pd.DataFrame, column: str | None, notes: list[str]) -> Array:
    """Each row's size as a position in `SIZES`, or `UNKNOWN`."""
    if not column:
        return np.full(len(cells), UNKNOWN, np.int8)
    codes, values = pd.factorize(without_blanks(cells[column]))
    sizes = [size_of(value) for value in values]
    odd = [value for value, size in zip(values, sizes, strict=True) if value and size is None]
    if odd:
        listed = ", ".join(shorten(value, 20) for value in odd[:5])
        notes.append(f"Sizes other than small, medium and large are not used, such as {listed}.")
    return np.array([UNKNOWN if size is None else size for size in sizes], np.int8)[codes]


def _numbers(cells: pd.Series) -> Array:
    """Cells as numbers, with a comma or a point for the decimal mark. NaN where there is none."""
    codes, values = pd.factorize(cells)
    return pd.to_numeric(values.str.replace(",", "."), "coerce").to_numpy(float)[codes]


def _points(cells: pd.DataFrame, roles: RoleMap, lat: Role, lon: Role) -> Array:
    """Each row's latitude and longitude. NaN unless they are degrees other than (0, 0)."""
    points = np.column_stack([_numbers(cells[roles[role]]) for role in (lat, lon)])
    is_position = on_earth(points) & points.any(axis=1)
    return np.where(is_position[:, None], points, np.nan)


def _locker_table(
    cells: pd.DataFrame, roles: RoleMap, numbers: pd.Series, names: list[str]
) -> pd.DataFrame:
    """The table `ParcelLog.lockers`, with each locker's last position and capacity.

    `numbers` gives each row's locker, as an index into `names`.
    """
    known = pd.DataFrame(index=cells.index)
    if roles[columns.LAT] and roles[columns.LON]:
        known[["lat", "lon"]] = _points(cells, roles, columns.LAT, columns.LON)
    if roles[CAPACITY]:
        known["capacity"] = _numbers(cells[roles[CAPACITY]])
    latest = known.groupby(numbers).last()
    table = latest.reindex(range(len(names)), columns=["lat", "lon", "capacity"])
    capacity = table["capacity"].where(table["capacity"] >= 1).round()
    return table.assign(locker=names, capacity=capacity)


def _once_each(rows: pd.DataFrame, parcels: Array, account: Account) -> pd.DataFrame:
    """The rows without repeats of a delivery. Among repeats, the earliest pickup is kept.

    `parcels` holds a number for each row's parcel.
    """
    keys = ["parcel", "locker", "delivered"]
    named = rows.assign(parcel=parcels)
    repeats = named.duplicated(keys).sum()
    if not repeats:
        return rows
    sentence = f"Rows that repeat a parcel's delivery count once: {repeats:,}."
    account.note(repeats, len(rows), sentence, CHECK_THE_ID)
    once = named.sort_values("collected", kind="stable").drop_duplicates(keys)
    return once.sort_index().drop(columns="parcel")


def _sound(rows: pd.DataFrame, account: Account) -> pd.DataFrame:
    """The rows that can be right, in order of delivery. The others are counted in the account."""
    faults = {
        "a time that cannot be read": rows["is_unreadable"],
        "a pickup before its delivery": rows["collected"] < rows["delivered"],
        "no delivery time": rows["delivered"].isna() & ~rows["is_unreadable"],
    }
    for fault, has_it in faults.items():
        account.drop(has_it.sum(), len(rows), fault, CHECK_THE_TIMES)
    is_faulty = np.any(list(faults.values()), axis=0)
    rows = rows[~is_faulty].sort_values("delivered", kind="stable")
    if not (rows["locker"] != AT_HOME).any():
        raise InputError("No parcel of the log went to a locker. Check ", LOCKER.how_to_choose, ".")
    if at_home := (rows["locker"] == AT_HOME).sum():
        account.notes.append(
            f"Taken for home deliveries, as they name no locker: {count(at_home, 'parcel')}."
        )
    return rows.drop(columns="is_unreadable").reset_index(drop=True)
