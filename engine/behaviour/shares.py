"""A fitted model's shares beside the log's."""

import numpy as np
import pandas as pd

from engine.readers.bookings.options import LOCKER, OPT_OUT

_DISTANCES = ("near lockers", "lockers in between", "far lockers")
_PRICES = ("below the usual price", "at the usual price", "above the usual price")


def compare_shares(rows: pd.DataFrame, homes: list[str]) -> pd.DataFrame:
    """The observed and the predicted shares of bookings, by option, by distance and by price.

    A logit always matches the shares by option, so those by distance and price are the test.

    Args:
        rows: A log's rows, with those for opting out, and each one's chance under `predicted`.
        homes: The names of the log's home options.

    Returns:
        The columns grouping, group, observed_pct and predicted_pct.
    """
    lockers = rows[rows["option"] == LOCKER]
    offered = rows[rows["option"] != OPT_OUT]
    options = (*homes, LOCKER, OPT_OUT)
    usual_price = offered.groupby("option")["price"].transform("median")
    third_by_distance = np.minimum(3 * lockers["distance"].rank(pct=True), 2)
    groupings = {
        "option": _named(rows["option"].map(options.index), options),
        "distance": _named(third_by_distance, _DISTANCES),
        "price": _named(1 + np.sign(offered["price"] - usual_price), _PRICES),
    }
    weighted = rows[["chosen", "predicted"]].mul(rows["weight"], axis=0)
    shares = pd.concat(
        {name: weighted.groupby(groups).sum() for name, groups in groupings.items()},
        names=["grouping", "group"],
    )
    shares = 100 * shares / weighted["chosen"].sum()
    return shares.set_axis(["observed_pct", "predicted_pct"], axis=1).reset_index()


def _named(numbers: pd.Series, names: tuple[str, ...]) -> pd.Series:
    """Numbers as categories: the whole part of each is its position in `names`."""
    return pd.Series(pd.Categorical.from_codes(numbers.astype(int), names), index=numbers.index)
