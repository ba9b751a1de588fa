"""Simulates many layouts at once. Each is one task, which builds its own network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.compute.jobs import Job, play_in
from engine.compute.runner import Runner
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.rule import Rule
from engine.model.streams import Purpose, Stream
from engine.model.tally import tally
from engine.model.world import build_world, world_after
from engine.network.changes import network_with
from engine.network.network import Network
from engine.network.travel import build_roads
from engine.outcomes import measure
from engine.planning.layouts import Layout
from engine.planning.request import Request
from engine.planning.sites import Fittings
from engine.policies import POLICIES
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.control_variates import ControlVariates
from engine.training.guard import prices_keep_the_guard
from engine.training.models import Models


class Trial(NamedTuple):
    """One layout, and the days to simulate it on."""

    fittings: Fittings
    job: Job


class Result(NamedTuple):
    """What one layout gave in a trial: each day's tallies, and its outcomes by their keys."""

    tallies: Array
    measured: dict[str, Array]

    def mean(self, outcome: str) -> float:
        """The mean of the `outcome` with this key over the days that have one, or else NaN."""
        values = self.measured[outcome]
        return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


@dataclass(frozen=True)
class Trials:
    """Simulates layouts under one rule."""

    scenario: Scenario
    #: The network with every site as a locker.
    everything: Network
    rule: Rule
    shift: Shift = AS_ASSUMED

    @classmethod
    def trained_on(cls, request: Request, layout: Layout, runner: Runner) -> "Trials":
        """Trials under the scenario's policy, as trained on one layout.

        One training serves for all layouts, since no model holds anything about a site. With the
        guard on, the policy is trained on today's lockers instead of `layout`, so that its prices
        do not yet make up for any closure.
        """
        scenario = request.scenario
        network = request.unchanged if scenario.is_guarded else request.network_of(layout)
        rule = Models(scenario, network, runner).rule(POLICIES[scenario.policy])
        return cls(scenario, request.sites.network, rule)

    def play(
        self,
        layouts: Sequence[Fittings],
        days: range,
        purpose: Purpose,
        runner: Runner,
        message: str,
    ) -> list[Result]:
        """Simulates each layout on the same days, and gives the results in the same order.

        Args:
            layouts: What stands at each site, for each layout.
            days: The numbers of the days to simulate.
            purpose: Selects the stream of random numbers that the days come from.
            runner: Where the layouts are simulated.
            message: What the progress report says meanwhile.
        """
        job = Job(self.scenario, self.rule, Stream(self.scenario.seed, purpose), days, self.shift)
        trials = [Trial(fittings, job) for fittings in layouts]
        return runner.results(play_trial, self.everything, trials, message)

    def scores(self, results: Sequence[Result]) -> Array:
        """The mean profit after rent of each of the `results`, with much of its luck taken out.

        Where prices will make up for what customers gain or lose, that counts as profit too.
        """
        tallies = [result.tallies for result in results]
        variates = ControlVariates.measure(self.scenario, np.concatenate(tallies))
        scores = np.array([variates.adjusted_profit(days).mean() for days in tallies])
        scores -= [result.mean("rent") for result in results]
        if prices_keep_the_guard(self.scenario):
            scores += [result.mean("total_surplus") for result in results]
        return scores


def play_trial(everything: Network, trial: Trial) -> Result:
    """Simulates one layout. Its world is used once, so it stays out of the shared stores."""
    network = network_with(everything, *trial.fittings)
    scenario = trial.job.scenario
    world = build_world(scenario, network, build_roads(network, scenario.travel))
    world = world_after(world, scenario, trial.job.shift)
    batches = trial.job.batches(network)
    days = (play_in(world, network, job, counts_only=True) for job in batches)
    tallies = np.concatenate([tally(played, scenario) for played in days])
    return Result(tallies, measure(tallies, scenario, network, trial.job.shift))
