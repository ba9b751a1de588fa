"""Candidate sites for a plan: a list of places, perhaps with sites locked in or ruled out."""

from enum import IntEnum

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.readers.formats.table import Table
from engine.readers.places.lists import Places
from engine.readers.vocabulary import words


class Status(IntEnum):
    """Whether a plan may choose a site, must have it, or must do without it."""

    FREE = 0
    LOCKED = 1
    RULED_OUT = 2


FREE, LOCKED, RULED_OUT = Status
_STATUS_WORDS = {
    FREE: "free optional candidate maybe",
    LOCKED: "locked lock lockedin lockin in keep must fixed required",
    RULED_OUT: "ruledout ruleout out exclude excluded never forbidden",
}
_STATUSES = {word: status for status, text in _STATUS_WORDS.items() for word in text.split()}
_YES = ("yes", "y", "true", "1", "x")
_NO = ("no", "n", "false", "0", "")
_STATUS_HEADERS = ("status", "plan", "decision", "constraint")


def candidates_in(places: Places) -> pd.DataFrame:
    """The candidate sites in a list of places. Homes and a depot are passed over.

    Returns:
        The columns name, lat, lon, capacity, rent and status. A status is the number of a
        `Status`, or NaN if the list has no column for it.

    Raises:
        InputError: The list has no locker, or a status is unknown, or a row is both locked in and
            ruled out.
    """
    table = places.table
    sites = places.frame[places.frame["kind"].isin(["", "locker"])]
    if sites.empty:
        raise InputError(f"{table.source.name} lists no locker to be a candidate.")
    statuses = np.full(len(table.rows), np.nan)
    for column in table.columns:
        given = _statuses_in(table, column)
        is_both = (given == LOCKED) & (statuses == RULED_OUT)
        is_both |= (given == RULED_OUT) & (statuses == LOCKED)
        if is_both.any():
            row = table.rows[is_both.argmax()].number
            raise InputError(f"{table.source.name}, row {row} is both locked in and ruled out.")
        statuses = np.fmax(statuses, given)
    return sites[["name", "lat", "lon", "capacity", "rent"]].assign(status=statuses[sites.index])


def _statuses_in(table: Table, column: str) -> np.ndarray:
    """Each row's status by one column, or NaN throughout if the column is about something else.

    The column may hold statuses, or yes and no under a header such as "locked".
    """
    header = "".join(words(column))
    if header not in _STATUS_HEADERS and _STATUSES.get(header) not in (LOCKED, RULED_OUT):
        return np.full(len(table.rows), np.nan)
    cells = ["".join(words(cell)) for cell in table.cells(column)]
    meanings = _STATUSES | {"": FREE}
    if header in _STATUSES:
        meanings |= dict.fromkeys(_YES, _STATUSES[header]) | dict.fromkeys(_NO, FREE)
    elif not any(meanings.get(cell) in (LOCKED, RULED_OUT) for cell in cells):
        return np.full(len(cells), np.nan)  # the list's own status, such as "operating"
    for at, cell in enumerate(cells):
        if cell not in meanings:
            raise InputError(
                f"{table.source.name}, row {table.rows[at].number}: {shorten(column)} must be "
                f"locked, ruled out or empty, not {shorten(table.cells(column)[at])}."
            )
    return np.array([meanings[cell] for cell in cells], float)
