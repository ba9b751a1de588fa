"""Takes a log's dates and times apart, before it is known whether the day or the month is first."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.readers.vocabulary import is_blank
from engine.runtime.jit import Array

#: The orders in which a date's three numbers can stand, and the words for each.
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
#: Two-digit years from here on are of the 1900s.
_LAST_CENTURY = 70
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
#: Codes for the order of day and month that a cell itself shows, as positions in `ORDERS`. A cell
#: such as 03/04/25 shows none, and gets `OPEN_ORDER`.
_DAY_FIRST, _MONTH_FIRST, YEAR_FIRST = range(len(ORDERS))
OPEN_ORDER = -1
SECONDS_A_DAY = 86_400
#: Patterns and their replacements, which rewrite forms such as 20250131T0931 for `_PATTERN`.
_RESPELLINGS = (
    (r"^(20\d\d)(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)(z?)$", r"\1-\2-\3 \4:\5:\6\7"),
    (r"^(20\d\d)(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(z?)$", r"\1-\2-\3 \4:\5\6"),
    (r"^(20\d\d)(\d\d)(\d\d)( |$)", r"\1-\2-\3\4"),
    (r"^(\d{4})[年년] ?(\d+)[月월] ?(\d+)[日일]", r"\1-\2-\3"),
)


class Parts(NamedTuple):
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


def means_never(cells: pd.Series) -> Array:
    """Which `cells` are blank, or hold a placeholder for no time, such as 0000-00-00."""
    return ((without_blanks(cells) == "") | cells.str.match(_NEVER)).to_numpy()


def take_apart(column: pd.Series) -> Parts:
    """Takes a `column`'s cells apart, before any order of day and month is assumed."""
    hours = _by_the_hour(column)
    cells = hours.cells.str.lower().str.replace("[ \t\xa0\u202f]+", " ", regex=True)
    respelt = cells
    for written, plain in _RESPELLINGS:
        respelt = respelt.str.replace(written, plain, regex=True)
    texts = _groups(respelt.mask(means_never(cells), ""), _PATTERN)
    return Parts(hours.row_to_cell, hours.past_the_hour, cells, _fields(texts))


def _by_the_hour(column: pd.Series) -> _Hours:
    """Takes the minutes and seconds off a column's cells.

    A log has millions of different times, but few different hours, so only those are parsed.
    """
    # A head runs up to a cell's first colon, and a tail is what follows it.
    heads = column.str.replace(r"(?s):.*", ":", regex=True)
    tail_of_row, tails = pd.factorize(column.str.replace(r"^[^:]*:?", "", regex=True))
    after = _groups(pd.Series(tails, dtype="str"), _AFTER_THE_HOUR)
    has_minutes = after["minute"] != ""
    seconds = 60 * numbers_in(after["minute"]).fillna(0) + numbers_in(after["second"]).fillna(0)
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
    numbers = {
        name: numbers_in(text) for name, text in texts.items() if name not in ("half", "utc")
    }
    named = {name: _month_numbers(texts[name]) for name in ("first", "middle")}
    start_of_half = np.where(texts["half"] == "p", 12, 0)
    hour = numbers["hour"].where(texts["half"] == "", numbers["hour"] % 12 + start_of_half)
    clock = 3600 * hour + 60 * numbers["minute"] + numbers["second"].fillna(0)
    is_on_the_clock = (numbers["minute"] < 60) & (clock <= SECONDS_A_DAY)
    sign = np.where(texts["offset"].str.startswith("-"), -1, 1)
    offset = 3600 * numbers["offset"] + 60 * sign * numbers["offset_minutes"].fillna(0)
    starts_with_year = texts["first"].str.fullmatch(r"\d{4}")
    order = np.select(
        [starts_with_year, named["first"].notna(), named["middle"].notna()],
        [YEAR_FIRST, _MONTH_FIRST, _DAY_FIRST],
        default=OPEN_ORDER,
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


def numbers_in(text: pd.Series) -> pd.Series:
    """Each `text` as a number, or NaN if it is none. Each different text is parsed once."""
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


def dates_in(fields: pd.DataFrame, order: str) -> Array:
    """Each cell's date from its `fields`, or NaT where there is no such day.

    `order` is a key of `ORDERS`, such as "dmy". It applies only to cells that do not show their own
    order, such as 03/04/25.
    """
    is_open = fields["order"] == OPEN_ORDER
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
