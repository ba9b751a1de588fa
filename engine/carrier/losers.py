"""Who loses by a change: the customers whose menu is worth less to them than today's."""

from typing import NamedTuple

import numpy as np

from engine.basics.days import days_for
from engine.compute import store
from engine.compute.jobs import Job, play_job
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.experiment.keys import rule_key, scenario_key
from engine.model.streams import ABSENT, Purpose, Stream
from engine.network.network import Network
from engine.policies import POLICIES
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.models import Models

#: So many customers are shown both menus, if the scenario has days enough.
CUSTOMERS = 20_000
#: A menu's worth is its attraction, the sum of exp(utility) over its options. It counts as lower
#: only if it falls by more than this fraction, since a smaller fall may be rounding.
_ROUNDING = 1e-9


class Losers(NamedTuple):
    """For each home: the customers who came, and those of them who were worse off."""

    visits: Array
    worse_off: Array

    @property
    def pct(self) -> float:
        """The percentage of all customers who were worse off."""
        return float(100 * self.worse_off.sum() / self.visits.sum())


def find_losers(scenario: Scenario, network: Network, runner: Runner) -> Losers:
    """Who is worse off, when the same customers see today's menu and that of the policy."""
    rule = Models(scenario, network, runner.span(0, 0)).rule(POLICIES[scenario.policy])
    days = range(days_for(CUSTOMERS, scenario.arrivals, most=scenario.episodes))
    job = Job(scenario, rule, Stream(scenario.seed, Purpose.EVALUATION), days, settles=False)

    def count() -> list[list[int]]:
        batches = job.batches(network)
        counts = runner.results(compare_menus, network, batches, "Finding who is worse off")
        return np.sum(counts, axis=0).tolist()

    today = scenario_key(*Today.of(scenario, network))
    key = store.key_for("losers", __name__, rule_key(scenario, network, rule), today)
    visits, worse_off = np.array(store.remembered(key, count))
    return Losers(visits, worse_off)


def compare_menus(network: Network, job: Job) -> Losers:
    """Who is worse off in one batch of days, under the job's rule instead of today's."""
    today = Today.of(job.scenario, network)
    after = play_job(network, job).steps
    before = play_job(today.network, today.job(job.stream, job.episodes, settles=False)).steps
    arrivals = min(after.shape[1], before.shape[1])  # they differ if only one has a warm-up
    after = after[:, :arrivals]
    before = before[:, :arrivals]
    came = (after["outcome"] != ABSENT) & (before["outcome"] != ABSENT)
    is_worse = came & (after["attraction"] < (1 - _ROUNDING) * before["attraction"])
    return Losers(
        np.bincount(after["home"][came], minlength=network.homes),
        np.bincount(after["home"][is_worse], minlength=network.homes),
    )
