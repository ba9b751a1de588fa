"""Finds the appeals of homes and lockers at which current practice gives certain shares.

An *appeal* is an option's utility, apart from price and distance. The shares are those of the
customers who take a home slot, take a locker, or opt out.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from engine.runtime.jit import Array

Trial = TypeVar("Trial")

MOST_TRIALS = 20
LONGEST_STEP = 6.0  # in utility


def solve_appeals(
    start: Array,
    attempt: Callable[[Array], Trial | None],
    gap_of: Callable[[Trial], Array],
    is_close: Callable[[Trial], bool],
) -> Trial | None:
    """Searches for the appeals of homes and of lockers, by Broyden's method.

    Args:
        start: The two appeals to try first, in utility.
        attempt: Makes a trial of two appeals. It may give None, which ends the search.
        gap_of: How far homes and lockers fall short in a trial, in log odds against opting out. So
            the first step is exact for customers who are all alike.
        is_close: Whether a trial is good enough.

    Returns:
        The first trial that is close, or None if none is found.
    """
    slopes = np.eye(2)
    appeals = start
    trial = attempt(start)
    for _ in range(MOST_TRIALS):
        if trial is None or is_close(trial):
            return trial
        gap = gap_of(trial)
        step = np.linalg.lstsq(slopes, gap)[0]
        step *= min(1, LONGEST_STEP / np.abs(step).max())
        appeals = appeals + step
        trial = attempt(appeals)
        if trial is not None:
            surprise = gap - gap_of(trial) - slopes @ step
            slopes += np.outer(surprise, step) / (step @ step)
    return trial if trial is not None and is_close(trial) else None
