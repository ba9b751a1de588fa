"""Dates and times as logs write them. Day and month are never swapped in silence."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.messages import Control, Message
from engine.readers.vocabulary import is_blank, words
from engine.runtime.jit import Array

NO_TIME = np.datetime64("NaT", "s")
#: In place of a row, for `Times.at`.
NO_ROW = -1
#: The orders in which a date's three numbers can stand, and the words for each.
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
#: An order of day and month is taken unasked only if every other order that fits makes the log span
#: at least this many times as many days.
CLEARLY_LONGER = 3
#: Two-digit years from here on are of the 1900s.
_LAST_CENTURY = 70
#: Dates outside these years are placeholders for "not yet", such as 1900-01-01 and 9999-12-31.
_FIRST_YEAR = 1971
_LAST_YEAR = 2098
#: What programs write for "no time", beyond what `is_blank` knows.
_NEVER = r"0$|00(00|[./]00)|0001-|0?1[./]0?1[./]0001"
#: How each month's name starts, in several languages.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév",
    "mar|mär|mrz|mrt",
    "apr|avr|abr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott",
    "nov",
    "dec|dez|déc|dic",
)
#: A time of day in lower case, such as 9:31, 09.31.00 or 9:31 pm.
CLOCK = (
    r"(?P<hour>\d{1,2})[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?"
)
_ZONE = (
    r"(?: ?(?P<utc>z|utc|gmt))?(?: ?(?P<offset>[+-]\d\d):?(?P<offset_minutes>\d\d)?)?"
    r"(?: ?(?:uhr|h|[a-z]{1,3}t))?(?: \(.*\))?"
)
#: A whole cell in lower case: any weekday, the three parts of a date, and any clock and zone.
_PATTERN = (
    r"^(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? )?"
    r"(?P<first>\d{1,4}|[a-zà-ÿ]{3,9})(?:st|nd|rd|th)?[-/., ]{1,2}(?P<middle>\d{1,2}|[a-zà-ÿ]{3,9})"
    r"(?:st|nd|rd|th)?[-/., ]{1,2}(?P<last>\d{1,4})\.?"
    rf"(?:(?:t|,? |_| at | - ){CLOCK}{_ZONE})?$"
)
#: What follows a cell's first colon.
_AFTER_THE_HOUR = r"^(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?(?P<rest>.*)$"
#: Dates without a year are first read into this one, so that 29 February is valid.
_LEAP_YEAR = 2024
#: A format has a year if it has one of these directives.
_YEAR_DIRECTIVE = "%[YyGcxs]"
#: Codes for the order of day and month that a cell itself shows, as positions in `ORDERS`. A cell
#: such as 03/04/25 shows none, and gets `_OPEN_ORDER`.
_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = range(len(ORDERS))
_OPEN_ORDER = -1
_SECONDS_A_DAY = 86_400
#: Patterns and their replacements, which rewrite forms such as 20250131T0931 for `_PATTERN`.
_RESPELLINGS = (
    (r"^(20\d\d)(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)(z?)$", r"\1-\2-\3 \4:\5:\6\7"),
    (r"^(20\d\d)(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(z?)$", r"\1-\2-\3 \4:\5\6"),
    (r"^(20\d\d)(\d\d)(\d\d)( |$)", r"\1-\2-\3\4"),
    (r"^(\d{4})[年년] ?(\d+)[月월] ?(\d+)[日일]", r"\1-\2-\3"),
)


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


_SPREADSHEET_DAYS = _Serial(30_000, 70_000, _SECONDS_A_DAY, "1899-12-30", offset=np.nan)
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


class _Parts(NamedTuple):
    """A column of times, parsed once for each different hour. See `_by_the_hour`."""

    #: [row]: the position of its hour in `cells`.
    row_to_cell: Array
    #: [row]: the minutes and seconds that were taken off its cell, in seconds.
    past_the_hour: Array
    #: Each different hour, in lower case.
    cells: pd.Series
    #: A row for each of `cells`, as `_fields` gives it.
    fields: pd.DataFrame


class _Hours(NamedTuple):
    """A column of times, split into its different hours and each row's time past its hour."""

    #: Each different cell, with its minutes and seconds set to 0.
    cells: pd.Series
    #: [row]: the position of its hour in `cells`.
    row_to_cell: Array
    #: [row]: in seconds.
    past_the_hour: Array


def without_blanks(cells: pd.Series) -> pd.Series:
    """The `cells`, with NULL, n/a and their kin made empty."""
    short_words = cells[cells.str.fullmatch(r"\D{1,9}")].unique()
    blanks = [cell for cell in short_words if is_blank(cell)]
    return cells.mask(cells.isin(blanks), "") if blanks else cells


def share_of_times(cells: pd.Series, writing: Writing) -> float:
    """The share of the filled `cells` that are times, under the format or else under some order."""
    filled = cells[~_is_never(cells)]
    if not filled.str.contains(r"\d.*\d").any():
        return 0.0
    parts = _parts(filled)
    is_open = parts.fields["order"].eq(_OPEN_ORDER) & parts.fields["first"].notna()
    orders = list(ORDERS) if is_open.any() else ["ymd"]
    readings = [_times(parts, order) for order in orders]
    if writing.format:
        readings.append(_in_format(filled, writing.format))
    return max(float((~reading.is_unreadable).mean()) for reading in readings)


def is_dated(cells: pd.Series) -> bool:
    """Whether `cells` are written as dates, as against numbers that could count days or seconds."""
    numbers = pd.to_numeric(cells[~_is_never(cells)].str.replace(",", "."), "coerce")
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
        read = _in_one_order([_parts(column) for column in columns], writing.dates, notes)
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


def _is_never(cells: pd.Series) -> Array:
    """Which cells are blank, or hold a placeholder for no time, such as 0000-00-00."""
    return ((without_blanks(cells) == "") | cells.str.match(_NEVER)).to_numpy()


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
    is_never = _is_never(cells)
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


def _in_one_order(columns: list[_Parts], order: str | None, notes: list[str]) -> list[Times]:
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
    is_converted = fields["order"] == _YEAR_FIRST
    could_be_a_month = fields[["first", "middle"]].max(axis=1) <= 12
    if is_converted.all() or not is_converted.any() or could_be_a_month.any():
        return False
    if (fields.loc[is_converted, "last"] > 12).any():
        return False
    as_written = pd.Series(_dates(fields, order))
    swapped = pd.Series(_dates(_swapped_back(fields), order))
    return swapped.max() - swapped.min() < as_written.max() - as_written.min()


def _swapped_back(fields: pd.DataFrame) -> pd.DataFrame:
    """The fields, with day and month exchanged in the dates that have the year first."""
    is_converted = fields["order"] == _YEAR_FIRST
    return fields.assign(
        middle=fields["middle"].mask(is_converted, fields["last"]),
        last=fields["last"].mask(is_converted, fields["middle"]),
    )


def _parts(column: pd.Series) -> _Parts:
    """Takes a column's cells apart, before any order of day and month is assumed."""
    hours = _by_the_hour(column)
    cells = hours.cells.str.lower().str.replace("[ \t\xa0\u202f]+", " ", regex=True)
    respelt = cells
    for written, plain in _RESPELLINGS:
        respelt = respelt.str.replace(written, plain, regex=True)
    texts = _groups(respelt.mask(_is_never(cells), ""), _PATTERN)
    return _Parts(hours.row_to_cell, hours.past_the_hour, cells, _fields(texts))


def _by_the_hour(column: pd.Series) -> _Hours:
    """Takes the minutes and seconds off a column's cells.

    A log has millions of different times, but few different hours, so only those are parsed.
    """
    # A head runs up to a cell's first colon, and a tail is what follows it.
    heads = column.str.replace(r"(?s):.*", ":", regex=True)
    tail_of_row, tails = pd.factorize(column.str.replace(r"^[^:]*:?", "", regex=True))
    after = _groups(pd.Series(tails, dtype="str"), _AFTER_THE_HOUR)
    has_minutes = after["minute"] != ""
    seconds = 60 * _numbers(after["minute"]).fillna(0) + _numbers(after["second"]).fillna(0)
    rests = ("00" + after["rest"]).where(has_minutes, pd.Series(tails, dtype="str"))
    row_to_cell, hours = pd.factorize(heads + rests.take(tail_of_row).set_axis(column.index))
    return _Hours(pd.Series(hours, dtype="str"), row_to_cell, seconds.to_numpy(int)[tail_of_row])


def _groups(cells: pd.Series, pattern: str) -> dict[str, pd.Series]:
    """Each named group of a pattern, which is empty where a cell does not match."""
    import pyarrow
    from pyarrow import compute

    matches = compute.extract_regex(pyarrow.array(cells, pyarrow.large_string()), pattern)
    return {
        field.name: pd.Series(compute.struct_field(matches, field.name), dtype="str").fillna("")
        for field in matches.type
    }


def _fields(texts: dict[str, pd.Series]) -> pd.DataFrame:
    """The groups of `_PATTERN` as numbers.

    `texts` holds, under each group's name, what it matched in each cell.

    Returns:
        A row for each cell. `first`, `middle` and `last` are the date's numbers as written, and
        `first` is NaN where the cell does not match or its clock is impossible. `order` is any
        order that the cell itself settles. `clock` and `offset` are in seconds, or NaN.
    """
    numbers = {name: _numbers(text) for name, text in texts.items() if name not in ("half", "utc")}
    named = {name: _month_numbers(texts[name]) for name in ("first", "middle")}
    start_of_half = np.where(texts["half"] == "p", 12, 0)
    hour = numbers["hour"].where(texts["half"] == "", numbers["hour"] % 12 + start_of_half)
    clock = 3600 * hour + 60 * numbers["minute"] + numbers["second"].fillna(0)
    is_on_the_clock = (numbers["minute"] < 60) & (clock <= _SECONDS_A_DAY)
    sign = np.where(texts["offset"].str.startswith("-"), -1, 1)
    offset = 3600 * numbers["offset"] + 60 * sign * numbers["offset_minutes"].fillna(0)
    starts_with_year = texts["first"].str.fullmatch(r"\d{4}")
    order = np.select(
        [starts_with_year, named["first"].notna(), named["middle"].notna()],
        [_YEAR_FIRST, _MONTH_FIRST, _DAY_FIRST],
        default=_OPEN_ORDER,
    )
    return pd.DataFrame(
        {
            "first": numbers["first"].fillna(named["first"]).where(hour.isna() | is_on_the_clock),
            "middle": numbers["middle"].fillna(named["middle"]),
            "last": numbers["last"],
            "order": order.astype(np.int8),
            "clock": clock,
            "offset": offset.mask(offset.isna() & (texts["utc"] != ""), 0),
        },
        dtype="float32",
    )


def _numbers(text: pd.Series) -> pd.Series:
    """Texts as numbers, with NaN for those that are none. Each different text is parsed once."""
    codes, different = pd.factorize(text)
    return pd.Series(pd.to_numeric(np.asarray(different, object), "coerce").astype(float)[codes])


def _month_numbers(text: pd.Series) -> pd.Series:
    codes, different = pd.factorize(text)
    return pd.Series(np.array([_month_number(name) for name in different], float)[codes])


def _month_number(name: str) -> float:
    """The month, from 1, that a name in lower case stands for, or NaN."""
    for number, spellings in enumerate(_MONTHS, start=1):
        if re.match(spellings, name):
            return number
    return np.nan


def _dates(fields: pd.DataFrame, order: str) -> Array:
    """Each cell's date, or NaT where there is no such day.

    `order` is a key of `ORDERS`, such as "dmy". It applies only to cells that do not show their own
    order, such as 03/04/25.
    """
    is_open = fields["order"] == _OPEN_ORDER
    orders = np.where(is_open, list(ORDERS).index(order), fields["order"]).astype(int)
    first = fields["first"].fillna(0).to_numpy(int)
    middle = fields["middle"].fillna(0).to_numpy(int)
    last = fields["last"].fillna(0).to_numpy(int)
    # Each list has an entry for each of ORDERS.
    day = np.choose(orders, [first, middle, last])
    month = np.choose(orders, [middle, first, middle])
    year = np.choose(orders, [last, last, first])
    century = np.where(year < _LAST_CENTURY, 2000, 1900)
    year = np.where(year < 100, year + century, year)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    exists = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return np.where(exists & fields["first"].notna(), dates, np.datetime64("NaT", "D"))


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
    readings = {order: pd.Series(_dates(open_ended, order)).dropna() for order in ORDERS}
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


def _times(parts: _Parts, order: str) -> Times:
    """Each row's time under one order of day and month.

    A cell that is no date may be a single number in one of `_SERIALS`, such as Unix seconds.
    """
    fields = parts.fields
    seconds = fields["clock"].fillna(0).to_numpy().astype("timedelta64[s]")
    local = _dates(fields, order).astype("datetime64[s]") + seconds
    offsets = fields["offset"].to_numpy().copy()
    unparsed = np.flatnonzero(np.isnat(local))
    numbers = _numbers(parts.cells[unparsed].str.replace(",", ".")).to_numpy()
    for serial in _SERIALS:
        fits = (numbers >= serial.least) & (numbers < serial.most)
        elapsed = (serial.unit * numbers[fits]).round().astype(int)
        local[unparsed[fits]] = np.datetime64(serial.epoch, "s") + elapsed
        offsets[unparsed[fits]] = serial.offset
    years = local.astype("datetime64[Y]").astype(int) + 1970
    is_unreadable = np.isnat(local) & ~_is_never(parts.cells)
    local[(years < _FIRST_YEAR) | (years > _LAST_YEAR)] = NO_TIME
    rows = parts.row_to_cell
    local = local[rows] + parts.past_the_hour.astype("timedelta64[s]")
    return Times(local, offsets[rows], is_unreadable[rows], _has_clock(local))


def _has_clock(times: Array) -> bool:
    """Whether any of the times is not at midnight."""
    known = times[~np.isnat(times)]
    return bool((known != known.astype("datetime64[D]")).any())
