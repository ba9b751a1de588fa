"""A carrier's own costs: a row for each date, with what its deliveries cost."""

from functools import partial

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.readers.formats.detect import read_table
from engine.readers.formats.source import Source
from engine.readers.parcels.times import Writing, read_times
from engine.readers.roles import Choices, Claim, Role, RoleMap, weigh
from engine.readers.vocabulary import words

MOST_DAYS = 10_000
DATE = Role("date", "Date", "the date", is_needed=True)
COST = Role("cost", "Cost", "the day's whole cost", is_needed=True)
_NAMES = {DATE: {"date", "day"}, COST: {"cost", "costs", "fulfillment", "fulfilment"}}


def read_costs(source: Source, choices: Choices | None = None) -> pd.Series:
    """The cost of each date. `choices` may hold `date`, `cost` and `dates`.

    Raises:
        InputError: A column is missing or in doubt, or a row is bad. The message names it.
    """
    table = read_table(source, MOST_DAYS, _is_header)
    table.require_whole_rows()
    roles = RoleMap.of("costs", table, choices or {})
    for role, known in _NAMES.items():
        named = [name for name in roles.free() if known & set(words(name))]
        claims = [Claim(name, len(words(name)) > 1) for name in named]
        roles.settle(role, partial(weigh, role, claims))
    roles.require_settled()
    written = table.cells(roles[DATE])
    (times,) = read_times([pd.Series(written, dtype="str")], Writing(roles.setting("dates")), [])
    costs = table.numbers(roles[COST])
    by_date = {}
    for row, text, time, cost in zip(table.rows, written, times.local, costs, strict=True):
        where = f"{source.name}, row {row.number}"
        if np.isnat(time):
            raise InputError(f"{where}: {shorten(text)} is not a date, such as 2027-01-31.")
        if cost is None or cost < 0:
            raise InputError(f"{where}: the cost must be a number of 0 or more.")
        day = time.astype("datetime64[D]").item()
        if day in by_date:
            raise InputError(f"{where}: {day} is there twice. Give one total for each date.")
        by_date[day] = cost
    return pd.Series(by_date, dtype=float)


def _is_header(cell: str) -> bool:
    return any(known & set(words(cell)) for known in _NAMES.values())
