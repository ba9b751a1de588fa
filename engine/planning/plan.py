"""A plan, and how it compares with today's network on the scenario's own days."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.compute.runner import Runner
from engine.experiment.evaluation import Evaluation, evaluate
from engine.geometry import great_circle_km
from engine.intervals import Interval
from engine.jit import Array
from engine.limits import NO_LIMIT
from engine.model.runs import compartments_of
from engine.model.streams import Purpose
from engine.network.network import Network
from engine.network.travel import row_blocks
from engine.planning.planner import Outcome, Request, find_plan
from engine.planning.problem import Layout, count_open
from engine.planning.sites import CLOSED, network_with

CURVE_OUTCOMES = ("profit", "rent", "optout_pct", "locker_km", "locker_km_p90")


@dataclass(frozen=True)
class Choice:
    """Some sites and their sizes, before anything is known of what they earn."""

    request: Request
    layout: Layout

    @property
    def lockers(self) -> int:
        return count_open(self.layout)

    @cached_property
    def network(self) -> Network:
        return network_with(self.request.sites.network, self.request.sizes_in(self.layout))

    @cached_property
    def today(self) -> Network:
        """Where compartments cost rent, today's lockers without a size count as the largest."""
        sites, limits = self.request.sites, self.request.limits
        sizes = sites.network.compartments.copy()
        if limits.sizes and self.request.scenario.lockers.compartment_rent:
            sizes[compartments_of(self.request.scenario, sites.network) == NO_LIMIT] = max(
                limits.sizes
            )
        sizes[sites.today :] = CLOSED
        return network_with(sites.network, sizes)

    @cached_property
    def changes(self) -> Array:
        """For each site: kept, closed, added, area to search, or empty for an unused candidate."""
        sites, is_open = self.request.sites, self.layout > 0
        is_old = np.arange(sites.count) < sites.today
        cases = [is_old & is_open, is_old, is_open & sites.is_area, is_open]
        return np.select(cases, ["kept", "closed", "area to search", "added"], "")

    def places(self) -> pd.DataFrame:
        """A table of places that is read as a network."""
        table = self.network.table()
        change = pd.Series(self.changes[self.layout > 0], table.index[self.network.first_locker :])
        return table.assign(capacity=table["capacity"].astype("Int64"), change=change)


@dataclass(frozen=True)
class Plan:
    choice: Choice
    outcome: Outcome
    #: One row for each count of lockers, with `CURVE_OUTCOMES`, nearest_km and allowed.
    curve: pd.DataFrame
    #: Under the scenario's policy, which is trained for each of the two networks.
    planned: Evaluation
    current: Evaluation

    @property
    def policy(self) -> str:
        return self.choice.request.scenario.policy

    @property
    def gain(self) -> Interval:
        difference = self.planned.values(self.policy) - self.current.values(self.policy)
        return self.planned.interval(difference)

    @property
    def best_count(self) -> int:
        return count_open(self.outcome.best)

    def at(self, lockers: int, runner: Runner) -> "Plan":
        """The best layout with this many lockers, which must be a point of the curve."""
        if lockers == self.choice.lockers:
            return self
        layout = next(each for each in self.outcome.ladder if count_open(each) == lockers)
        choice = Choice(self.choice.request, layout)
        planned = evaluate(self.planned.scenario, choice.network, [self.policy], runner)
        return replace(self, choice=choice, planned=planned)


def make_plan(
    request: Request, runner: Runner, on_best: Callable[[Choice], None] = lambda choice: None
) -> Plan:
    scenario, measuring = request.scenario, runner.span(0.7, 1)
    outcome = find_plan(request, runner.span(0, 0.7), lambda best: on_best(Choice(request, best)))
    choice = Choice(request, outcome.best)
    planned = evaluate(scenario, choice.network, [scenario.policy], measuring.part(0, 3))
    current = evaluate(scenario, choice.today, [scenario.policy], measuring.part(1, 3))
    curve = _curve(request, outcome, measuring.part(2, 3))
    is_chosen = curve["lockers"] == choice.lockers
    for key in CURVE_OUTCOMES:
        curve.loc[is_chosen, key] = planned.mean(scenario.policy, key)
    return Plan(choice, outcome, curve, planned, current)


def nearest_lockers(network: Network) -> tuple[Array, Array]:
    """For each home: its nearest locker, and the kilometres to it in a straight line."""
    lockers, km = np.empty(network.homes, int), np.empty(network.homes)
    for rows in row_blocks(network.homes, network.lockers):
        to_all = great_circle_km(network.home_points[rows, None], network.locker_points)
        lockers[rows], km[rows] = to_all.argmin(axis=1), to_all.min(axis=1)
    return lockers, km


def _curve(request: Request, outcome: Outcome, runner: Runner) -> pd.DataFrame:
    choices = [Choice(request, layout) for layout in outcome.ladder]
    all_sizes = [request.sizes_in(layout) for layout in outcome.ladder]
    days, message = range(request.scenario.episodes), "Measuring each number of lockers"
    results = outcome.trials.play(all_sizes, days, Purpose.EVALUATION, runner, message)
    weights = request.sites.network.weights
    return pd.DataFrame(
        {
            "lockers": choice.lockers,
            **{key: result.mean(key) for key in CURVE_OUTCOMES},
            "nearest_km": np.average(
                nearest_lockers(network_with(request.sites.network, sizes))[1], weights=weights
            ),
            "allowed": request.limits.allows_count(choice.lockers),
        }
        for choice, sizes, result in zip(choices, all_sizes, results, strict=True)
    )
