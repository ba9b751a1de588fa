"""What the simulator learns from a log: its calendar, and its parcels' stays and sizes.

All are summary figures, so none reveals a single parcel.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_PICKUP_DAYS, SIZES
from engine.carrier.history.actuals import DAY, History, seconds
from engine.carrier.history.trend import split_course
from engine.model.conditions.calendar import Dates
from engine.runtime.jit import Array
from engine.scenario.sections.demand import MONTHS, WEEKDAYS

#: A weekday with less than this part of the busiest one's parcels is no booking day.
QUIET_WEEKDAY = 0.03
#: A month gets a factor of its own if the log has this many of its days.
MONTH_DAYS = 20
#: Only this many last days count. Habits drift, and a locker's first months are a slow start.
RECENT_DAYS = 365
#: The factors are fitted in turns. They settle within a few.
ROUNDS = 20


class Pattern(NamedTuple):
    """How some lockers' parcels come and go."""

    #: Factors from Monday on, and from January on.
    weekdays: Array
    months: Array
    #: How much days vary beyond the calendar and beyond chance, as `demand.spread`.
    spread: float
    #: The shares of parcels by the booking days for which they stay on, and by size. Each is empty
    #: if the log cannot say.
    stays: Array
    sizes: Array
    #: Whether the volume has grown or fallen, apart from the seasons.
    has_trend: bool = False

    def settings(self) -> dict[str, Any]:
        """The pattern as a scenario's settings. What the log cannot say is left out."""
        settings = {
            "demand.weekdays": _listed(100 * self.weekdays / self.weekdays.sum(), 1),
            "demand.months": _listed(self.months, 2) if np.ptp(self.months) else "",
            "demand.spread": round(self.spread, 2),
        }
        for key, shares in (("lockers.pickup_days", self.stays), ("lockers.size_pct", self.sizes)):
            if len(shares):
                settings[key] = _listed(100 * shares, 2)
        return settings


class DailyCounts(NamedTuple):
    """The parcels of each day, in rows such as one for each locker."""

    days: Array
    counts: Array  # [row, day]
    #: Whether the day lies between that row's first and last parcel.
    is_in_use: Array

    @classmethod
    def of(cls, parcels: pd.DataFrame) -> "DailyCounts":
        """Counts some `parcels` by day of delivery, with a row for each value of `locker`."""
        day = seconds(parcels["delivered"]) // DAY
        rows, names = pd.factorize(parcels["locker"])
        counts = np.zeros((len(names), np.ptp(day) + 1))
        np.add.at(counts, (rows, day - day.min()), 1)
        is_in_use = (counts.cumsum(axis=1) > 0) & (_sums_from_here_on(counts) > 0)
        days = np.arange(day.min(), day.max() + 1).astype("datetime64[D]")
        return cls(days, counts, is_in_use)


def learn_pattern(
    history: History, parcels: pd.DataFrame, months: Array | None = None, by_locker: bool = False
) -> Pattern:
    """Learns the calendar, stays and sizes from the last year of some parcels.

    Args:
        history: The log that the parcels are from.
        parcels: Some rows of its parcels.
        months: The factors from January on, if they are known and need not be learnt.
        by_locker: Whether the spread is that of a single locker's days, and not of their total.
    """
    parcels = last_days_of(parcels)
    daily = DailyCounts.of(parcels)
    calendar = _fit_calendar(daily, months)
    weekdays = calendar.weekdays
    counts = daily.counts
    expected = calendar.expected
    if not by_locker:
        counts = counts.sum(axis=0)
        expected = expected.sum(axis=0)
    at_lockers = history.at_lockers.loc[parcels.index.intersection(history.at_lockers.index)]
    stays = _stays(at_lockers, weekdays > 0) if history.log.has_pickups else np.zeros(0)
    sizes = np.bincount(at_lockers.query("size >= 0")["size"], minlength=len(SIZES))
    shares = sizes / sizes.sum() if sizes.any() else np.zeros(0)
    return Pattern(
        weekdays, calendar.months, _spread(counts, expected), stays, shares, calendar.has_trend
    )


def last_days_of(parcels: pd.DataFrame, length: int = RECENT_DAYS) -> pd.DataFrame:
    """The `parcels` that were delivered in the `length` days up to the last delivery."""
    days = parcels["delivered"].dt.normalize()
    return parcels[days > days.max() - pd.Timedelta(days=length)]


class _Calendar(NamedTuple):
    """The factors that `_fit_calendar` finds, and the parcels that its fit expects."""

    weekdays: Array
    months: Array
    has_trend: bool
    #: [row, day]
    expected: Array


def _fit_calendar(daily: DailyCounts, known_months: Array | None) -> _Calendar:
    """Fits the factors of weekdays and months to some daily counts.

    It is a Poisson regression by proportional fitting: a day's parcels are a product of factors.
    Each row has a level of its own, so a locker that opens in autumn does not make autumn busy.
    Each month of the log has one too, which is then split into a trend and a season.

    Any `known_months`, which are factors from January on, are returned in place of the fitted ones.
    """
    dates = Dates.of(daily.days)
    totals = daily.counts.sum(axis=0)
    periods = daily.days.astype("datetime64[M]").astype(int)
    periods = (periods - periods[0]) % len(MONTHS)
    weekdays = np.ones(len(WEEKDAYS))
    levels = np.ones(len(MONTHS))
    is_seen = np.bincount(periods, minlength=len(MONTHS)) >= MONTH_DAYS

    def expected() -> Array:
        shape = daily.is_in_use * (weekdays[dates.weekdays] * levels[periods])
        row_levels = daily.counts.sum(axis=1) / np.maximum(shape.sum(axis=1), 1e-9)
        return shape * row_levels[:, None]

    def ratios(groups: Array, length: int) -> Array:
        """For each group of days, its real parcels over those that the fit expects.

        `groups` gives each day's group, such as its weekday, and `length` is the number of groups.
        """
        seen = np.bincount(groups, totals, length)
        fitted = np.bincount(groups, expected().sum(axis=0), length)
        return np.divide(seen, fitted, out=np.ones(length), where=fitted > 0)

    for _ in range(ROUNDS):
        weekdays = weekdays * ratios(dates.weekdays, len(WEEKDAYS))
        levels = np.maximum(levels * ratios(periods, len(MONTHS)), 0.01)
    fitted = expected()
    seen = np.flatnonzero(is_seen)
    parcels = np.maximum(np.bincount(periods, totals, len(MONTHS))[seen], 1)
    # The variance that chance alone gives the logarithm of a month's level: that of a Poisson
    # count, plus the day-to-day spread averaged over the month's days.
    by_day = _spread(totals, fitted.sum(axis=0)) ** 2 / np.bincount(periods)[seen]
    noise = 1 / parcels + by_day
    seasons, has_trend = split_course(seen, levels[seen], noise)
    months = np.ones(len(MONTHS))
    calendar_months = (seen + dates.months[0]) % len(MONTHS)
    months[calendar_months] = seasons * len(seen) / (seasons.sum() or 1)
    weekdays[weekdays < QUIET_WEEKDAY * weekdays.max()] = 0
    weekdays /= weekdays[weekdays > 0].mean()
    return _Calendar(weekdays, months if known_months is None else known_months, has_trend, fitted)


def _spread(counts: Array, expected: Array) -> float:
    """The relative spread of daily counts that neither the calendar nor Poisson chance explains.

    `expected` holds what the calendar predicts for each of the `counts`.
    """
    is_open = expected > 0
    beyond_chance = ((counts - expected) ** 2 - expected)[is_open].sum()
    return float(np.clip(np.sqrt(max(beyond_chance, 0) / (expected**2).sum()), 0, 3))


def _stays(parcels: pd.DataFrame, is_booking_day: Array) -> Array:
    """The shares of parcels that stay for 0, 1, 2 … further booking days, by Kaplan and Meier.

    A locker is fullest after the day's last van. So a parcel counts as staying for a later day only
    if it is still inside at the usual hour of that van. For a parcel that has not been collected,
    the stay so far is only a lower bound.

    `is_booking_day` has a flag for each weekday, from Monday on.
    """
    day, clock = np.divmod(seconds(parcels["delivered"]), DAY)
    lockers = parcels["locker"].to_numpy()
    last_van_by_day = pd.Series(clock).groupby([lockers, day]).max()
    usual_last_van = last_van_by_day.groupby(level=0).median()[lockers].to_numpy(int)
    last_day_inside = (seconds(parcels["left"]) - usual_last_van) // DAY
    whole_days = np.maximum(last_day_inside - day, 0)
    first = day.astype("datetime64[D]")
    later = np.busday_count(first + 1, first + 1 + whole_days, is_booking_day.tolist())
    later = np.minimum(later, MAX_PICKUP_DAYS)
    is_over = parcels["collected"].notna().to_numpy()
    if not is_over.any():
        return np.zeros(0)
    leaving = np.bincount(later[is_over])
    waiting = np.bincount(later[~is_over], minlength=len(leaving) + 1)
    # `at_risk[d]` counts the parcels that reached day d, and of which we know whether they left
    # then. An uncollected parcel counts only for the days before its latest, since it may yet leave
    # on that day.
    at_risk = _sums_from_here_on(leaving) + _sums_from_here_on(waiting)[1 : len(leaving) + 1]
    inside = np.append(1, np.cumprod(1 - leaving / at_risk)[:-1])
    return -np.diff(np.append(inside, 0))


def _sums_from_here_on(counts: Array) -> Array:
    """Each count plus all that follow it, along the last axis."""
    return counts[..., ::-1].cumsum(axis=-1)[..., ::-1]


def _listed(values: Array, decimals: int) -> str:
    """Rounded numbers with commas between them, as a setting takes them. No zero has a sign."""
    return ",".join(f"{value:g}" for value in values.round(decimals) + 0.0)
