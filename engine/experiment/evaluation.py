"""Paired evaluation: every policy meets the same customers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from engine.compute.runner import Counts, Job, Runner
from engine.experiment.places import worst_tenth_optout
from engine.intervals import Interval, mean_interval
from engine.jit import Array
from engine.model.places import PlaceTally
from engine.model.streams import Purpose, Stream
from engine.model.world import AS_ASSUMED, Shift
from engine.network.network import Network
from engine.outcomes import OUTCOMES, measure
from engine.policies import BASELINE, find_policies
from engine.scenario import Scenario
from engine.training.models import Models


@dataclass(frozen=True)
class Evaluation:
    scenario: Scenario
    network: Network
    policies: tuple[str, ...]
    #: Policy, then outcome, then [model, episode]. The baseline is here even if not asked for.
    measured: dict[str, dict[str, Array]]
    #: For each policy, summed over its models.
    places: dict[str, PlaceTally]

    def values(self, policy: str, outcome: str = "profit") -> Array:
        if outcome == "lift":
            return self.values(policy) - self.values(BASELINE)
        return self.measured[policy][outcome]

    def mean(self, policy: str, outcome: str = "profit") -> float:
        values = self.values(policy, outcome)
        defined = values[~np.isnan(values)]
        return float(defined.mean()) if defined.size else np.nan

    def lift(self, policy: str) -> Interval:
        if policy == BASELINE:
            return Interval(0.0, 0.0, 0.0)
        return mean_interval(self.values(policy, "lift"))

    def table(self) -> pd.DataFrame:
        """One row for each policy."""
        rows = []
        for policy in self.policies:
            lift = dict(zip(("lift", "lift_low", "lift_high"), self.lift(policy), strict=True))
            means = {outcome: self.mean(policy, outcome) for outcome in OUTCOMES}
            rows.append({"policy": policy, "profit": means["profit"], **lift, **means})
        return pd.DataFrame(rows)

    def notable_episodes(self, policy: str) -> dict[str, int]:
        """The episodes with the most typical, best and worst lift, under the first model."""
        lifts = self.values(policy, "lift" if policy != BASELINE else "profit")[0]
        typical = np.abs(lifts - lifts.mean()).argmin()
        return {"typical": int(typical), "best": int(lifts.argmax()), "worst": int(lifts.argmin())}


def evaluate(
    scenario: Scenario,
    network: Network,
    policies: Iterable[str] | None,
    runner: Runner,
    *,
    purpose: Purpose = Purpose.EVALUATION,
    shift: Shift = AS_ASSUMED,
) -> Evaluation:
    """Trains what is missing, and then plays the scenario's episodes."""
    wanted = tuple(policy.id for policy in find_policies(policies))
    models = Models(scenario, network, runner)
    rules = {policy.id: models.rules(policy) for policy in find_policies([BASELINE, *wanted])}
    stream, episodes = Stream(scenario.seed, purpose), range(scenario.episodes)
    jobs = [
        Job(scenario, rule, stream, episodes, shift, by_place=True)
        for each in rules.values()
        for rule in each
    ]
    results = iter(runner.counts(network, jobs, "Simulating booking days"))
    measured, places = {}, {}
    for policy, each in rules.items():
        by_model = [next(results) for _ in each]
        tallies = np.stack([counts.days for counts in by_model])
        places[policy] = cast(PlaceTally, Counts.joined(by_model).places)
        worst = np.full(tallies.shape, worst_tenth_optout(places[policy]))
        measured[policy] = measure(tallies, scenario, shift) | {"worst_optout_pct": worst}
    return Evaluation(scenario, network, wanted, measured, places)
