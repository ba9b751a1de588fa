"""Learns from the days before a date, and predicts the rest with the simulator.

All that the prediction knows of the later days is each locker's total of parcels, and its first and
last day of use.
"""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_ARRIVALS
from engine.carrier.history.actuals import DAY, History, parse_date, seconds
from engine.carrier.history.pattern import Pattern, last_days_of, learn_pattern
from engine.carrier.history.simulated import simulated_parcels
from engine.carrier.history.stock import Stock
from engine.compute.runner import Runner, silent
from engine.errors import InputError
from engine.messages import Control
from engine.model.conditions.calendar import Dates, booking_days_between
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.readers.parcels.log import AT_HOME
from engine.scenario import Scenario
from engine.scenario.declare import UTILITY


class _Evidence(NamedTuple):
    """How much of a locker's past it takes to learn something from that locker alone."""

    pickups: int
    days: int

    def is_in(self, parcels: pd.DataFrame) -> bool:
        """Whether these `parcels` have so many pickups, and span so many days."""
        has_pickups = parcels["collected"].count() >= self.pickups
        return has_pickups and np.ptp(parcels["delivered"]).days >= self.days


#: A locker's weekdays, spread and stays are learnt from its own past if that meets `OWN_PATTERN`,
#: and its months too if it meets `OWN_MONTHS`. Otherwise they are learnt from all lockers together.
OWN_PATTERN = _Evidence(pickups=300, days=56)
OWN_MONTHS = _Evidence(pickups=2000, days=365)
#: The later days are simulated again until they have this many parcels, at most this many times.
SIMULATED_PARCELS = 100_000
MOST_REPEATS = 20
#: Every locker gets at least this many repeats, since the range of its size is taken from them.
FEWEST_REPEATS = 5
#: Over all lockers, repeats stop at this many parcels.
MOST_PARCELS = 3_000_000
#: The sizes that are tried unless others are asked for, as parts of the median `size_99`.
USUAL_SIZES = (0.65, 0.8, 0.9)
#: Fewer customers than this would too often round to a day without any.
_FEWEST_ARRIVALS = 12
#: Repeats are pooled this many seconds apart, so that none meets the parcels of another.
_REPEATS_APART = 100_000 * DAY
#: One home at one locker, which never fills, and whose customers take it if their parcel fits.
_ALONE = Network.of("alone", (0, 0), (0, 0.01), (0, 0.01), compartments=1_000_000)
_ALWAYS_THE_LOCKER = {"choice.locker": UTILITY[1], "slots.hours": "0-24", "choice.distance": 0}


class _Forecast(NamedTuple):
    """All that is known when one locker is predicted."""

    pattern: Pattern
    parcels: int
    first: np.datetime64
    last: np.datetime64
    repeats: int
    sizes: Sequence[int]
    seed: int


def backtest(
    history: History, day: str | date, sizes: Sequence[int], runner: Runner
) -> pd.DataFrame:
    """The table of the days from `day` on, with a twin ending in `_predicted` for some columns.

    `turned_away_pct_N` is the share of a locker's parcels that N compartments would turn away.
    `size_99_low` and `size_99_high` hold nine in ten of the simulated futures, and `size_99_scaled`
    is what one would predict without a simulator.

    Args:
        history: The whole log.
        day: The first day to predict. Only the days before it are learnt from.
        sizes: The numbers of compartments to try. If empty, usual ones are tried.
        runner: Does the simulating.

    Raises:
        InputError: If `day` is no date, or has no pickup before it, or no locker parcel from it on.
    """
    start = parse_date(day, Control("Predict from", "backtest"))
    past = history.before(start)
    future = history.between(start, None)
    if past.at_lockers["collected"].isna().all():
        raise InputError(
            f"The log has no pickup before {start:%Y-%m-%d} to learn from. Choose a later day "
            "under ",
            Control("Predict from", "backtest"),
            ".",
        )
    table = future.table(runner.span(0, 0.2).progress)
    sizes = sorted(set(sizes)) or _usual_sizes(table["size_99"].median())
    shared = learn_pattern(past, past.at_lockers, by_locker=True)
    past_by_locker = dict(iter(past.at_lockers.groupby("locker")))
    forecasts = [
        _Forecast(
            pattern=_pattern_for(past, past_by_locker.get(row.Index), shared),
            parcels=row.parcels,
            first=np.datetime64(row.first_day),
            last=np.datetime64(row.last_day),
            repeats=_repeats(row.parcels, lockers=len(table)),
            sizes=sizes,
            seed=row.Index,
        )
        for row in table.itertuples()
    ]
    done = runner.span(0.3, 1).results(predict, _ALONE, forecasts, "Simulating the later days")
    predicted = pd.DataFrame(done, index=table.index)
    for size in sizes:
        table[f"turned_away_pct_{size}"] = [
            100 * future.stocks[locker].turned_away(size).mean() for locker in table.index
        ]
    predicted["size_99_scaled"] = _scaled_from_the_past(past, table)
    for name in ("size_99_scaled", "size_99_high", "size_99_low"):
        table.insert(table.columns.get_loc("size_99") + 1, name, predicted.pop(name))
    for name in predicted:
        table.insert(table.columns.get_loc(name) + 1, f"{name}_predicted", predicted[name])
    return table


def predict(alone: Network, forecast: _Forecast) -> dict[str, float]:
    """Simulates one locker's later days several times.

    Args:
        alone: The network to simulate on: one home at one locker.
        forecast: All that is known of the locker.

    Returns:
        The predicted figures, by their columns in `backtest`. The peak is the median of the
        repeats. The size and the shares turned away are over all repeats together.
    """
    scenario = _scenario_of(forecast)
    stocks = []
    for repeat in range(forecast.repeats):
        stream = Stream(forecast.seed, Purpose.HISTORY, repeat)
        parcels = simulated_parcels(scenario, alone, forecast.first, forecast.last, stream)
        parcels = parcels[parcels["locker"] != AT_HOME]
        stocks.append(Stock(seconds(parcels["delivered"]), seconds(parcels["collected"])))
    stocks = [stock for stock in stocks if len(stock.delivered)]
    if not stocks:
        stocks = [Stock(np.zeros(1), np.ones(1))]  # a single parcel, so that there are figures
    pooled = _pooled(stocks)
    size_99 = pooled.size_99
    reach = _reach_of_nine_in_ten([stock.size_99 for stock in stocks])
    figures: dict[str, float] = {
        "peak": round(float(np.median([stock.peak for stock in stocks]))),
        "size_99": size_99,
        "size_99_low": max(1, math.floor(size_99 - reach)),
        "size_99_high": math.ceil(size_99 + reach),
    }
    for size in forecast.sizes:
        figures[f"turned_away_pct_{size}"] = 100 * pooled.turned_away(size).mean()
    return figures


def _repeats(parcels: int, lockers: int) -> int:
    """How many times to simulate a locker with so many parcels, as one of so many lockers."""
    wanted = min(SIMULATED_PARCELS, MOST_PARCELS / lockers)
    return min(max(math.ceil(wanted / parcels), FEWEST_REPEATS), MOST_REPEATS)


def _pooled(stocks: list[Stock]) -> Stock:
    """One stock with the parcels of all, one repeat after the other."""
    delivered = [stock.delivered + number * _REPEATS_APART for number, stock in enumerate(stocks)]
    collected = [stock.collected + number * _REPEATS_APART for number, stock in enumerate(stocks)]
    return Stock(np.concatenate(delivered), np.concatenate(collected))


def _reach_of_nine_in_ten(sizes: list[int]) -> float:
    """Half the width of the 90% prediction interval for one more repeat's size, by Student's t.

    `sizes` holds, for each simulated repeat, the compartments that take 99% of a locker's parcels.
    """
    from scipy.special import stdtrit

    if len(sizes) < 2:
        return 0.0
    spread = np.std(sizes, ddof=1) * math.sqrt(1 + 1 / len(sizes))
    return float(stdtrit(len(sizes) - 1, 0.95) * spread)


def _scaled_from_the_past(past: History, future: pd.DataFrame) -> pd.Series:
    """Each locker's size in its last year, times the change in its parcels a day."""

    def parcels_a_day(table: pd.DataFrame) -> pd.Series:
        days = pd.to_datetime(table["last_day"]) - pd.to_datetime(table["first_day"])
        return table["parcels"] / (days.dt.days + 1)

    first = last_days_of(past.at_lockers)["delivered"].min().date()
    before = past.between(first, None).table(silent)
    scaled = before["size_99"] * parcels_a_day(future) / parcels_a_day(before)
    return scaled.round().clip(lower=1).reindex(future.index)


def _scenario_of(forecast: _Forecast) -> Scenario:
    """The scenario in which a lone locker gets the forecast's parcels, in its pattern.

    A scenario's customers a day are a whole number, but the locker's mean parcels are not. So the
    customers are rounded up, to at least `_FEWEST_ARRIVALS`, and the excess get oversize orders,
    which cannot go to a locker.
    """
    scenario = Scenario().replace(_ALWAYS_THE_LOCKER | forecast.pattern.settings())
    if not len(booking_days_between(scenario.demand, forecast.first, forecast.last)):
        scenario = scenario.replace({"demand.weekdays": ""})
    days = booking_days_between(scenario.demand, forecast.first, forecast.last)
    mean = forecast.parcels / Dates.of(days).factors(scenario.demand).sum()
    arrivals = min(max(math.ceil(mean), _FEWEST_ARRIVALS), MAX_ARRIVALS)
    oversize = max(0.0, 100 * (1 - mean / arrivals))
    return scenario.replace({"arrivals": arrivals, "lockers.oversize_pct": oversize})


def _pattern_for(past: History, parcels: pd.DataFrame | None, shared: Pattern) -> Pattern:
    """A locker's pattern: its own as far as its past parcels show one, and else the shared one."""
    if parcels is None or not OWN_PATTERN.is_in(parcels):
        return shared
    known_months = None if OWN_MONTHS.is_in(parcels) else shared.months
    return learn_pattern(past, parcels, known_months)


def _usual_sizes(size_99: float) -> list[int]:
    """Round sizes somewhat below the one that takes 99% of a typical locker's parcels."""
    if size_99 >= 50:
        step = 10
    elif size_99 >= 25:
        step = 5
    else:
        step = 1
    return sorted({max(1, step * round(part * size_99 / step)) for part in USUAL_SIZES})
