"""A carrier's own costs: a row for each date, with what its deliveries cost."""

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.readers.formats.detect import read_table
from engine.readers.formats.source import Source
from engine.readers.parcels.times import read_times
from engine.readers.vocabulary import words

MOST_DAYS = 10_000
_COLUMNS = {"date": {"date", "day"}, "cost": {"cost", "costs", "fulfillment", "fulfilment"}}


def read_costs(source: Source) -> pd.Series:
    """The cost of each date.

    Raises:
        InputError: A column is missing or in doubt, or a row is bad. The message names it.
    """
    table = read_table(source, MOST_DAYS, _is_header)
    table.require_whole_rows()
    columns = {}
    for role, known in _COLUMNS.items():
        fitting = [name for name in table.columns if known & set(words(name))]
        if len(fitting) != 1:
            raise InputError(f"{source.name} needs one column named {role}. {table.column_list()}")
        columns[role] = fitting[0]
    written = table.cells(columns["date"])
    (times,) = read_times([pd.Series(written, dtype="str")], None, [])
    costs = table.numbers(columns["cost"])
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
    return any(known & set(words(cell)) for known in _COLUMNS.values())
