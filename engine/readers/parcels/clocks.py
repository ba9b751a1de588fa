"""Times that a log spreads over several columns: the date, the clock, and AM or PM."""

import pandas as pd

from engine.readers.parcels.times import CLOCK, Writing, share_of_times, without_blanks
from engine.readers.parcels.vocabulary import OF_TIMES
from engine.readers.vocabulary import words

SAMPLED_ROWS = 400
_HALVES = r"[ap]\.?m\.?"
_OF_HALVES = {"am", "pm", "ampm"}
#: Such as 0931, 931 or 093100.
_RUN_ON = r"^([01]?\d|2[0-3])?([0-5]\d)$|^([01]?\d|2[0-3])([0-5]\d)([0-5]\d)$|^\d$"


def sample_of(cells: pd.DataFrame) -> pd.DataFrame:
    """Rows from all over a log."""
    return cells.iloc[:: max(1, len(cells) // SAMPLED_ROWS)]


def with_times_joined(cells: pd.DataFrame, writing: Writing) -> pd.DataFrame:
    """Each clock is added to its date, and then each AM or PM."""
    for name in list(cells):
        filled = _filled(cells, name)
        if filled.str.fullmatch(CLOCK).all() and filled.str.contains(":").any():
            cells = _joined(cells, name, without_blanks(cells[name]), writing)
        elif OF_TIMES & set(words(name)) and len(filled) and filled.str.match(_RUN_ON).all():
            cells = _joined(cells, name, _with_colons(without_blanks(cells[name])), writing)
    for name in list(cells):
        if len(filled := _filled(cells, name)) and filled.str.fullmatch(_HALVES).all():
            cells = _joined(cells, name, without_blanks(cells[name]), writing)
    return cells


def _filled(cells: pd.DataFrame, name: str) -> pd.Series:
    sample = without_blanks(sample_of(cells)[name])
    return sample[sample != ""].str.lower()


def _with_colons(clocks: pd.Series) -> pd.Series:
    digits = clocks.str.zfill(6 if clocks.str.len().max() > 4 else 4)
    return (digits.str[:2] + ":" + digits.str[2:4]).where(clocks != "", "")


def _joined(cells: pd.DataFrame, name: str, tails: pd.Series, writing: Writing) -> pd.DataFrame:
    """It goes to the dates that have the same name, or else to those on its left."""
    names = list(cells)
    namesakes = [other for other in names if other != name and _stem(other) == _stem(name)]
    is_half = bool(_filled(cells, name).str.fullmatch(_HALVES).all())
    for other in [*namesakes, *names[: names.index(name)][-1:]]:
        dates = _filled(cells, other).str.replace(r"[ t]00:00(:00)?$", "", regex=True)
        if dates.str.contains(":").any() == is_half and share_of_times(dates, writing) > 0.5:
            heads = without_blanks(cells[other])
            if not is_half:
                heads = heads.str.replace(r"[ T]00:00(:00)?$", "", regex=True)
            whole = (heads + " " + tails).str.strip().where(heads != "", "")
            return cells.assign(**{other: whole}).drop(columns=name)
    return cells


def _stem(name: str) -> set[str]:
    return set(words(name)) - OF_TIMES - _OF_HALVES
