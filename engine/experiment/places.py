"""A policy's results for each home and each locker."""

import math

import numpy as np
import pandas as pd

from engine.model.places import PlaceTally


def by_home(tally: PlaceTally) -> pd.DataFrame:
    """A row for each home, with its `optout_pct`, its mean `price` and its mean `locker_km`.

    A mean over no customer or no order is NaN.
    """
    first_half, second_half = tally.homes
    sums = pd.DataFrame(first_half).astype(float) + pd.DataFrame(second_half)
    return pd.DataFrame(
        {
            "optout_pct": 100 * sums["optouts"] / sums["visits"],
            "price": sums["paid"] / sums["orders"],
            "locker_km": sums["km"] / sums["locker_orders"],
        }
    )


def by_locker(tally: PlaceTally) -> pd.DataFrame:
    """A row for each locker, with its means over the days."""
    sums = pd.DataFrame(tally.lockers).astype(float)
    return pd.DataFrame(
        {
            "active_pct": 100 * sums["active_days"] / sums["days"],
            "parcels": sums["parcels"] / sums["days"],
            "held": sums["held"] / sums["days"],
            "full_pct": 100 * sums["full_days"] / sums["days"],
        }
    )


def worst_tenth_optout(tally: PlaceTally) -> float:
    """The opt-out percentage of the tenth of homes that are served worst.

    Picking the worst homes and measuring them on the same days would overstate the figure, since
    some are worst only by chance. So each half of the days picks the homes, and the other half
    measures them. Noise can then only make the figure too low.
    """
    is_in_both_halves = (tally.homes["visits"] > 0).all(axis=0)
    seen = tally.homes[:, is_in_both_halves]
    if not seen.size:
        return math.nan
    rates = seen["optouts"].astype(float) / seen["visits"]
    tenth = math.ceil(rates.shape[1] / 10)
    worst = np.argsort(-rates, axis=1, kind="stable")[:, :tenth]
    in_the_other_half = np.take_along_axis(rates[::-1], worst, axis=1)
    return 100 * float(in_the_other_half.mean())
