"""One option in its best form, measured against today."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from engine.basics.intervals import Interval
from engine.carrier.losers import Losers, find_losers
from engine.carrier.sources import sources_of_the_lift
from engine.compute.runner import Runner
from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.live_service import live_cost_of
from engine.experiment.ranges import Range, policy_by_world
from engine.experiment.verdicts import fixed_prices_do_as_well, guard_breaches, with_fixed_prices
from engine.network.network import Network
from engine.planning.changed import changed_lockers
from engine.policies import POLICIES
from engine.scenario import Scenario

#: The outcomes that are shown beside each step's lift.
FIGURES = ("profit", "home_price", "locker_price", "locker_pct", "optout_pct", "fulfillment")


@dataclass(frozen=True)
class Step:
    """What an option earns over today, what it costs to have, and what it does to customers."""

    option: str
    #: The evaluation of the scenario that carries the option out, on that scenario's own days.
    evaluation: Evaluation
    #: The lift and the customers' gain under each draw of the guesses, from `gains_by_world`. It is
    #: None until `with_risks` has run, and has no rows if nothing is guessed.
    by_world: pd.DataFrame | None = None
    losers: Losers | None = None
    #: The weak assumptions that its choice of lockers leans on.
    doubts: tuple[str, ...] = ()

    @property
    def scenario(self) -> Scenario:
        """The scenario that carries the step out."""
        return self.evaluation.scenario

    @property
    def network(self) -> Network:
        """The network with the step's lockers."""
        return self.evaluation.network

    @property
    def lift(self) -> Interval:
        """The profit a day over today, before `costs`."""
        return self.evaluation.lift(self.scenario.policy)

    @property
    def customer_gain(self) -> Interval:
        """What all of a day's customers gain together over today, in money."""
        gains = self.evaluation.values(self.scenario.policy, "customer_gain")
        return self.evaluation.interval(gains)

    @property
    def figures(self) -> dict[str, float]:
        """The mean of each of the `FIGURES` under the step."""
        return {key: self.evaluation.mean(self.scenario.policy, key) for key in FIGURES}

    @property
    def changes_nothing(self) -> bool:
        """Whether the best form that was found is today's own."""
        return self.scenario.policy == self.evaluation.baseline

    @property
    def is_dynamic(self) -> bool:
        """Whether the step's policy works out its prices at each checkout."""
        return POLICIES[self.scenario.policy].is_dynamic

    @property
    def keeps_the_guard(self) -> bool:
        """Whether customers lose no more than the guard allows, within noise.

        A step can fail this if the price grids have no prices low enough.
        """
        return not any(guard_breaches(self.evaluation, self.scenario.policy))

    @property
    def is_needlessly_dynamic(self) -> bool:
        """Whether fixed prices on the same menu earn as much, as `run` would say."""
        return fixed_prices_do_as_well(self.evaluation, self.scenario.policy)

    @property
    def live_cost(self) -> float:
        """What its live service costs a day."""
        return live_cost_of(self.evaluation)

    @cached_property
    def changed_lockers(self) -> pd.DataFrame:
        """The lockers that it closes, resizes or adds."""
        return changed_lockers(self.scenario, self.evaluation.today.network)

    @property
    def outlay(self) -> float:
        """What its changes to the lockers cost once."""
        return float(self.changed_lockers["outlay"].sum())

    @property
    def costs(self) -> float:
        """What it costs a day: its live service, and a day's part of the outlay."""
        return self.live_cost + self.outlay / self.scenario.lockers.payback_days

    @property
    def net_lift(self) -> float:
        """The lift a day after `costs`."""
        return self.lift.mean - self.costs

    @property
    def worst_net_lift(self) -> float:
        """The worst lift over the guesses, after `costs`."""
        return self.range_of("lift").worst - self.costs

    @property
    def payback_days(self) -> float:
        """The booking days until it has earned its outlay. It is NaN if it never does."""
        earned = self.lift.mean - self.live_cost
        if not self.outlay:
            return 0.0
        return self.outlay / earned if earned > 0 else math.nan

    def range_of(self, figure: str) -> Range:
        """The range of a `figure`, "lift" or "customer_gain", over the guessed worlds.

        It is NaN until `with_risks` has worked it out. With nothing guessed, it is the figure
        itself.
        """
        mean = getattr(self, figure).mean
        if self.by_world is None:
            return Range(math.nan, math.nan, math.nan)
        if self.by_world.empty:
            return Range(mean, mean, mean)
        return Range.of(self.by_world[figure], mean)

    def sources(self) -> pd.DataFrame:
        """Where its lift comes from."""
        return sources_of_the_lift(self.evaluation, self.scenario.policy)

    def with_risks(self, runner: Runner) -> "Step":
        """The step with its ranges and its losers."""
        by_world = policy_by_world(self.scenario, self.network, runner.span(0, 0.9))
        losers = find_losers(self.scenario, self.network, runner.span(0.9, 1))
        return replace(self, by_world=by_world, losers=losers)


def measured_step(option: str, scenario: Scenario, network: Network, runner: Runner) -> Step:
    """The step for `option`, a key of `OPTIONS`: the `scenario`, simulated against today."""
    policies = with_fixed_prices([scenario.policy])
    return Step(option, evaluate(scenario, network, policies, runner))
