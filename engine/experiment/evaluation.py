"""Paired evaluation: every policy meets the same customers."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from engine.basics.intervals import Interval, mean_interval
from engine.compute.jobs import Counts, Job
from engine.compute.runner import Runner
from engine.compute.today import Today, differs_from_today
from engine.experiment.places import worst_tenth_optout
from engine.experiment.verdicts import guard_failures, lost_today
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.lockers.rent import locker_rents
from engine.model.lockers.runs import run_days
from engine.model.places import PlaceTally
from engine.model.streams import Purpose, Stream
from engine.network.doubts import doubts_about_places
from engine.network.network import Network
from engine.outcomes import OUTCOMES, RATIOS_OF_TOTALS, measure
from engine.policies import BASELINE, POLICIES, TODAY, find_policies
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.allowance import Allowance, lost_allowance
from engine.training.models import Models

#: Outcomes that are a difference from today, each with the outcome that it is the difference in.
_OVER_CURRENT_PRACTICE = {"lift": "profit", "customer_gain": "total_surplus"}
_SIMULATING = "Simulating booking days"


@dataclass(frozen=True)
class Evaluation:
    """The outcomes of some policies on the same days."""

    scenario: Scenario
    network: Network
    policies: tuple[str, ...]
    today: Today
    #: The tallies of each policy and of `TODAY`, as [model, episode].
    tallies: dict[str, Array]
    #: The values of each outcome, by policy and then by outcome, as [model, episode].
    measured: dict[str, dict[str, Array]]
    #: Each policy's sums by home and by locker, over all its models.
    places: dict[str, PlaceTally]
    #: The opt-out allowance of each policy whose allowed prices cannot keep it.
    lost_allowances: dict[str, Allowance]

    @cached_property
    def baseline(self) -> str:
        """What pages call current practice: Static-uniform, if that is the same as `TODAY`."""
        return baseline_of(self.scenario, self.network)

    def network_of(self, policy: str) -> Network:
        """The network on which a `policy`, or `TODAY`, was simulated."""
        return self.today.network if policy == TODAY else self.network

    @property
    def days(self) -> int:
        """How many days were simulated."""
        return self.values(TODAY).shape[1]

    @property
    def is_provisional(self) -> bool:
        """Whether the scenario asks for more days than these."""
        return self.days < self.scenario.episodes

    def values(self, policy: str, outcome: str = "profit") -> Array:
        """The values of one `outcome` of a `policy`, as [model, day]."""
        if base := _OVER_CURRENT_PRACTICE.get(outcome):
            return self.values(policy, base) - self.values(TODAY, base)
        return self.measured[policy][outcome]

    def mean(self, policy: str, outcome: str = "profit") -> float:
        """The mean `outcome` of a `policy`, over the days on which it is defined.

        A cost for each parcel is the total cost over the total parcels of all days: see
        `RATIOS_OF_TOTALS`. Without any value, the mean is NaN.
        """
        if outcome == "break_even_car_pct":
            return self.break_even_car_pct(policy)
        if ratio := RATIOS_OF_TOTALS.get(outcome):
            orders = self.mean(policy, ratio.orders)
            return self.mean(policy, ratio.total) / orders if orders else np.nan
        values = self.values(policy, outcome)
        defined = values[~np.isnan(values)]
        return float(defined.mean()) if defined.size else np.nan

    def lift(self, policy: str) -> Interval:
        """The profit a day of a `policy` over current practice, with its interval."""
        if policy in (TODAY, self.baseline):
            return Interval(0.0, 0.0, 0.0)
        return self.interval(self.values(policy, "lift"))

    def interval(self, differences: Array) -> Interval:
        """The mean and interval of `differences` between results on these days, as [model, day]."""
        return mean_interval(differences, run_days(self.scenario, self.network))

    def break_even_car_pct(self, policy: str) -> float:
        """The percentage of pickups by car at which a `policy` emits as much as today.

        It is NaN if one of the two emits less at any share.
        """
        more_by_van = self.mean(policy, "van_co2_kg") - self.mean(TODAY, "van_co2_kg")
        more_pickup_km = self.mean(policy, "pickup_km") - self.mean(TODAY, "pickup_km")
        if_all_by_car = more_pickup_km * self.scenario.emissions.per_km_by_car
        share = -more_by_van / if_all_by_car if if_all_by_car else np.nan
        return 100 * share if 0 <= share <= 1 else np.nan

    def table(self) -> pd.DataFrame:
        """One row for each policy."""
        rows = []
        for policy in self.policies:
            lift = dict(zip(("lift", "lift_low", "lift_high"), self.lift(policy), strict=True))
            means = {outcome: self.mean(policy, outcome) for outcome in OUTCOMES}
            rows.append({"policy": policy, "profit": means["profit"], **lift, **means})
        return pd.DataFrame(rows)

    def cautions(self) -> list[str]:
        """What a reader of these results should be told."""
        cautions = [*doubts_about_places(self.network), *lost_today(self.scenario, self.network)]
        for policy in self.policies:
            cautions += guard_failures(self, policy)
        for policy, lost in self.lost_allowances.items():
            figures = f"{lost.fewest:.1f}% of customers, and the limit is {lost.limit:.1f}%"
            cautions.append(lost_allowance(POLICIES[policy].name, "here", figures))
        return cautions

    def notable_episodes(self, policy: str) -> dict[str, int]:
        """The episodes in which a `policy` has its most typical, best and worst lift.

        The typical one is nearest the mean. If the policy was trained several times
        (`scenario.models`), only the first model's results count. Current practice has no lift, so
        its episodes are ranked by profit.
        """
        outcome = "profit" if policy == self.baseline else "lift"
        lifts = self.values(policy, outcome)[0]
        typical = np.abs(lifts - lifts.mean()).argmin()
        return {"typical": int(typical), "best": int(lifts.argmax()), "worst": int(lifts.argmin())}


def baseline_of(scenario: Scenario, network: Network) -> str:
    """The id under which current practice is shown beside a scenario's policies."""
    return TODAY if differs_from_today(scenario, network) else BASELINE


def evaluate(
    scenario: Scenario,
    network: Network,
    policies: Iterable[str] | None,
    runner: Runner,
    *,
    purpose: Purpose = Purpose.EVALUATION,
    shift: Shift = AS_ASSUMED,
    days: int | None = None,
) -> Evaluation:
    """Trains what is missing, and then plays the same days under each policy and under today.

    Args:
        scenario: The settings.
        network: The homes and lockers.
        policies: The ids of the policies, or None for all.
        runner: Does the training and simulating.
        purpose: Which stream of random customers the days are from.
        shift: How the customers that come differ from those that the policies assume.
        days: How many of the first days to play, in place of the scenario's episodes.
    """
    wanted = tuple(policy.id for policy in find_policies(policies))
    locker_rents(scenario, network)  # raises for bad rents now, and not after the training
    models = Models(scenario, network, runner)
    rules = {policy.id: models.rules(policy) for policy in find_policies(wanted)}
    stream = Stream(scenario.seed, purpose)
    episodes = range(days or scenario.episodes)
    today = Today.of(scenario, network)
    today_job = today.job(stream, episodes, shift)._replace(by_place=True)
    jobs = []
    for by_model in rules.values():
        jobs += [Job(scenario, rule, stream, episodes, shift, by_place=True) for rule in by_model]
    if today.network is network:
        played = runner.counts(network, [today_job, *jobs], _SIMULATING)
    else:
        played = runner.span(0, 0.3).counts(today.network, [today_job], _SIMULATING)
        played += runner.span(0.3, 1).counts(network, jobs, _SIMULATING)
    results = iter(played)
    counts = {TODAY: [next(results)]}
    for policy, by_model in rules.items():
        counts[policy] = [next(results) for _ in by_model]
    tallies = {}
    places = {}
    measured = {}
    for policy, model_counts in counts.items():
        world = today if policy == TODAY else (scenario, network)
        tallies[policy] = np.stack([model.days for model in model_counts])
        places[policy] = cast(PlaceTally, Counts.joined(model_counts).places)
        worst = np.full(tallies[policy].shape, worst_tenth_optout(places[policy]))
        measured[policy] = measure(tallies[policy], *world, shift) | {"worst_optout_pct": worst}
    if not differs_from_today(scenario, network):
        tallies[BASELINE] = tallies[TODAY]
        places[BASELINE] = places[TODAY]
        measured[BASELINE] = measured[TODAY]
    allowances = {
        policy.id: models.allowance(policy)
        for policy in find_policies(wanted)
        if policy.keeps_allowance
    }
    lost = {
        policy: allowance
        for policy, allowance in allowances.items()
        if allowance.fewest is not None
    }
    return Evaluation(scenario, network, wanted, today, tallies, measured, places, lost)
