"""Telling a trend from the seasons, in a year or less of monthly levels.

One year shows each month once, so only its shape can tell the two apart. A trend is a steady rise
or fall, a rise that levels off, or a lasting step up. It is fitted by least absolute deviations,
which leaves a busy December to the seasons.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.runtime.jit import Array

#: Fewer months than this cannot show a season beside a trend.
FEWEST_MONTHS = 4
#: A trend is believed only if removing it shrinks the months' total deviation to this part or less.
_LEFT_BY_A_TREND = 0.5
#: Seasons are believed if they vary this many times as much as chance would make them.
_BEYOND_CHANCE = 2
#: A step is no season once it has lasted this many months.
_LASTING_MONTHS = 5
#: The speeds tried for a rise that levels off: the months in which it goes about 63% of its way.
_LEVELLING_MONTHS = (1, 2, 4, 8)
#: A normal distribution's standard deviation is this many times its median absolute deviation.
_MEDIAN_TO_STANDARD = 1.4826


class Course(NamedTuple):
    """What some months' levels show."""

    #: A factor for each month. They are all 1 unless the seasons are believed.
    seasons: Array
    has_trend: bool


def split_course(months: Array, levels: Array, noise: Array) -> Course:
    """Takes any trend out of monthly levels, and keeps the rest if it is more than chance.

    Args:
        months: Each month's number, counted on from the first.
        levels: Its parcels a day, against those of a mean day.
        noise: The variance of the logarithm of each level, by chance alone.
    """
    no_seasons = np.ones(len(months))
    if len(months) < FEWEST_MONTHS:
        return Course(no_seasons, has_trend=False)
    logs = np.log(levels)
    trend = _trend(months, logs, noise)
    rest = logs - trend
    rest -= rest.mean()
    has_trend = bool(trend.any())
    # Keep the seasons only if what the trend leaves is clearly more than chance. A fitted trend has
    # errors that can look like seasons, so their usual size is then added to the variance of
    # chance.
    doubt = noise + (_usual_error(rest) ** 2 if has_trend else 0)
    is_believed = np.mean(rest**2 / doubt) > _BEYOND_CHANCE
    return Course(np.exp(rest) if is_believed else no_seasons, has_trend)


def _trend(months: Array, logs: Array, noise: Array) -> Array:
    """The trend in the logarithms of the levels, for each month.

    It is all zeros unless a trend explains most of the changes, and those are more than chance.

    `months` numbers the months from the first. `logs` holds the logarithm of each month's level,
    and `noise` the variance that chance alone gives that logarithm.
    """
    # The candidates: straight lines, rises that level off, and steps up that have at least two
    # months before them and `_LASTING_MONTHS` from them on.
    curves = _lines_through_pairs(months, logs, may_fall=True)
    for levelling in _LEVELLING_MONTHS:
        curves += _lines_through_pairs(-np.exp(-months / levelling), logs, may_fall=False)
    for step in months[2 : 1 - _LASTING_MONTHS]:
        after_the_step = (months >= step).astype(float)
        curves += _lines_through_pairs(after_the_step, logs, may_fall=False)

    def deviations_from(curve: Array | float) -> float:
        return np.abs(logs - curve).sum()

    best = min(curves, key=deviations_from)
    without_a_trend = deviations_from(np.median(logs))
    is_beyond_chance = np.ptp(best) > 3 * np.sqrt(noise.mean())
    if is_beyond_chance and deviations_from(best) <= _LEFT_BY_A_TREND * without_a_trend:
        return best
    return np.zeros(len(logs))


def _lines_through_pairs(shape: Array, logs: Array, may_fall: bool) -> list[Array]:
    """The values of each straight line of `logs` against `shape` that goes through two points.

    The line with the least absolute deviations is always one of those. Unless they `may_fall`, only
    the rising ones are given.
    """
    lines = []
    for one, other in combinations(range(len(logs)), 2):
        if shape[other] == shape[one]:
            continue
        slope = (logs[other] - logs[one]) / (shape[other] - shape[one])
        if may_fall or slope > 0:
            lines.append(logs[one] + slope * (shape - shape[one]))
    return lines


def _usual_error(deviations: Array) -> float:
    """A standard deviation estimated from the median deviation, which one peak cannot inflate."""
    return _MEDIAN_TO_STANDARD * float(np.median(np.abs(deviations)))
