"""A plan, and how it compares with today's network on the scenario's own days."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from engine.basics.geometry import great_circle_km
from engine.basics.intervals import Interval
from engine.compute.runner import Runner
from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.verdicts import training_note
from engine.network.network import Network
from engine.network.travel import row_blocks
from engine.planning.findings import Findings, load_findings, save_findings
from engine.planning.guarding import scenario_after
from engine.planning.layouts import Layout, count_open
from engine.planning.request import Request
from engine.planning.sites import network_with
from engine.policies import BASELINE
from engine.runtime.jit import Array
from engine.runtime.memo import digest

#: Roughly the part of a plan's time that goes on the search.
_SEARCH_SHARE = 0.85


@dataclass(frozen=True)
class ChosenSites:
    """Some sites and their sizes, before anything is known of what they earn."""

    request: Request
    layout: Layout

    @property
    def lockers(self) -> int:
        """How many sites are open."""
        return count_open(self.layout)

    @cached_property
    def network(self) -> Network:
        """The network that has these sites."""
        return self.request.network_of(self.layout)

    @cached_property
    def today(self) -> Network:
        """The network that the plan would replace."""
        return network_with(self.request.sites.network, self.request.sizes_today)

    @property
    def one_off_cost(self) -> float:
        """A day's part of what its closures and openings cost."""
        return self.request.one_off_cost(self.layout)

    def evaluated(self, runner: Runner) -> Evaluation:
        """Simulates the sites under the scenario's policy.

        Its prices get what the sites leave of the guard.
        """
        scenario = scenario_after(self.request, self.layout, runner.span(0, 0))
        return evaluate(scenario, self.network, [scenario.policy], runner)

    @cached_property
    def changes(self) -> Array:
        """What happens to each site: kept, closed, added, area to search, or nothing."""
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
    """A choice of sites, measured against today's network."""

    choice: ChosenSites
    findings: Findings
    #: Under the scenario's policy, which is trained for each of the two networks.
    planned: Evaluation
    current: Evaluation

    @property
    def policy(self) -> str:
        """The one that it was made for."""
        return self.choice.request.scenario.policy

    @property
    def gain(self) -> Interval:
        """The profit a day over today's network, under the same policy."""
        difference = self.planned.values(self.policy) - self.current.values(self.policy)
        return self.planned.interval(difference - self.choice.one_off_cost)

    @property
    def profit(self) -> float:
        """A day, after its part of the one-off costs."""
        return self.planned.mean(self.policy) - self.choice.one_off_cost

    @property
    def customer_gain(self) -> Interval:
        """A day, for all customers, against current practice on today's network."""
        before = self.current.values(BASELINE, "total_surplus")
        return self.planned.interval(self.planned.values(self.policy, "total_surplus") - before)

    @property
    def training_note(self) -> str:
        """Says so, if the interval of the gain leaves out the luck of training."""
        return training_note(self.planned.scenario, [self.policy])

    @property
    def best_count(self) -> int:
        """The lockers of the best plan, which is this one unless it came from `at`."""
        return count_open(self.findings.best)

    @property
    def counts(self) -> list[int]:
        """The numbers of lockers for which a layout is known."""
        return [count_open(layout) for layout in self.findings.ladder]

    @property
    def key(self) -> str:
        """A fingerprint of all that can change its figures."""
        return digest([self.choice.request.key, self.choice.layout.tolist()])

    @property
    def identity(self) -> Hashable:
        """A key that is equal for two plans that look the same on every page."""
        return self.choice.request.identity, self.choice.layout.tobytes()

    def at(self, lockers: int, runner: Runner) -> "Plan":
        """The best layout with this many lockers, which must be a rung of the ladder."""
        if lockers == self.choice.lockers:
            return self
        layout = next(each for each in self.findings.ladder if count_open(each) == lockers)
        choice = ChosenSites(self.choice.request, layout)
        return replace(self, choice=choice, planned=choice.evaluated(runner))


def growing_plan(request: Request, runner: Runner) -> Iterator[ChosenSites | Plan]:
    """Each choice that becomes the best so far, and then the plan. None is searched for twice."""
    scenario, measuring = request.scenario, runner.span(_SEARCH_SHARE, 1)
    if (findings := load_findings(request)) is None:
        from engine.planning.planner import find_plan  # SciPy's solvers are slow to import

        for findings in find_plan(request, runner.span(0, _SEARCH_SHARE)):
            yield ChosenSites(request, findings.best)
        assert findings
        save_findings(request, findings)
    choice = ChosenSites(request, findings.best)
    planned = choice.evaluated(measuring.part(0, 2))
    current = evaluate(scenario, choice.today, [scenario.policy], measuring.part(1, 2))
    yield Plan(choice, findings, planned, current)


def make_plan(request: Request, runner: Runner) -> Plan:
    """The finished plan."""
    *_, plan = growing_plan(request, runner)
    return cast(Plan, plan)


def nearest_lockers(network: Network) -> tuple[Array, Array]:
    """Each home's nearest locker, and the kilometres to it in a straight line."""
    lockers, km = np.empty(network.homes, int), np.empty(network.homes)
    for rows in row_blocks(network.homes, network.lockers):
        to_all = great_circle_km(network.home_points[rows, None], network.locker_points)
        lockers[rows], km[rows] = to_all.argmin(axis=1), to_all.min(axis=1)
    return lockers, km
