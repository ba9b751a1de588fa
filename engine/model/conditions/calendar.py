"""Which day of the year each simulated day is, and how many customers it can expect.

The simulated days are a compressed year: weekdays follow each other, and each month gets a twelfth
of the days. Runs of days are played in a scattered order, so the first few cover the year too.
"""

from typing import NamedTuple

import numpy as np

from engine.runtime.jit import Array
from engine.scenario.sections.demand import MONTHS, WEEKDAYS, YEAR, Demand

#: Multiples of the golden ratio scatter most evenly, however few of them there are.
_GOLDEN = (5**0.5 - 1) / 2
#: NumPy counts days from a Thursday.
_FIRST_WEEKDAY = 3


class Dates(NamedTuple):
    """Some days, by their positions in `WEEKDAYS` and `MONTHS`."""

    weekdays: Array
    months: Array

    @classmethod
    def of(cls, days: Array) -> "Dates":
        """The weekdays and months of `days`, which are NumPy's dates."""
        weekdays = (days.astype("datetime64[D]").astype(int) + _FIRST_WEEKDAY) % len(WEEKDAYS)
        return cls(weekdays, days.astype("datetime64[M]").astype(int) % len(MONTHS))

    def factors(self, demand: Demand) -> Array:
        """Each day's expected customers, as a multiple of an average booking day's."""
        by_weekday = np.take(demand.weekday_factors, self.weekdays)
        return by_weekday * np.take(demand.month_factors, self.months)


def simulated_dates(demand: Demand, episodes: range, warm_up: int, year: int, run: int) -> Dates:
    """The dates of some simulated days, those of the warm-up first.

    Args:
        demand: Gives the weekdays on which customers book, and the period of the year.
        episodes: The numbers of the days.
        warm_up: How many days come before the first episode.
        year: How many simulated days stand for a year.
        run: How many days follow one another in a run.
    """
    cycle, day = np.divmod(np.array(episodes), year)
    # Give each run of days a place in the year, in the scattered order of the golden ratio.
    whole_runs = year // run
    scattered = (np.arange(whole_runs) * _GOLDEN - 1e-9) % 1
    ranks = np.argsort(np.argsort(scattered))
    run_starts = np.append(ranks, whole_runs) * run  # the days of a broken run come last
    positions = run_starts[day // run] + day % run
    warm_up_positions = positions[0] + np.arange(-warm_up, 0)
    positions = np.append(warm_up_positions, positions)
    cycle = np.append(np.full(warm_up, cycle[0]), cycle)
    booking_days = np.flatnonzero(demand.weekday_factors)
    # Each day is in the month that holds its middle.
    months = (2 * (positions % year) + 1) * len(MONTHS) // (2 * year)
    if demand.period != YEAR:
        months[:] = MONTHS.index(demand.period)
    # Adding `cycle`, the number of the simulated year, moves the weekdays on by one each year.
    return Dates(booking_days[(positions + cycle) % len(booking_days)], months)


def booking_days_between(demand: Demand, first: np.datetime64, last: np.datetime64) -> Array:
    """The real dates from `first` to `last`, both included, on which customers book."""
    days = np.arange(first, last + np.timedelta64(1, "D"), dtype="datetime64[D]")
    return days[Dates.of(days).factors(demand) > 0]
