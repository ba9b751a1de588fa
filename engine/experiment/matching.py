"""Finds the appeals of homes and lockers at which current practice gives certain shares."""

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
    """The first trial that is close, by Broyden's method, or None.

    A gap says how far homes and lockers fall short, in log odds against opting out. So the first
    step is exact for customers who are all alike.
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
        if (trial := attempt(appeals)) is not None:
            surprise = gap - gap_of(trial) - slopes @ step
            slopes += np.outer(surprise, step) / (step @ step)
    return None
