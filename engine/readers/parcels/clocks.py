"""Times that a log spreads over several columns: the date, the clock, and AM or PM."""

import pandas as pd

from engine.readers.parcels.date_parts import CLOCK, without_blanks
from engine.readers.parcels.times import Writing, share_of_times
from engine.readers.parcels.vocabulary import OF_TIMES
from engine.readers.vocabulary import words

SAMPLED_ROWS = 400
#: AM or PM in a cell, and the words for them in a header.
_HALVES = r"[ap]\.?m\.?"
_OF_HALVES = {"am", "pm", "ampm"}
#: A clock without colons, such as 0931, 931 or 093100.
_RUN_ON = r"^([01]?\d|2[0-3])?([0-5]\d)$|^([01]?\d|2[0-3])([0-5]\d)([0-5]\d)$|^\d$"


def sample_of(cells: pd.DataFrame) -> pd.DataFrame:
    """Evenly spaced rows of a log's `cells`: at least `SAMPLED_ROWS`, if it has so many."""
    return cells.iloc[:: max(1, len(cells) // SAMPLED_ROWS)]


def with_times_joined(cells: pd.DataFrame, writing: Writing) -> pd.DataFrame:
    """A log's `cells`, with each clock added to its date, and then each AM or PM.

    The columns that were added to another are dropped.
    """
    for name in list(cells):
        filled = _filled(cells, name)
        if filled.str.fullmatch(CLOCK).all() and filled.str.contains(":").any():
            cells = _joined(cells, name, without_blanks(cells[name]), writing)
        elif OF_TIMES & set(words(name)) and len(filled) and filled.str.match(_RUN_ON).all():
            cells = _joined(cells, name, _with_colons(without_blanks(cells[name])), writing)
    for name in list(cells):
        filled = _filled(cells, name)
        if len(filled) and filled.str.fullmatch(_HALVES).all():
            cells = _joined(cells, name, without_blanks(cells[name]), writing)
    return cells


def _filled(cells: pd.DataFrame, name: str) -> pd.Series:
    """A sample of the cells of a column that are not blank, in lower case."""
    sample = without_blanks(sample_of(cells)[name])
    return sample[sample != ""].str.lower()


def _with_colons(clocks: pd.Series) -> pd.Series:
    """Clocks such as 931 or 093100, written as 09:31."""
    has_seconds = clocks.str.len().max() > 4
    digits = clocks.str.zfill(6 if has_seconds else 4)
    hours = digits.str[:2]
    minutes = digits.str[2:4]
    return (hours + ":" + minutes).where(clocks != "", "")


def _joined(cells: pd.DataFrame, name: str, tails: pd.Series, writing: Writing) -> pd.DataFrame:
    """The log with the column `name` dropped, and its `tails` appended to the dates they belong to.

    Look for the dates in a column with the same `_stem`, and then in the column just to the left. A
    clock is appended only to dates that have no clock, and AM or PM only to dates that have one. If
    no column fits, the log stays as it is.
    """
    names = list(cells)
    namesakes = [other for other in names if other != name and _stem(other) == _stem(name)]
    is_half = bool(_filled(cells, name).str.fullmatch(_HALVES).all())
    on_its_left = names[: names.index(name)]
    for other in namesakes + on_its_left[-1:]:
        dates = _filled(cells, other).str.replace(r"[ t]00:00(:00)?$", "", regex=True)
        has_clock = dates.str.contains(":").any()
        if has_clock == is_half and share_of_times(dates, writing) > 0.5:
            heads = without_blanks(cells[other])
            if not is_half:
                heads = heads.str.replace(r"[ T]00:00(:00)?$", "", regex=True)
            whole = (heads + " " + tails).str.strip().where(heads != "", "")
            return cells.assign(**{other: whole}).drop(columns=name)
    return cells


def _stem(name: str) -> set[str]:
    """A header's words without those for times: "Pickup date" and "Pickup time" have one stem."""
    return set(words(name)) - OF_TIMES - _OF_HALVES
