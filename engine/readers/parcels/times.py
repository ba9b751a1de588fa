"""Dates and times as logs write them. Day and month are never swapped in silence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.runtime.jit import Array

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
#: One order is taken for the right one if the others spread the log over this many times as long.
CLEARLY_LONGER = 3
#: Two-digit years from here on are of the 1900s.
_LAST_CENTURY = 70
#: Dates outside these years are placeholders for "not yet", such as 1900-01-01 and 9999-12-31.
_YEARS = (1971, 2098)
_BLANKS = ("", "-", "--", "0", "null", "none", "nan", "nat", "na", "n/a", "#n/a", "\\n")
_MONTHS = (
    *("jan|jän|ene|gen", "feb|fév", "mar|mär|mrz|mrt", "apr|avr|abr", "may|mai|mei|mag"),
    *(
        "jun|juin|giu",
        "jul|juil|lug",
        "aug|aoû|ago",
        "sep|set",
        "oct|okt|ott",
        "nov",
        "dec|dez|déc|dic",
    ),
)
CLOCK = (
    r"(?P<hour>\d{1,2})[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?"
)
_ZONE = (
    r"(?: ?(?P<utc>z|utc|gmt))?(?: ?(?P<offset>[+-]\d\d):?(?P<offset_minutes>\d\d)?)?"
    r"(?: ?(?:uhr|h|[a-z]{1,3}t))?"
)
_PATTERN = (
    r"^(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? )?"
    r"(?P<first>\d{1,4}|\pL{3,9})(?:st|nd|rd|th)?[-/., ]{1,2}(?P<middle>\d{1,2}|\pL{3,9})"
    r"(?:st|nd|rd|th)?[-/., ]{1,2}(?P<last>\d{1,4})\.?"
    rf"(?:(?:t|,? |_| at | - ){CLOCK}{_ZONE})?$"
)
#: Numbers that stand for times: their range, what they count in, and the day that they count from.
_SERIALS = (
    ((30_000, 70_000), 86_400, "1899-12-30"),
    ((6e8, 4e9), 1, "1970-01-01"),
    ((6e11, 4e12), 1e-3, "1970-01-01"),
)


class Times(NamedTuple):
    """One column. Each array has an entry for each row."""

    #: On the writer's own clock. NaT where there is none.
    local: Array
    #: Seconds ahead of UTC, or NaN where the cell does not say.
    offsets: Array
    #: Cells that are neither a time nor blank.
    is_unreadable: Array
    has_clock: bool


class _Parts(NamedTuple):
    """The different cells of a column, taken apart."""

    row_to_cell: Array
    cells: pd.Series
    fields: pd.DataFrame


def share_of_times(cells: pd.Series) -> float:
    """The share of the filled cells that are times, under some order of day and month."""
    parts = _parts(cells[~cells.str.lower().isin(_BLANKS)])
    if parts.cells.empty:
        return 0.0
    return max(float((~_times(parts, order).is_unreadable).mean()) for order in ORDERS)


def is_dated(cells: pd.Series) -> bool:
    """Whether they are written as dates, as against numbers that could count days or seconds."""
    return bool(pd.to_numeric(cells[cells != ""].str.replace(",", "."), "coerce").isna().any())


def read_times(columns: Sequence[pd.Series], order: str | None, notes: list[str]) -> list[Times]:
    """All columns have one order of day and month: the one given, or the only one that fits."""
    if order not in (None, *ORDERS):
        raise InputError(f"“Dates” (--dates) must be dmy or mdy, not {shorten(order)}.")
    parts = [_parts(column) for column in columns]
    order = order or _order_of(pd.concat([each.fields for each in parts]), notes)
    return [_times(each, order) for each in parts]


def _parts(column: pd.Series) -> _Parts:
    import pyarrow
    from pyarrow import compute

    row_to_cell, different = pd.factorize(column)
    cells = (
        pd.Series(different, dtype="str")
        .str.lower()
        .str.replace("[ \t\xa0\u202f]+", " ", regex=True)
    )
    spaced = cells.str.replace(
        r"^(20\d\d)(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)?(z?)$", r"\1-\2-\3 \4:\5:\6\7", regex=True
    )
    spaced = spaced.str.replace(
        r"^(20\d\d)(\d\d)(\d\d)( |$)", r"\1-\2-\3\4", regex=True
    ).str.rstrip(":")
    found = compute.extract_regex(pyarrow.array(spaced), _PATTERN)
    texts = {
        field.name: pd.Series(compute.struct_field(found, field.name), dtype="str").fillna("")
        for field in found.type
    }
    return _Parts(row_to_cell, cells, _fields(texts))


def _fields(texts: dict[str, pd.Series]) -> pd.DataFrame:
    """The three numbers of the date, any order that the cell itself settles, and its clock."""
    numbers = {name: _numbers(text) for name, text in texts.items() if name not in ("half", "utc")}
    named = {name: _month_numbers(texts[name]) for name in ("first", "middle")}
    hour = numbers["hour"].where(
        texts["half"] == "", numbers["hour"] % 12 + 12 * (texts["half"] == "p")
    )
    clock = 3600 * hour + 60 * numbers["minute"] + numbers["second"].fillna(0)
    is_on_the_clock = (numbers["minute"] < 60) & (clock <= 86_400)
    sign = np.where(texts["offset"].str.startswith("-"), -1, 1)
    offset = 3600 * numbers["offset"] + 60 * sign * numbers["offset_minutes"].fillna(0)
    settled = [
        texts["first"].str.fullmatch(r"\d{4}"),
        named["first"].notna(),
        named["middle"].notna(),
    ]
    return pd.DataFrame(
        {
            "first": numbers["first"].fillna(named["first"]).where(hour.isna() | is_on_the_clock),
            "middle": numbers["middle"].fillna(named["middle"]),
            "last": numbers["last"],
            "order": np.select(settled, [2, 1, 0], -1).astype(np.int8),  # positions in ORDERS
            "clock": clock,
            "offset": offset.mask(offset.isna() & (texts["utc"] != ""), 0),
        },
        dtype="float32",
    )


def _numbers(text: pd.Series) -> pd.Series:
    codes, different = pd.factorize(text)
    return pd.Series(
        pd.to_numeric(pd.Series(different, dtype=object), "coerce").to_numpy(float)[codes]
    )


def _month_numbers(text: pd.Series) -> pd.Series:
    codes, different = pd.factorize(text)
    cases = [np.asarray(different.str.match(f"(?:{names})"), bool) for names in _MONTHS]
    return pd.Series(np.select(cases, list(range(1, 13)), np.nan)[codes])


def _dates(fields: pd.DataFrame, order: str) -> Array:
    """NaT where there is no such day. A cell that settles its own order keeps it."""
    own = np.where(fields["order"] < 0, list(ORDERS).index(order), fields["order"]).astype(int)
    first, middle, last = (
        fields[name].fillna(0).to_numpy(int) for name in ("first", "middle", "last")
    )
    day, month = np.choose(own, [first, middle, last]), np.choose(own, [middle, first, middle])
    year = np.choose(own, [last, last, first])
    year = np.where(year < 100, year + np.where(year < _LAST_CENTURY, 2000, 1900), year)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    exists = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return np.where(exists & fields["first"].notna(), dates, np.datetime64("NaT"))


def _order_of(fields: pd.DataFrame, notes: list[str]) -> str:
    """Of the orders that fit most cells, the one under which the days follow each other."""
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
        raise InputError(
            f"The dates could have the {ORDERS[best]} or the {ORDERS[second]}. Choose “Dates” "
            f"(--dates {best} or --dates {second})."
        )
    notes.append(
        f"Dates were read with the {ORDERS[best]}. The log then covers {spans[best]:,} days, and "
        f"{spans[second]:,} with the {ORDERS[second]}. If that is wrong, choose “Dates” (--dates)."
    )
    return best


def _times(parts: _Parts, order: str) -> Times:
    fields = parts.fields
    seconds = fields["clock"].fillna(0).to_numpy().astype("timedelta64[s]")
    local = _dates(fields, order).astype("datetime64[s]") + seconds
    offsets, unparsed = fields["offset"].to_numpy().copy(), np.flatnonzero(np.isnat(local))
    numbers = _numbers(parts.cells[unparsed].str.replace(",", ".")).to_numpy()
    for (least, most), unit, epoch in _SERIALS:
        fits = (numbers >= least) & (numbers < most)
        local[unparsed[fits]] = np.datetime64(epoch, "s") + (unit * numbers[fits]).round().astype(
            int
        )
        offsets[unparsed[fits]] = np.nan if epoch < "1970" else 0
    years = local.astype("datetime64[Y]").astype(int) + 1970
    is_blank = parts.cells.isin(_BLANKS) | parts.cells.str.match(r"00(00|[./]00)")
    is_unreadable = np.isnat(local) & ~is_blank.to_numpy()
    local[(years < _YEARS[0]) | (years > _YEARS[1])] = np.datetime64("NaT")
    known = local[~np.isnat(local)]
    has_clock = bool((known != known.astype("datetime64[D]")).any())
    rows = parts.row_to_cell
    return Times(local[rows], offsets[rows], is_unreadable[rows], has_clock)
