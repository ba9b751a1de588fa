"""95% intervals for paired differences."""

import math
from typing import NamedTuple

import numpy as np

from engine.runtime.jit import Array

#: A 95% interval reaches this many standard errors either way, in a large sample.
NORMAL_95 = 1.959964


class Interval(NamedTuple):
    """A mean, with the ends of its 95% interval."""

    mean: float
    #: NaN with a single episode, whose noise cannot be measured.
    low: float
    high: float

    @property
    def within_noise(self) -> bool:
        """Whether the interval fails to rule out 0."""
        return not (self.low > 0 or self.high < 0)


def mean_interval(differences: Array, run_days: int = 1) -> Interval:
    """The mean of paired differences, with its 95% interval.

    With one model it is the paired t interval. With several, every model has met the same episodes,
    so models and episodes are crossed random effects: the variance of the mean has a part from
    each, and Satterthwaite's formula gives the degrees of freedom.

    Args:
        differences: As [model, episode].
        run_days: How many days follow each other in one run. They are not independent, so each run
            counts as one episode.
    """
    from scipy.special import stdtrit

    mean = float(differences.mean())
    if run_days > 1:
        differences = _by_run(differences, run_days)
    models, episodes = differences.shape
    if episodes < 2:
        return Interval(mean, math.nan, math.nan)
    by_model = differences.mean(axis=1)
    by_episode = differences.mean(axis=0)
    from_episodes = by_episode.var(ddof=1) / episodes
    variance = from_episodes
    freedom = episodes - 1.0
    if models > 1:
        residuals = differences - by_model[:, None] - by_episode + mean
        # The residual noise is part of both `from_episodes` and `from_models`.
        counted_twice = (residuals**2).sum() / (models - 1) / (episodes - 1) / differences.size
        from_models = by_model.var(ddof=1) / models
        if from_models > counted_twice:
            variance += from_models - counted_twice
            squares = (from_episodes**2 + counted_twice**2 / (models - 1)) / (episodes - 1)
            freedom = variance**2 / (squares + from_models**2 / (models - 1))
    half_width = float(stdtrit(freedom, 0.975)) * math.sqrt(variance)
    return Interval(mean, mean - half_width, mean + half_width)


def _by_run(differences: Array, run_days: int) -> Array:
    """The mean of each run of days, as [model, run].

    Each run's summed deviation from its model's mean is divided by the average length of a run. So
    a short last run has less weight, and the overall mean stays the same.

    `differences` is [model, day], and a full run has `run_days` days.
    """
    starts = range(0, differences.shape[1], run_days)
    by_model = differences.mean(axis=1, keepdims=True)
    deviations = np.add.reduceat(differences - by_model, starts, axis=1)
    return by_model + deviations * len(starts) / differences.shape[1]
