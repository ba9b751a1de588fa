"""Worlds in which the guessed figures have other values, and today still looks as it does.

A guess is a figure that the scenario knows only as a range (`guess.*`), and a world has one value
for each guess. A carrier does know its parcels and its locker share. So in each world the
customers' number and appeals are matched again, until current practice gives both.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.days import days_for
from engine.compute import store
from engine.compute.jobs import Job, tally_job
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.experiment.keys import scenario_key
from engine.experiment.matching import solve_appeals
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario

#: A power of two, at which Sobol's points fill the space most evenly.
DRAWS = 32
#: The guesses that are multipliers. They are drawn evenly on a log scale, so that half as much is
#: as likely as twice as much.
FACTORS = ("price_factor", "distance_factor")
#: Each trial of a match has this many customers, and the match ends at this gap in log odds.
MATCHED_CUSTOMERS = 6000
CLOSE_ENOUGH = 0.01


class GuessedWorld(NamedTuple):
    """One value for each guess, by its name, and the customers that go with them."""

    values: dict[str, float]
    shift: Shift


class _MeanChoices(NamedTuple):
    """What current practice gives on average."""

    home_orders: float
    locker_orders: float
    optouts: float


class _MatchJob(NamedTuple):
    """The task of matching customers to one draw of the guesses.

    `values` are the drawn figures. `today` is current practice's mean orders and opt-outs a day.
    The matched customers must give the same orders, and the same opt-outs unless those are drawn.
    """

    scenario: Scenario
    values: Mapping[str, float]
    today: _MeanChoices
    turned_away: float


class _ShiftTrial(NamedTuple):
    """Some customers that were tried, and how far their orders fall short, in log odds."""

    shift: Shift
    gap: Array


def guessed_worlds(scenario: Scenario, network: Network, runner: Runner) -> list[GuessedWorld]:
    """A world for each draw, matched to the scenario's today. There is none if all is known."""
    today = Today.of(scenario, network)

    def match() -> list[tuple[dict[str, float], Shift]]:
        draws = draw_guesses(scenario).to_dict("records")
        return list(worlds_with(*today, draws, runner))

    key = store.key_for("worlds", __name__, scenario_key(*today))
    known = store.remembered(key, match)
    return [GuessedWorld(values, Shift(*shift)) for values, shift in known]


def draw_guesses(scenario: Scenario) -> pd.DataFrame:
    """A column for each figure that is guessed, and a row for each draw."""
    from scipy.stats import qmc

    ranges = scenario.guess.ranges
    if not ranges:
        return pd.DataFrame()
    points = qmc.Sobol(len(ranges), rng=scenario.seed).random(DRAWS)
    columns = {}
    for name, shares in zip(ranges, points.T, strict=True):
        low, high = ranges[name]
        if name in FACTORS:
            columns[name] = low * (high / low) ** shares
        else:
            columns[name] = low + (high - low) * shares
    return pd.DataFrame(columns)


def worlds_with(
    scenario: Scenario, network: Network, draws: Sequence[dict[str, float]], runner: Runner
) -> list[GuessedWorld]:
    """A world for each of the `draws`, with customers who are matched to the scenario's today.

    A draw gives a value for some guesses, by their names. A figure that it leaves out stays as the
    scenario has it.
    """
    if not draws:
        return []
    message = "Matching the customers again under each guess"
    as_assumed = _trial_job(Today(scenario, network), AS_ASSUMED)
    (tallies,) = runner.span(0, 0).tallies(network, [as_assumed], message)
    jobs = [
        _MatchJob(scenario, values, _mean_choices(tallies), tallies["turned_away"].mean())
        for values in draws
    ]
    shifts = runner.results(match_again, network, jobs, message)
    return [GuessedWorld(values, shift) for values, shift in zip(draws, shifts, strict=True)]


def match_again(network: Network, job: _MatchJob) -> Shift:
    """The customers with whom current practice gives today's orders, under the draw of a `job`.

    If full lockers keep today's shares out of reach, it gives the trial that came nearest.
    """
    scenario = job.scenario
    values = job.values
    wanted = job.today
    trials: list[_ShiftTrial] = []
    if "optout_pct" in values:
        odds = values["optout_pct"] / (100 - values["optout_pct"])
        wanted = wanted._replace(optouts=odds * (wanted.home_orders + wanted.locker_orders))
    unmatched = Shift(
        price=values.get("price_factor", 1.0),
        distance=values.get("distance_factor", 1.0),
        demand=1 + (wanted.optouts - job.today.optouts) / (sum(job.today) + job.turned_away),
        similarity=values.get("similarity"),
        keeps_parcels=True,
    )

    def attempt(appeals: Array) -> _ShiftTrial:
        """Simulates today with the two appeals shifted, and notes how far its shares miss."""
        home, locker = appeals
        shift = unmatched._replace(home=float(home), locker=float(locker))
        counts = tally_job(network, _trial_job(Today(scenario, network), shift))
        choices = _mean_choices(counts.days)
        trials.append(_ShiftTrial(shift, _log_odds(wanted) - _log_odds(choices)))
        return trials[-1]

    prices = np.array([scenario.pricing.uniform_home, scenario.pricing.uniform_locker])
    # Start from the shifts in appeal that would be exact for a plain logit: the change in log odds,
    # less what the other price sensitivity does at today's prices.
    start = _log_odds(wanted) - _log_odds(job.today)
    start -= (unmatched.price - 1) * scenario.choice.price * prices
    solve_appeals(
        start,
        attempt,
        gap_of=lambda trial: trial.gap,
        is_close=lambda trial: _miss(trial) < CLOSE_ENOUGH,
    )
    return min(trials, key=_miss).shift


def _trial_job(today: Today, shift: Shift) -> Job:
    """The job for one trial: current practice, with these customers."""
    days = range(days_for(MATCHED_CUSTOMERS, today.scenario.arrivals, most=100))
    stream = Stream(today.scenario.seed, Purpose.CALIBRATION)
    return today.job(stream, days, shift, settles=False)


def _mean_choices(tallies: Array) -> _MeanChoices:
    """The choices of a mean day, from sums of chances, which vary far less than counts do."""
    served = tallies["home_orders"] + tallies["locker_orders"] + tallies["optouts"]
    home = tallies["expected_home_orders"].mean()
    optouts = tallies["expected_optouts"].mean()
    return _MeanChoices(float(home), float(served.mean() - home - optouts), float(optouts))


def _log_odds(choices: _MeanChoices) -> Array:
    """The log odds of a home order and of a locker order, each against opting out."""
    home, locker, optout = np.log(np.maximum(choices, 1e-9))
    return np.array([home - optout, locker - optout])


def _miss(trial: _ShiftTrial) -> float:
    """The larger of a trial's two gaps, whatever its sign."""
    return float(np.abs(trial.gap).max())
