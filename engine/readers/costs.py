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
#: For each role, the words that may stand in its column's header.
_HEADER_WORDS = {DATE: {"date", "day"}, COST: {"cost", "costs", "fulfillment", "fulfilment"}}


def read_costs(source: Source, choices: Choices | None = None) -> pd.Series:
    """Reads the cost of each date.

    Args:
        source: The file.
        choices: The user's columns under `date` and `cost`, and the dates' form under `dates`.

    Returns:
        The costs in the file's order, indexed by `datetime.date`.

    Raises:
        InputError: A column is missing or in doubt, or a row is bad. The message names it.
    """
    table = read_table(source, MOST_DAYS, _is_header)
    table.require_whole_rows()
    roles = RoleMap.of("costs", table, choices or {})
    for role, known in _HEADER_WORDS.items():
        named = [name for name in roles.free() if known & set(words(name))]
        claims = [Claim(name, rank=0 if len(words(name)) == 1 else 1) for name in named]
        roles.settle(role, partial(weigh, role, claims))
    roles.require_settled()
    written = table.cells(roles[DATE])
    writing = Writing(dates=roles.setting("dates"))
    (times,) = read_times([pd.Series(written, dtype="str")], writing, notes=[])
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
    return any(known & set(words(cell)) for known in _HEADER_WORDS.values())
