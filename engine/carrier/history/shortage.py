"""What some size would have done to each locker of a log."""

import numpy as np
import pandas as pd

from engine.basics.limits import SIZES
from engine.basics.words import count
from engine.carrier.history.actuals import History
from engine.scenario.sections.demand import MONTHS

#: A month is named if it has at least this share of the parcels that were turned away.
MOSTLY = 0.5


def shortages(history: History, compartments: int | None) -> tuple[pd.DataFrame, pd.Series]:
    """Each locker's `size` and parcels `turned_away`, and those parcels by month, from 1."""
    rows = {}
    months = []
    for locker, parcels in history.at_lockers.groupby("locker"):
        known = history.lockers.loc[locker]
        size = known["capacity"] if known["capacity"] > 0 else compartments
        if size:
            mix = known[list(SIZES)].to_numpy(int)
            away = history.stocks[locker].turned_away(int(size), mix if mix.sum() == size else None)
            rows[locker] = size, away.sum()
            months.append(parcels["delivered"].dt.month[away])
    table = pd.DataFrame.from_dict(rows, "index", columns=["size", "turned_away"])
    return table, pd.concat(months).value_counts() if months else pd.Series(dtype=int)


def shortage_verdict(table: pd.DataFrame, by_month: pd.Series) -> str:
    """Says which lockers were too small, and when, from the results of `shortages`."""
    lockers = count(len(table), "locker")
    short = np.count_nonzero(table["turned_away"])
    if not short:
        subject = f"None of the {lockers} would" if len(table) > 1 else "This locker would not"
        return f"{subject} have turned a parcel away."
    month = MONTHS[by_month.idxmax() - 1].capitalize()
    share = by_month.max() / by_month.sum()
    sentence = f"{short:,} of {lockers} would have turned parcels away"
    if len(table) == 1:
        sentence = f"This locker would have turned {count(by_month.sum(), 'parcel')} away"
    if share == 1:
        return f"{sentence}, all in {month}."
    return f"{sentence}, mostly in {month}." if share >= MOSTLY else f"{sentence}."
