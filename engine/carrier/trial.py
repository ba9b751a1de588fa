"""The trial of whole days, which tells whether the advised rule pays.

Splitting a day's customers would not do, since both groups share the vans. So each date is paired
with the one a week later or earlier, and a coin says which of the two gets the advised rule.
"""

import hashlib
import math
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.intervals import NORMAL_95, Interval
from engine.basics.words import count
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.experiment.evaluation import evaluate
from engine.model.accounts import customers
from engine.network.network import Network
from engine.outcomes import measure
from engine.policies import TODAY
from engine.runtime.jit import Array
from engine.scenario import Scenario

#: The side of a trial that has the advised rule. The other is `TODAY`.
ADVISED = "advised"
#: With fewer pairs of days, an interval is too wide to say anything.
FEWEST_PAIRS = 4
_WEEK = 7
_FORTNIGHT = 2 * _WEEK
#: The normal distribution's 80th percentile. If the true lift exceeds the threshold of significance
#: by this many standard errors, four trials in five show it.
_NORMAL_80 = 0.841621
_MOST_WEEKS = 52


class TrialLength(NamedTuple):
    """How long a trial must run. It is no guide beyond a year, in which much else changes."""

    weeks: float
    booking_days: float

    @property
    def is_feasible(self) -> bool:
        """Whether the trial takes a year at most."""
        return self.weeks <= _MOST_WEEKS

    def in_words(self) -> str:
        """A sentence for the advice."""
        if not self.is_feasible:
            return (
                "What the menu and prices gain, apart from any change of lockers, is too small "
                "ever to be seen: a trial of whole days would need more than a year to tell it "
                "from chance."
            )
        return (
            f"A trial of {count(self.weeks, 'week')}, or {count(self.booking_days, 'booking day')}"
            ", would show the gain at the checkout four times in five. It needs longer if your "
            "days vary more than the simulated ones."
        )


def control_of(scenario: Scenario, network: Network) -> Today:
    """The trial's control: today's menu and prices, but on the scenario's own lockers.

    Both sides of a trial have the same lockers, since those cannot change from day to day.
    """
    lockers = replace(network, today=None) if network.today else network
    return Today.of(scenario, lockers)


def toss(salt: str, what: str, sides: int) -> int:
    """A random number below `sides`, which is always the same for one `salt` and one `what`."""
    digest = hashlib.sha256(f"{salt} {what}".encode()).digest()
    return int.from_bytes(digest[:8]) % sides


def rule_on(day: date, started: date, salt: str) -> str:
    """The rule that a day of the trial gets: `ADVISED` or `TODAY`.

    In each fortnight from the start, every weekday gets both.

    Args:
        day: The date in question.
        started: The trial's first date.
        salt: The text that decides this trial's coin tosses.
    """
    week = (day - started).days // _WEEK
    advised_week = toss(salt, _pair_of(day, started), 2)
    return ADVISED if week % 2 == advised_week else TODAY


def day_totals(tallies: Array, scenario: Scenario, network: Network) -> pd.DataFrame:
    """The totals that a trial looks at, with a row for each day of `tallies`, simulated or real."""
    measured = measure(tallies, scenario, network)
    totals = pd.DataFrame({"customers": customers(tallies)})
    for key in ("home_orders", "locker_orders", "optouts", "home_paid", "locker_paid"):
        totals[key] = tallies[key]
    totals["stops"] = tallies["home_orders"] + tallies["locker_stops"]
    for key in ("revenue", "fulfillment", "profit"):
        totals[key] = measured[key]
    return totals


def simulated_totals(scenario: Scenario, network: Network, runner: Runner) -> pd.DataFrame:
    """The `day_totals` of the scenario's policy, under the model that a service would use."""
    evaluation = evaluate(scenario.replace({"models": 1}), network, [scenario.policy], runner)
    first_model = evaluation.tallies[scenario.policy][0]
    return day_totals(first_model, scenario, network)


def both_rules(scenario: Scenario, network: Network, runner: Runner) -> dict[str, pd.DataFrame]:
    """The `simulated_totals` of each side of a trial, on the same days."""
    return {
        TODAY: simulated_totals(*control_of(scenario, network), runner.span(0, 0.3)),
        ADVISED: simulated_totals(scenario, network, runner.span(0.3, 1)),
    }


def trial_length(scenario: Scenario, network: Network, runner: Runner) -> TrialLength:
    """The whole fortnights that it takes to see the scenario's lift, if the scenario is right.

    The length is infinite if a year is not enough.
    """
    from scipy.special import stdtrit

    sides = both_rules(scenario, network, runner)
    lift = sides[ADVISED]["profit"].mean() - sides[TODAY]["profit"].mean()
    noise = math.hypot(_noise_of_a_day(sides[TODAY]), _noise_of_a_day(sides[ADVISED]))
    days_a_week = sum(factor > 0 for factor in scenario.demand.weekday_factors)
    for weeks in range(2, _MOST_WEEKS + 1, 2):
        pairs = days_a_week * weeks // 2
        if pairs < FEWEST_PAIRS:
            continue
        standard_errors = max(stdtrit(pairs - 2, 0.975), NORMAL_95) + _NORMAL_80
        if lift * math.sqrt(pairs) > standard_errors * noise:
            return TrialLength(weeks, 2 * pairs)
    return TrialLength(math.inf, math.inf)


def paired_days(days: pd.DataFrame, started: date) -> pd.DataFrame:
    """The days of a trial whose partner is there too, with a column `pair` that names the two.

    Args:
        days: A row for each day, with its `date`.
        started: The trial's first date.
    """
    pairs = pd.Series([_pair_of(day, started) for day in days["date"]], index=days.index, dtype=str)
    return days.assign(pair=pairs)[pairs.duplicated(keep=False)]


def trial_lift(paired: pd.DataFrame) -> Interval:
    """The advised rule's extra profit on a mean day of the trial. With too few pairs, it is NaN.

    Each pair's difference in profit is regressed on two terms. The first is the pair's customers
    relative to a mean day's, and its coefficient is the lift. The second is the difference in
    customers between the two days, which no rule causes. Busier pairs weigh less, since their
    profit varies more.

    Args:
        paired: The rows of `paired_days`, each with its `rule`, `customers` and `profit`.
    """
    from scipy.special import stdtrit

    if len(paired) < 2 * FEWEST_PAIRS:
        return Interval(math.nan, math.nan, math.nan)
    sides = paired.pivot(index="pair", columns="rule", values=["customers", "profit"])
    gains = sides["profit", ADVISED] - sides["profit", TODAY]
    more_customers = sides["customers", ADVISED] - sides["customers", TODAY]
    sizes = sides["customers"].mean(axis=1) / paired["customers"].mean()
    weights = 1 / np.sqrt(sizes.to_numpy())
    terms = np.column_stack([sizes, more_customers]) * weights[:, None]
    observed = gains.to_numpy() * weights
    solver = np.linalg.pinv(terms)
    residuals = observed - terms @ solver @ observed
    freedom = len(gains) - np.linalg.matrix_rank(terms)
    error = math.sqrt(residuals @ residuals / freedom * (solver[0] @ solver[0]))
    lift = float(solver[0] @ observed)
    half_width = float(stdtrit(freedom, 0.975)) * error
    return Interval(lift, lift - half_width, lift + half_width)


def _pair_of(day: date, started: date) -> str:
    """The name that a day shares with its partner: the same weekday in the same fortnight."""
    fortnight = (day - started).days // _FORTNIGHT
    return f"{fortnight} {day.weekday()}"


def _noise_of_a_day(days: pd.DataFrame) -> float:
    """The standard deviation of the profit, among days with the same number of customers."""
    if len(days) < FEWEST_PAIRS:
        return math.inf
    terms = np.column_stack([np.ones(len(days)), days["customers"]])
    fitted = terms @ np.linalg.lstsq(terms, days["profit"])[0]
    return float((days["profit"] - fitted).std(ddof=2))
