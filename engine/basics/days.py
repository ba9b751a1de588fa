"""How many days to simulate.

The noise in a result depends on the number of customers, so a quiet scenario needs more days.
"""

import math
from collections.abc import Callable


def days_for(
    customers: float,
    per_day: float,
    *,
    fewest: int = 1,
    most: float = math.inf,
    rounding: Callable[[float], int] = math.ceil,
) -> int:
    """The number of days on which about so many customers arrive.

    Args:
        customers: How many are wanted in all.
        per_day: How many arrive on one day.
        fewest: There are at least this many days, unless `most` is less.
        most: There are at most this many.
        rounding: `math.ceil` gives at least the customers wanted, and `math.floor` at most those.
    """
    days = max(fewest, rounding(customers / per_day))
    return int(min(days, most))
