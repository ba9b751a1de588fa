"""The price test that would reveal the price sensitivity, and the share of customers lost.

Each checkout is given one of three price lists, the test's arms, at random. The Fisher information
of the menus that the simulator shows says how many checkouts it takes to fit the price sensitivity,
βp, as closely as wanted.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.basics.days import days_for
from engine.basics.grid import Grid
from engine.basics.intervals import NORMAL_95
from engine.basics.limits import MAX_LOG_ROWS
from engine.compute import store
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.errors import InputError, shorten
from engine.experiment.evaluation import evaluate
from engine.experiment.keys import scenario_key
from engine.messages import Control, Key
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.policies import BASELINE
from engine.replay.exports import booking_log
from engine.replay.recording import Recording, record
from engine.runtime.jit import Array
from engine.scenario import Scenario

#: A test aims to give βp within this percentage, unless another is asked for.
USUAL_PCT = 20.0
#: An arm moves each price by this much utility: enough to measure within days, and too little
#: to lose many orders.
MOVE = 0.25
#: Each arm's name, and the way that it moves the locker price. The home price goes the other way.
ARMS = {"Today's prices": 0, "Lockers favoured": -1, "Homes favoured": 1}
#: The customers on whom each arm's information is measured, and those for its cost.
INFORMATION_CUSTOMERS = 4000
COST_CUSTOMERS = 60_000
#: A test runs until at least this many opt-outs are expected, since a log without any cannot be
#: fitted.
FEWEST_OPTOUTS = 20


@dataclass(frozen=True)
class Pilot:
    """A price test. All its figures rest on the scenario's own customers."""

    scenario: Scenario
    network: Network
    #: Columns arm, share_pct, home_price and locker_price, and the arm's `lift` for a whole day.
    arms: pd.DataFrame
    checkouts: int
    #: Half the width of βp's 95% interval, in percent of βp.
    within_pct: float

    @property
    def days(self) -> int:
        """How many booking days the test takes, if every customer takes part."""
        return days_for(self.checkouts, self.scenario.mean_arrivals)

    @property
    def cost(self) -> float:
        """The profit that the whole test gives up. Below 0, it earns more than today's prices."""
        return float(self.table()["cost"].sum())

    @property
    def fits_in_a_log(self) -> bool:
        """Whether its log is short enough to be fitted."""
        pool = self.scenario.pool
        return self.checkouts * (pool.home_slots + pool.offer) <= MAX_LOG_ROWS

    def table(self) -> pd.DataFrame:
        """A row for each arm. `days` and `within_pct` are those of the whole test."""
        checkouts = np.bincount(np.arange(self.checkouts) % len(self.arms))
        cost = -self.arms["lift"] * checkouts / self.scenario.mean_arrivals + 0.0  # never −0
        whole = {"days": self.days, "within_pct": self.within_pct}
        return self.arms.drop(columns="lift").assign(checkouts=checkouts, cost=cost, **whole)


class _ArmResults(NamedTuple):
    """What simulating the arms shows."""

    #: The variance of βp's estimate, for a single checkout.
    variance: float
    #: The share of customers who leave, from 0 to 1.
    optout_share: float
    #: Each arm's profit a day over today's prices.
    lifts: list[float]


def design_pilot(scenario: Scenario, network: Network, within_pct: float, runner: Runner) -> Pilot:
    """The shortest price test that gives βp within `within_pct` percent, with 95% confidence.

    Raises:
        InputError: If `within_pct` is not from 1 to 100, or no price has room to move.
    """
    if not 1 <= within_pct <= 100:
        raise InputError(
            Control("Know it within (%)", "within"),
            f" must be from 1 to 100, not {shorten(within_pct)}.",
        )
    today, network = Today.of(scenario, network)
    arms = price_lists(today)
    key = store.key_for("pilot", __name__, scenario_key(today, network))
    stored = store.remembered(key, lambda: _try_out(today, network, arms, runner))
    results = _ArmResults(*stored)
    # Half the width of the 95% interval from a single checkout, as a fraction of βp. It shrinks
    # with the square root of the number of checkouts.
    one_checkout = NORMAL_95 * math.sqrt(results.variance) / today.choice.utility_of_money
    for_precision = (100 * one_checkout / within_pct) ** 2
    for_optouts = FEWEST_OPTOUTS / results.optout_share
    checkouts = math.ceil(max(for_precision, for_optouts))
    reached_pct = 100 * one_checkout / math.sqrt(checkouts)
    return Pilot(today, network, arms.assign(lift=results.lifts), checkouts, reached_pct)


def example_log(pilot: Pilot, runner: Runner) -> pd.DataFrame:
    """A synthetic log of the test, as `fit` reads it. The scenario's seed decides its customers.

    Raises:
        InputError: If the log would be too long to be fitted.
    """
    scenario = pilot.scenario
    if not pilot.fits_in_a_log:
        raise InputError(
            f"A log of {pilot.checkouts:,} checkouts would have more than the {MAX_LOG_ROWS:,} "
            "rows that can be fitted. Raise ",
            Control("Know it within (%)", "within"),
            ".",
        )
    random = Stream(scenario.seed, Purpose.PILOT).generator(0)
    arm_of = random.integers(len(pilot.arms), size=pilot.checkouts + 1)
    logs = []
    for number, arm in enumerate(pilot.arms.itertuples()):
        stage = runner.part(number, len(pilot.arms))
        priced = priced_as(scenario, arm)
        days: list[Recording] = []
        while sum(day.played.steps.shape[1] for day in days) < pilot.checkouts:
            days.append(record(priced, pilot.network, BASELINE, len(days), stage))
        log = booking_log(days)
        log = log[log["booking"] <= pilot.checkouts]
        logs.append(log[arm_of[log["booking"]] == number].assign(arm=f"Synthetic: {arm.arm}"))
    log = pd.concat(logs).sort_values("booking", kind="stable", ignore_index=True)
    is_in_km = scenario.choice.distance_unit == "km"
    return log.rename(columns={"distance": "distance_km"}) if is_in_km else log


def price_lists(today: Scenario) -> pd.DataFrame:
    """The arms of the test, with the columns arm, share_pct, home_price and locker_price.

    A price stays within its grid's ends, or at today's where that lies beyond one. Of arms with the
    same prices, only the first is kept.

    Raises:
        InputError: If no price has room to move.
    """
    pricing = today.pricing
    steps = Grid(0, 0, pricing.step)
    move = steps.price(max(1, round(MOVE / today.choice.utility_of_money / pricing.step)))

    def moved(mode: str, way: int) -> float:
        """Today's price of a mode, moved up (`way` 1), down (−1) or not at all (0)."""
        grid = pricing.grid(mode)
        price = today[f"pricing.uniform_{mode}"]
        lowest = min(grid.lowest, price)
        highest = max(grid.highest, price)
        return float(np.clip(Grid(price, price, move).price(way), lowest, highest))

    rows = [(name, moved("home", -way), moved("locker", way)) for name, way in ARMS.items()]
    arms = pd.DataFrame(rows, columns=["arm", "home_price", "locker_price"])
    arms = arms.drop_duplicates(["home_price", "locker_price"], ignore_index=True)
    if len(arms) == 1:
        raise InputError(
            "A price test needs room to move a price. Lower ",
            Key("pricing.locker_min"),
            ", or raise ",
            Key("pricing.locker_max"),
            ".",
        )
    arms.insert(1, "share_pct", 100 / len(arms))
    return arms


def _try_out(today: Scenario, network: Network, arms: pd.DataFrame, runner: Runner) -> _ArmResults:
    """Simulates each arm, for what it earns and for what its menus reveal."""
    days = days_for(COST_CUSTOMERS, today.arrivals, most=today.episodes)
    recorded = range(days_for(INFORMATION_CUSTOMERS, today.arrivals, most=100))
    menus = []
    profits = []
    for number, arm in enumerate(arms.itertuples()):
        stage = runner.part(number, len(arms))
        priced = priced_as(today, arm)
        profits.append(evaluate(priced, network, [BASELINE], stage, days=days).mean(BASELINE))
        menus += [record(priced, network, BASELINE, day, stage).options for day in recorded]
    shown = pd.concat(menus, keys=range(len(menus)), names=["day"]).query("shown")
    checkout = shown.groupby(["day", "booking"]).ngroup().to_numpy()
    staying = shown["probability"].sum() / (checkout.max() + 1)
    lifts = [profit - profits[0] for profit in profits]
    return _ArmResults(_variance_of_price(shown, checkout), max(1 - staying, 1e-6), lifts)


def _variance_of_price(shown: pd.DataFrame, checkout: Array) -> float:
    """The variance of βp's estimate for a single checkout, from the logit's Fisher information.

    The appeals and βd have to be fitted too.

    Args:
        shown: A row for each option that was shown.
        checkout: The number of each row's checkout.
    """
    constants = pd.get_dummies(shown["kind"] + shown["slot"]).to_numpy(float)
    scale = shown["price"].abs().max()
    prices = shown["price"].to_numpy() / scale
    terms = np.column_stack([constants, shown["distance"].fillna(0), prices])
    weighted = terms * shown["probability"].to_numpy()[:, None]
    means = pd.DataFrame(weighted).groupby(checkout).sum().to_numpy()
    information = (weighted.T @ terms - means.T @ means) / len(means)
    return float(np.linalg.pinv(information)[-1, -1] / scale**2)


def priced_as(today: Scenario, arm: Any) -> Scenario:
    """Today's scenario with the prices of `arm`, which is a row of `price_lists`."""
    prices = {"pricing.uniform_home": arm.home_price, "pricing.uniform_locker": arm.locker_price}
    return today.replace(prices)
