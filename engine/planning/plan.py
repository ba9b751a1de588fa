"""A plan, and how it compares with today's network on the scenario's own days."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, cast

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
from engine.planning.layouts import Layout, count_open, pick
from engine.planning.request import Request
from engine.policies import TODAY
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

    @property
    def today(self) -> Network:
        """The network that the plan would replace."""
        return self.request.unchanged

    @property
    def outlay(self) -> float:
        """What it costs once to close, resize and open the lockers."""
        return float(pick(self.request.outlays, self.layout).sum())

    @property
    def one_off_cost(self) -> float:
        """A day's part of the outlay."""
        return self.request.one_off_cost(self.layout)

    def evaluated(self, runner: Runner) -> Evaluation:
        """Simulates the sites under the scenario's policy, which is trained for them."""
        scenario = self.request.scenario
        return evaluate(scenario, self.network, [scenario.policy], runner)

    @cached_property
    def changes(self) -> Array:
        """What happens to each site: kept, resized, closed, added, area to search, or nothing."""
        sites = self.request.sites
        is_open = self.layout > 0
        is_old = np.arange(sites.count) < sites.lockers_today
        cases = {
            "resized": pick(self.request.resizings, self.layout),
            "kept": is_old & is_open,
            "closed": is_old,
            "area to search": is_open & sites.is_area,
            "added": is_open,
        }
        return np.select(list(cases.values()), list(cases), "")

    @property
    def closed_names(self) -> list[str]:
        """The names of the lockers that close."""
        return [self.request.sites.names[site] for site in np.flatnonzero(self.changes == "closed")]

    def places(self) -> pd.DataFrame:
        """The plan's table of places, which can be read as a network, with each locker's change."""
        table = self.network.table()
        locker_rows = table.index[self.network.first_locker :]
        change = pd.Series(self.changes[self.layout > 0], index=locker_rows)
        return table.assign(capacity=table["capacity"].astype("Int64"), change=change)


@dataclass(frozen=True)
class Plan:
    """A choice of sites, measured against today's network."""

    choice: ChosenSites
    findings: Findings
    #: The results of the planned network and of today's, with the policy trained for each.
    planned: Evaluation
    current: Evaluation

    @property
    def policy(self) -> str:
        """The id of the policy that the plan was made for."""
        return self.choice.request.scenario.policy

    @property
    def baseline(self) -> str:
        """The id of the policy in `current` that the plan is measured against.

        That is current practice if the scenario says what today's lockers or menu are, apart from
        its own (`names_today`). Otherwise it is the plan's own policy.
        """
        return TODAY if self.choice.request.scenario.names_today else self.policy

    @property
    def gain(self) -> Interval:
        """What the plan earns a day more than the `baseline`, less a day's share of the outlay."""
        difference = self.planned.values(self.policy) - self.current.values(self.baseline)
        return self.planned.interval(difference - self.choice.one_off_cost)

    @property
    def profit(self) -> float:
        """The profit a day, after a day's part of the outlay."""
        return self.planned.mean(self.policy) - self.choice.one_off_cost

    @property
    def customer_gain(self) -> Interval:
        """What all customers together gain a day, against current practice on today's network."""
        before = self.current.values(TODAY, "total_surplus")
        return self.planned.interval(self.planned.values(self.policy, "total_surplus") - before)

    @property
    def training_note(self) -> str:
        """A note that the gain's interval leaves out the luck of training, if it does."""
        return training_note(self.planned.scenario, [self.policy])

    @property
    def best_count(self) -> int:
        """The number of lockers in the best plan, which is this one unless it came from `at`."""
        return count_open(self.findings.best)

    @property
    def counts(self) -> list[int]:
        """The numbers of lockers for which a layout is known."""
        return [count_open(layout) for layout in self.findings.ladder]

    @property
    def key(self) -> str:
        """A fingerprint of all that can change the plan's figures."""
        return digest([self.choice.request.key, self.choice.layout.tolist()])

    @property
    def identity(self) -> Hashable:
        """A key that is equal for two plans that look the same on every page."""
        return self.choice.request.identity, self.choice.layout.tobytes()

    def at(self, lockers: int, runner: Runner) -> "Plan":
        """The best plan with this many `lockers`, which must be one of `counts`."""
        if lockers == self.choice.lockers:
            return self
        layout = next(rung for rung in self.findings.ladder if count_open(rung) == lockers)
        choice = ChosenSites(self.choice.request, layout)
        return replace(self, choice=choice, planned=choice.evaluated(runner))


def growing_plan(request: Request, runner: Runner) -> Iterator[ChosenSites | Plan]:
    """Yields the best choice of sites after each step of the search, and then the plan.

    If the findings of an earlier search for this request are kept, it yields only the plan.
    """
    scenario = request.scenario
    measuring = runner.span(_SEARCH_SHARE, 1)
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
    """Makes a plan, without showing the steps of the search."""
    *_, plan = growing_plan(request, runner)
    return cast(Plan, plan)


class NearestLockers(NamedTuple):
    """For each home, the index of its nearest locker and the kilometres to it."""

    lockers: Array
    km: Array


def nearest_lockers(network: Network) -> NearestLockers:
    """Each home's nearest locker, and the kilometres to it in a straight line."""
    lockers = np.empty(network.homes, int)
    km = np.empty(network.homes)
    for rows in row_blocks(network.homes, network.lockers):
        to_all = great_circle_km(network.home_points[rows, None], network.locker_points)
        lockers[rows] = to_all.argmin(axis=1)
        km[rows] = to_all.min(axis=1)
    return NearestLockers(lockers, km)
