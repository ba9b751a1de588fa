"""Adding up the steps of each day, in one pass over them."""

import numpy as np

from engine.model.choice import OPT_OUT, TURNED_AWAY
from engine.model.world import LOCKERS
from engine.runtime.jit import Array, Record, entry_point, kernel

SUMS = np.dtype(
    [
        ("optouts", "f8"),
        ("turned_away", "f8"),
        ("nearest_full", "f8"),
        # Sums of chances, which vary less than counts of choices.
        ("expected_optouts", "f8"),
        ("expected_home_orders", "f8"),
        ("expected_active_lockers", "f8"),
        ("home_paid", "f8"),
        ("home_paid_squared", "f8"),
        ("locker_paid", "f8"),
        ("locker_paid_squared", "f8"),
    ]
)


def sum_steps(steps: Array) -> dict[str, Array]:
    """Each field of `SUMS`, with a number for each day."""
    sums = np.zeros(len(steps), SUMS)
    _add_days(np.ascontiguousarray(steps), sums)
    return {name: sums[name] for name in SUMS.names or ()}


@entry_point
def _add_days(steps: Array, sums: Array) -> None:
    for day in range(len(steps)):
        for step in steps[day]:
            _add_choice(sums[day], step)
            _add_payment(sums[day], step)


@kernel
def _add_choice(sums: Record, step: Record) -> None:
    sums.optouts += step.outcome == OPT_OUT
    sums.turned_away += step.outcome == TURNED_AWAY
    sums.nearest_full += step.nearest_is_full
    per_attraction = 1 / step.attraction
    sums.expected_optouts += (step.outcome >= OPT_OUT) * per_attraction
    sums.expected_home_orders += step.home_attraction * per_attraction
    sums.expected_active_lockers += step.unused_attraction * per_attraction


@kernel
def _add_payment(sums: Record, step: Record) -> None:
    """It multiplies, since a branch on the customer's choice would be mispredicted."""
    at_locker = step.price * (step.outcome == LOCKERS)
    at_home = step.price - at_locker
    sums.home_paid += at_home
    sums.home_paid_squared += at_home * at_home
    sums.locker_paid += at_locker
    sums.locker_paid_squared += at_locker * at_locker
