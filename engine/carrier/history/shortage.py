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
    """Replays each locker's parcels at its size, and counts those that would have found no room.

    Args:
        history: The log.
        compartments: The size of lockers whose own is unknown. With None, they are left out.

    Returns:
        A table with each locker's `size` and its parcels `turned_away`, and the number of all those
        parcels by month, where January is 1.
    """
    rows = {}
    months = []
    for locker, parcels in history.at_lockers.groupby("locker"):
        known = history.lockers.loc[locker]
        size = known["capacity"] if known["capacity"] > 0 else compartments
        if not size:
            continue
        mix = known[list(SIZES)].to_numpy(int)
        has_mix = mix.sum() == size
        is_turned_away = history.stocks[locker].turned_away(int(size), mix if has_mix else None)
        rows[locker] = size, is_turned_away.sum()
        months.append(parcels["delivered"].dt.month[is_turned_away])
    table = pd.DataFrame.from_dict(rows, "index", columns=["size", "turned_away"])
    by_month = pd.concat(months).value_counts() if months else pd.Series(dtype=int)
    return table, by_month


def shortage_verdict(table: pd.DataFrame, by_month: pd.Series) -> str:
    """Says how many lockers were too small, and when.

    `table` and `by_month` are the two results of `shortages`.
    """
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
