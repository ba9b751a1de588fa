"""Learns from the days before a date, and predicts the rest with the simulator.

Of the later days it is told only each locker's total, and its first and last day of use.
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

#: A locker has its own weekdays, spread and stays with this many parcels and days behind it, and
#: its own months with this many. Until then it borrows the network's.
OWN_PATTERN = (300, 56)
OWN_MONTHS = (2000, 365)
#: The later days are simulated again until they have this many parcels, at most this many times.
SIMULATED_PARCELS = 100_000
MOST_REPEATS = 20
#: A range needs this many.
FEWEST_REPEATS = 5
#: Over all lockers, repeats stop at this many parcels.
MOST_PARCELS = 3_000_000
#: The sizes that are tried unless others are asked for, as parts of the median `size_99`.
USUAL_SIZES = (0.65, 0.8, 0.9)
#: Fewer customers than this would too often round to a day without any.
_FEWEST_ARRIVALS = 12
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
    own = dict(iter(past.at_lockers.groupby("locker")))
    wanted = min(SIMULATED_PARCELS, MOST_PARCELS / len(table))
    forecasts = [
        _Forecast(
            _pattern_for(past, own.get(row.Index), shared),
            row.parcels,
            np.datetime64(row.first_day),
            np.datetime64(row.last_day),
            min(max(math.ceil(wanted / row.parcels), FEWEST_REPEATS), MOST_REPEATS),
            sizes,
            row.Index,
        )
        for row in table.itertuples()
    ]
    done = runner.span(0.3, 1).results(predict, _ALONE, forecasts, "Simulating the later days")
    predicted = pd.DataFrame(done, table.index)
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
    """The median peak of the repeats, and the size and the shares turned away over all of them."""
    scenario = _scenario_of(forecast)
    stocks = []
    for repeat in range(forecast.repeats):
        stream = Stream(forecast.seed, Purpose.HISTORY, repeat)
        parcels = simulated_parcels(scenario, alone, forecast.first, forecast.last, stream)
        parcels = parcels[parcels["locker"] != AT_HOME]
        stocks.append(Stock(seconds(parcels["delivered"]), seconds(parcels["collected"])))
    stocks = [stock for stock in stocks if len(stock.delivered)] or [Stock(np.zeros(1), np.ones(1))]
    apart = 100_000 * DAY  # so that no repeat meets the parcels of another
    pooled = Stock(
        np.concatenate([stock.delivered + number * apart for number, stock in enumerate(stocks)]),
        np.concatenate([stock.collected + number * apart for number, stock in enumerate(stocks)]),
    )
    size = pooled.size_99
    reach = _reach_of_nine_in_ten([stock.size_99 for stock in stocks])
    return {
        "peak": round(float(np.median([stock.peak for stock in stocks]))),
        "size_99": size,
        "size_99_low": max(1, math.floor(size - reach)),
        "size_99_high": math.ceil(size + reach),
        **{
            f"turned_away_pct_{size}": 100 * pooled.turned_away(size).mean()
            for size in forecast.sizes
        },
    }


def _reach_of_nine_in_ten(sizes: list[int]) -> float:
    """How far from the middle one more such future may lie: Student's prediction interval."""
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
    """A scenario has whole customers, so those beyond the locker's mean are oversize orders."""
    scenario = Scenario().replace(_ALWAYS_THE_LOCKER | forecast.pattern.settings())
    if not len(booking_days_between(scenario.demand, forecast.first, forecast.last)):
        scenario = scenario.replace({"demand.weekdays": ""})
    days = booking_days_between(scenario.demand, forecast.first, forecast.last)
    mean = forecast.parcels / Dates.of(days).factors(scenario.demand).sum()
    arrivals = min(max(math.ceil(mean), _FEWEST_ARRIVALS), MAX_ARRIVALS)
    oversize = max(0.0, 100 * (1 - mean / arrivals))
    return scenario.replace({"arrivals": arrivals, "lockers.oversize_pct": oversize})


def _pattern_for(past: History, own: pd.DataFrame | None, shared: Pattern) -> Pattern:
    def has(least: tuple[int, int]) -> bool:
        assert own is not None
        return own["collected"].count() >= least[0] and np.ptp(own["delivered"]).days >= least[1]

    if own is None or not has(OWN_PATTERN):
        return shared
    return learn_pattern(past, own, None if has(OWN_MONTHS) else shared.months)


def _usual_sizes(size_99: float) -> list[int]:
    step = 10 if size_99 >= 50 else 5 if size_99 >= 25 else 1
    return sorted({max(1, step * round(part * size_99 / step)) for part in USUAL_SIZES})
