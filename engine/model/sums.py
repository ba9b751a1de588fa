"""Adding up the steps of each day, in one pass over them."""

from typing import Protocol

import numpy as np

from engine.model.choice import OPT_OUT, TURNED_AWAY
from engine.model.step import Step
from engine.model.world import LOCKERS
from engine.runtime.jit import Array, entry_point, kernel
from engine.runtime.records import Float64, Record, Records, RecordTable, dtype_of


class Sums(Record, Protocol):
    """Totals over the customers of one day."""

    optouts: Float64
    turned_away: Float64
    nearest_full: Float64  # customers whose nearest locker had no room
    # Sums of chances, which vary less than counts of choices.
    expected_optouts: Float64
    expected_home_orders: Float64
    expected_active_lockers: Float64
    # Sums of delivery prices, and of their squares.
    home_paid: Float64
    home_paid_squared: Float64
    locker_paid: Float64
    locker_paid_squared: Float64


SUMS = dtype_of(Sums)


def sum_steps(steps: Array) -> dict[str, Array]:
    """Each field of `Sums` with a number for each day, from `steps` as [day, arrival]."""
    sums = np.zeros(len(steps), SUMS)
    _add_days(np.ascontiguousarray(steps), sums)
    return {name: sums[name] for name in SUMS.names or ()}


@entry_point
def _add_days(steps: RecordTable[Step], sums: Records[Sums]) -> None:
    """Adds the `steps`, which are [day, customer], to each day's record in `sums`."""
    for day in range(len(steps)):
        for step in steps[day]:
            _add_choice(sums[day], step)
            _add_payment(sums[day], step)


@kernel
def _add_choice(sums: Sums, step: Step) -> None:
    """Adds a customer's choice and its chances to the day's sums, without a branch on either."""
    sums.optouts += step.outcome == OPT_OUT
    sums.turned_away += step.outcome == TURNED_AWAY
    sums.nearest_full += step.nearest_is_full
    per_attraction = 1 / step.attraction
    # The chance of opting out is 1 / attraction. `>= OPT_OUT` selects the customers who saw a menu:
    # TURNED_AWAY and ABSENT are lower.
    sums.expected_optouts += (step.outcome >= OPT_OUT) * per_attraction
    sums.expected_home_orders += step.home_attraction * per_attraction
    sums.expected_active_lockers += step.unused_attraction * per_attraction


@kernel
def _add_payment(sums: Sums, step: Step) -> None:
    """Adds a customer's delivery price to the day's sums.

    The price is split between home and locker by multiplying with 0 or 1, since a branch on the
    customer's choice would often be mispredicted.
    """
    at_locker = step.price * (step.outcome == LOCKERS)
    at_home = step.price - at_locker
    sums.home_paid += at_home
    sums.home_paid_squared += at_home * at_home
    sums.locker_paid += at_locker
    sums.locker_paid_squared += at_locker * at_locker
