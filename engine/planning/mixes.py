"""How many of a locker's compartments should be small, medium and large."""

from functools import cache

import numpy as np

#: The share of a full locker's parcels that may find only compartments that are too small.
MISFITS = 0.01


@cache
def best_mix(compartments: int, size_shares: tuple[float, ...]) -> tuple[int, ...]:
    """The mix with the fewest large compartments that fits nearly all parcels of a full locker.

    By chance, some days bring more large parcels than their share. So a locker needs more than that
    share of large compartments, and a small locker needs relatively more.

    Args:
        compartments: How many the locker has in all.
        size_shares: The share of parcels of each size, smallest first, adding up to 1.

    Returns:
        The number of compartments of each size, smallest first.
    """
    from scipy.stats import binom

    counts = np.arange(compartments + 1)
    fitting = [compartments]  # for each size, the compartments that are at least so large
    for size in range(1, len(size_shares)):
        # For each count, the chance that a full locker has more parcels of this size or larger.
        beyond = binom.sf(counts, compartments, min(1.0, sum(size_shares[size:])))
        misfits = beyond[::-1].cumsum()[::-1]  # expected, with each number of such compartments
        allowed = MISFITS * compartments / (len(size_shares) - 1)
        fitting.append(int(np.argmax(misfits <= allowed)))
    return tuple((-np.diff([*fitting, 0])).tolist())
