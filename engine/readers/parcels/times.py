"""Dates and times as logs write them. Day and month are never swapped in silence."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.messages import Control, Message
from engine.readers.parcels.date_parts import (
    OPEN_ORDER,
    ORDERS,
    SECONDS_A_DAY,
    YEAR_FIRST,
    Parts,
    dates_in,
    means_never,
    numbers_in,
    take_apart,
)
from engine.readers.vocabulary import words
from engine.runtime.jit import Array

NO_TIME = np.datetime64("NaT", "s")
#: In place of a row, for `Times.at`.
NO_ROW = -1
#: An order of day and month is taken unasked only if every other order that fits makes the log span
#: at least this many times as many days.
CLEARLY_LONGER = 3
#: Dates outside these years are placeholders for "not yet", such as 1900-01-01 and 9999-12-31.
_FIRST_YEAR = 1971
_LAST_YEAR = 2098
#: Dates without a year are first read into this one, so that 29 February is valid.
_LEAP_YEAR = 2024
#: A format has a year if it has one of these directives.
_YEAR_DIRECTIVE = "%[YyGcxs]"


class _Serial(NamedTuple):
    """A way of writing a time as one number."""

    #: The numbers from `least` to below `most` are taken for such times.
    least: float
    most: float
    #: The seconds that one unit stands for.
    unit: float
    #: The day from which it counts.
    epoch: str
    #: The seconds by which its clock is ahead of UTC, or NaN if that is unknown.
    offset: float


_SPREADSHEET_DAYS = _Serial(30_000, 70_000, SECONDS_A_DAY, "1899-12-30", offset=np.nan)
_UNIX_SECONDS = _Serial(6e8, 4e9, 1, "1970-01-01", offset=0)
_UNIX_MILLISECONDS = _Serial(6e11, 4e12, 1e-3, "1970-01-01", offset=0)
_SERIALS = (_SPREADSHEET_DAYS, _UNIX_SECONDS, _UNIX_MILLISECONDS)


class OpenOrderError(InputError):
    """Day and month could be in either order."""


class Times(NamedTuple):
    """The times of one column. Each array has an entry for each row."""

    #: The time on the writer's own clock. NaT where there is none.
    local: Array
    #: Seconds ahead of UTC, or NaN where the cell does not say.
    offsets: Array
    #: Whether a cell is neither a time nor blank.
    is_unreadable: Array
    #: Whether any time is not at midnight.
    has_clock: bool

    def at(self, rows: Array) -> "Times":
        """The times at the positions `rows`. At `NO_ROW` there is no time."""
        return Times(
            local=np.where(rows < 0, NO_TIME, self.local[rows]),
            offsets=self.offsets[rows],
            is_unreadable=self.is_unreadable[rows] & (rows >= 0),
            has_clock=self.has_clock,
        )


class Writing(NamedTuple):
    """What the user says about how a log writes its times."""

    #: One of `ORDERS`, or a format such as %d.%m. %H:%M.
    dates: str | None = None
    #: The year in which the log starts, if its format has none.
    year: str | None = None
    #: The lockers' time zone, such as Europe/Vienna.
    zone: str | None = None

    @property
    def format(self) -> str | None:
        """`dates`, if that is a format."""
        return self.dates if self.dates and "%" in self.dates else None


def share_of_times(cells: pd.Series, writing: Writing) -> float:
    """The share of the filled `cells` that are times, under the format or else under some order."""
    filled = cells[~means_never(cells)]
    if not filled.str.contains(r"\d.*\d").any():
        return 0.0
    parts = take_apart(filled)
    is_open = parts.fields["order"].eq(OPEN_ORDER) & parts.fields["first"].notna()
    orders = list(ORDERS) if is_open.any() else ["ymd"]
    readings = [_times(parts, order) for order in orders]
    if writing.format:
        readings.append(_in_format(filled, writing.format))
    return max(float((~reading.is_unreadable).mean()) for reading in readings)


def is_dated(cells: pd.Series) -> bool:
    """Whether `cells` are written as dates, as against numbers that could count days or seconds."""
    numbers = pd.to_numeric(cells[~means_never(cells)].str.replace(",", "."), "coerce")
    return bool(numbers.isna().any() or (numbers > _UNIX_MILLISECONDS.most).any())


def read_times(columns: Sequence[pd.Series], writing: Writing, notes: list[str]) -> list[Times]:
    """Reads columns of times that share one order of day and month.

    That order is the one that the user gave, or else the one that clearly fits best.

    Args:
        columns: The cells of each column, as text. A column's name may say that it is in UTC.
        writing: What the user says about how the times are written.
        notes: Gains a note on any order that was chosen among several, or any swap that was undone.

    Returns:
        The times of each column. If `writing` has a zone, they are on that zone's clock.

    Raises:
        OpenOrderError: Day and month could be in either order.
        InputError: The format, the year or the zone in `writing` cannot be used.
    """
    if writing.format:
        read = [_in_format(column, writing.format) for column in columns]
        if not re.search(_YEAR_DIRECTIVE, writing.format):
            read = _from_the_year(read, writing.year)
    elif writing.dates in (None, *ORDERS):
        read = _in_one_order([take_apart(column) for column in columns], writing.dates, notes)
    else:
        raise InputError(
            Control("Dates", "dates"),
            f" must be dmy, mdy or a format such as %d.%m.%Y %H:%M, not {shorten(writing.dates)}.",
        )
    read = [_as_headed(times, column) for times, column in zip(read, columns, strict=True)]
    return [_in_zone(times, writing.zone) for times in read] if writing.zone else read


def glance_at(columns: Sequence[pd.Series], writing: Writing) -> list[Array]:
    """The times of some `columns`, less any offsets, to tell which comes first.

    If day and month could be in either order, the day is taken to be first, and nothing is asked.
    """
    if not columns:
        return []
    try:
        read = read_times(columns, writing, [])
    except OpenOrderError:
        read = read_times(columns, writing._replace(dates="dmy"), [])
    return [_in_utc(times) for times in read]


def _in_utc(times: Times) -> Array:
    """Each time less its offset. One without an offset stays as it is."""
    return times.local - np.nan_to_num(times.offsets).astype("timedelta64[s]")


def _in_format(cells: pd.Series, form: str) -> Times:
    """Reads cells in a `strptime` format. If that has no year, they are put into `_LEAP_YEAR`."""
    written = cells
    if not re.search(_YEAR_DIRECTIVE, form):
        written = f"{_LEAP_YEAR} " + cells
        form = f"%Y {form}"
    try:
        times = pd.to_datetime(written, format=form, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(Control("Dates", "dates"), f" is no format: {error}.") from None
    is_never = means_never(cells)
    local = times.dt.tz_localize(None).mask(is_never).to_numpy("datetime64[s]")
    offsets = np.full(len(cells), 0.0 if "%z" in form.lower() else np.nan)
    return Times(local, offsets, np.isnat(local) & ~is_never, _has_clock(local))


def _from_the_year(read: list[Times], year: str | None) -> list[Times]:
    """Moves times that were read without a year into `year` and the next.

    The log starts after the longest stretch of the calendar in which it has no time.
    """
    if not (year and year.isdecimal() and _FIRST_YEAR <= int(year[:9]) < _LAST_YEAR):
        raise InputError(
            "The dates have no year. Give that of the first under ", Control("Year", "year"), "."
        )
    known = pd.Series(np.concatenate([times.local for times in read])).dropna()
    if known.empty:
        return read
    days = np.unique(known.to_numpy("datetime64[D]"))
    last_a_year_ago = days[-1] - np.timedelta64(366, "D")
    gaps_before = np.diff(days, prepend=last_a_year_ago)
    first = days[gaps_before.argmax()]
    moved = []
    for times in read:
        stamps = pd.Series(times.local)
        this_year = stamps + pd.DateOffset(years=int(year) - _LEAP_YEAR)
        next_year = stamps + pd.DateOffset(years=int(year) + 1 - _LEAP_YEAR)
        local = this_year.where(stamps >= first, next_year).to_numpy("datetime64[s]")
        moved.append(times._replace(local=local))
    return moved


def _as_headed(times: Times, column: pd.Series) -> Times:
    """The times, with an offset of 0 where they lack one, if the column's header says UTC."""
    if "utc" not in words(str(column.name)):
        return times
    return times._replace(offsets=np.nan_to_num(times.offsets))


def _in_zone(times: Times, zone: str) -> Times:
    """The times on the clock of the lockers' zone. One without an offset is on it already."""
    if zone not in available_timezones():
        raise InputError(
            Control("Time zone", "zone"),
            f" must be a name such as Europe/Vienna, not {shorten(zone)}.",
        )
    in_utc = pd.DatetimeIndex(_in_utc(times))
    there = in_utc.tz_localize("UTC").tz_convert(zone).tz_localize(None).to_numpy("datetime64[s]")
    local = np.where(np.isnan(times.offsets), times.local, there)
    return times._replace(local=local, offsets=np.full(len(local), np.nan))


def _in_one_order(columns: list[Parts], order: str | None, notes: list[str]) -> list[Times]:
    """The times of all columns in the given order of day and month, or else in one that fits."""
    fields = pd.concat([parts.fields for parts in columns])
    order = order or _order_of(fields, notes)
    if _is_half_swapped(fields, order):
        notes.append(
            "A spreadsheet seems to have swapped day and month wherever the day was 12 or less, "
            "and left the other dates as text. Those dates were swapped back."
        )
        columns = [parts._replace(fields=_swapped_back(parts.fields)) for parts in columns]
    return [_times(parts, order) for parts in columns]


def _is_half_swapped(fields: pd.DataFrame, order: str) -> bool:
    """Whether a spreadsheet has converted some dates, and swapped their day and month.

    A spreadsheet that expects the other order converts the dates whose day is 12 or less, and
    leaves the rest as text. The signs are that exactly those dates have the year first, and that
    swapping them back makes the log span fewer days.
    """
    fields = fields.dropna(subset="first")
    is_converted = fields["order"] == YEAR_FIRST
    could_be_a_month = fields[["first", "middle"]].max(axis=1) <= 12
    if is_converted.all() or not is_converted.any() or could_be_a_month.any():
        return False
    if (fields.loc[is_converted, "last"] > 12).any():
        return False
    as_written = pd.Series(dates_in(fields, order))
    swapped = pd.Series(dates_in(_swapped_back(fields), order))
    return swapped.max() - swapped.min() < as_written.max() - as_written.min()


def _swapped_back(fields: pd.DataFrame) -> pd.DataFrame:
    """The fields, with day and month exchanged in the dates that have the year first."""
    is_converted = fields["order"] == YEAR_FIRST
    return fields.assign(
        middle=fields["middle"].mask(is_converted, fields["last"]),
        last=fields["last"].mask(is_converted, fields["middle"]),
    )


def _order_of(fields: pd.DataFrame, notes: list[str]) -> str:
    """The order of day and month: of those that fit most cells, the one with the shortest log.

    Raises:
        OpenOrderError: Another order gives other dates, and a log that is not clearly longer.
    """
    open_ended = (
        fields.query("order < 0")
        .dropna(subset="first")
        .drop_duplicates(["first", "middle", "last"])
    )
    if open_ended.empty:
        return "dmy"
    readings = {order: pd.Series(dates_in(open_ended, order)).dropna() for order in ORDERS}
    most = max(map(len, readings.values()))
    fitting = {order: dates for order, dates in readings.items() if len(dates) == most}
    if not most or len({tuple(dates) for dates in fitting.values()}) == 1:
        return next(iter(fitting))
    spans = {order: (dates.max() - dates.min()).days + 1 for order, dates in fitting.items()}
    best, second, *_ = sorted(spans, key=spans.__getitem__)
    if spans[second] < CLEARLY_LONGER * spans[best]:
        raise OpenOrderError(
            Message(
                f"The dates could have the {ORDERS[best]} or the {ORDERS[second]}. Choose ",
                Control("Dates", "dates", f"{best} or --dates {second}"),
                ".",
            )
        )
    notes.append(
        Message(
            f"Dates were read with the {ORDERS[best]}. The log then covers {spans[best]:,} days, "
            f"and {spans[second]:,} with the {ORDERS[second]}. If that is wrong, choose ",
            Control("Dates", "dates"),
            ".",
        )
    )
    return best


def _times(parts: Parts, order: str) -> Times:
    """Each row's time under one order of day and month.

    A cell that is no date may be a single number in one of `_SERIALS`, such as Unix seconds.
    """
    fields = parts.fields
    seconds = fields["clock"].fillna(0).to_numpy().astype("timedelta64[s]")
    local = dates_in(fields, order).astype("datetime64[s]") + seconds
    offsets = fields["offset"].to_numpy().copy()
    unparsed = np.flatnonzero(np.isnat(local))
    numbers = numbers_in(parts.cells[unparsed].str.replace(",", ".")).to_numpy()
    for serial in _SERIALS:
        fits = (numbers >= serial.least) & (numbers < serial.most)
        elapsed = (serial.unit * numbers[fits]).round().astype(int)
        local[unparsed[fits]] = np.datetime64(serial.epoch, "s") + elapsed
        offsets[unparsed[fits]] = serial.offset
    years = local.astype("datetime64[Y]").astype(int) + 1970
    is_unreadable = np.isnat(local) & ~means_never(parts.cells)
    local[(years < _FIRST_YEAR) | (years > _LAST_YEAR)] = NO_TIME
    rows = parts.row_to_cell
    local = local[rows] + parts.past_the_hour.astype("timedelta64[s]")
    return Times(local, offsets[rows], is_unreadable[rows], _has_clock(local))


def _has_clock(times: Array) -> bool:
    """Whether any of the times is not at midnight."""
    known = times[~np.isnat(times)]
    return bool((known != known.astype("datetime64[D]")).any())
