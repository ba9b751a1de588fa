"""What a change earns if the guesses are wrong.

Its prices and its model stay fixed, and only the customers vary.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.days import days_for
from engine.compute import store
from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.experiment.evaluation import evaluate
from engine.experiment.guesses import FACTORS, GuessedWorld, guessed_worlds
from engine.experiment.keys import rule_key
from engine.model.accounts import total_surplus
from engine.model.lockers.rent import locker_rents
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.policies import POLICIES
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.control_variates import ControlVariates
from engine.training.models import Models

#: The percentiles over the guesses that count as the worst and the best.
WORST = 5
BEST = 95
#: The typical figure is far from the scenario's own if the gap between them is more than this part
#: of the scenario's figure, and also more than this part of half the range from worst to best.
FAR = 1 / 3
#: Each world is simulated for this many customers, within these numbers of days.
CUSTOMERS = 12_000
FEWEST_DAYS = 3


class Strategy(NamedTuple):
    """A way to run the business: the scenario's policy, on a network."""

    scenario: Scenario
    network: Network


class Range(NamedTuple):
    """A figure over the guessed worlds. All three are NaN if nothing is guessed."""

    worst: float
    #: Half of the worlds give more.
    typical: float
    best: float

    @classmethod
    def of(cls, values: pd.Series, in_scenario: float) -> "Range":
        """The range of a figure.

        Args:
            values: The figure in each guessed world.
            in_scenario: The figure in the scenario's own world, which the range always holds.
        """
        if values.empty:
            return cls(math.nan, math.nan, math.nan)
        worst, typical, best = values.quantile([WORST / 100, 0.5, BEST / 100])
        return cls(min(worst, in_scenario), typical, max(best, in_scenario))

    def is_far_from(self, in_scenario: float) -> bool:
        """Whether the typical figure is far from `in_scenario`, the scenario's own figure.

        A report should then lead with the typical one.
        """
        gap = abs(self.typical - in_scenario)
        return gap > FAR * abs(in_scenario) and gap > FAR * (self.best - self.worst) / 2


def gains_by_world(
    change: Strategy, today: Strategy, worlds: Sequence[GuessedWorld], runner: Runner
) -> pd.DataFrame:
    """A row for each of the `worlds`: its guesses, and the change's `lift` and `customer_gain`."""
    before = np.reshape(_means(today, worlds, runner.part(0, 2)), (-1, 2))
    after = np.reshape(_means(change, worlds, runner.part(1, 2)), (-1, 2))
    lifts, customer_gains = (after - before).T
    table = pd.DataFrame([world.values for world in worlds])
    return table.assign(lift=lifts, customer_gain=customer_gains)


def policy_by_world(scenario: Scenario, network: Network, runner: Runner) -> pd.DataFrame:
    """What the scenario's policy gains over today, in each guessed world."""
    worlds = guessed_worlds(scenario, network, runner.span(0, 0.2))
    today = Strategy(*Today.of(scenario, network))
    return gains_by_world(Strategy(scenario, network), today, worlds, runner.span(0.2, 1))


def lift_range(scenario: Scenario, network: Network, runner: Runner) -> Range:
    """The range of the lift of the scenario's policy."""
    evaluation = evaluate(scenario, network, [scenario.policy], runner.span(0, 0.2))
    lifts = policy_by_world(scenario, network, runner.span(0.2, 1))["lift"]
    return Range.of(lifts, evaluation.mean(scenario.policy, "lift"))


def effect_of(guess: str, values: pd.Series, gains: pd.DataFrame, scenario: Scenario) -> Array:
    """What a figure would be if only one guess varied.

    The figure is fitted by least squares as a sum of parabolas, one for each guess. Only this
    guess's parabola is then allowed to vary, and the others are held at their means.

    Args:
        guess: The name of the guess that varies.
        values: The figure in each world.
        gains: A row for each world, with a column for each guess, as from `gains_by_world`.
        scenario: Gives the guesses' ranges.

    Returns:
        The fitted figure in each world, followed by two more: at the guess's low and high end.
    """

    def terms(name: str, guessed: Array) -> Array:
        """Two columns: each value's position in the guess's range, from 0 to 1, and its square.

        A guess that is a multiplier is placed on a log scale.

        `name` says which guess it is, and `guessed` holds some values of that guess.
        """
        scale = np.log if name in FACTORS else np.asarray
        low, high = scale(scenario.guess.ranges[name])
        position = (scale(guessed) - low) / (high - low or 1)
        return np.column_stack([position, position**2])

    names = list(scenario.guess.ranges)
    design = np.hstack([terms(name, gains[name].to_numpy()) for name in names])
    means = design.mean(axis=0)
    weights = np.linalg.lstsq(design - means, values - values.mean())[0]
    first_column = 2 * names.index(guess)
    columns = slice(first_column, first_column + 2)
    guessed = np.append(gains[guess], scenario.guess.ranges[guess])
    return values.mean() + (terms(guess, guessed) - means[columns]) @ weights[columns]


def _means(strategy: Strategy, worlds: Sequence[GuessedWorld], runner: Runner) -> list[list[float]]:
    """Profit and customers' surplus a day in each world. Each world has days of its own."""
    scenario, network = strategy

    def simulate() -> list[list[float]]:
        """Simulates each world, and gives its [profit after rent, surplus] on a mean day."""
        most = max(FEWEST_DAYS, scenario.episodes)
        days = range(days_for(CUSTOMERS, scenario.arrivals, fewest=FEWEST_DAYS, most=most))
        jobs = [
            Job(scenario, rule, Stream(scenario.seed, Purpose.GUESSES, number), days, world.shift)
            for number, world in enumerate(worlds)
        ]
        results = runner.tallies(network, jobs, "Trying it under other guesses", remember=False)
        variates = ControlVariates.measure(scenario, *results)
        rent = locker_rents(scenario, network).sum()
        means = []
        for world, tallies in zip(worlds, results, strict=True):
            profit = variates.adjusted_profit(tallies).mean() - rent
            surplus = total_surplus(tallies, scenario).mean() / world.shift.price
            means.append([float(profit), float(surplus)])
        return means

    if not worlds:
        return []
    rule = Models(scenario, network, runner.span(0, 0)).rule(POLICIES[scenario.policy])
    key = store.key_for("by-world", __name__, rule_key(scenario, network, rule), worlds)
    return store.remembered(key, simulate)
