"""Finds the best pool, radii and η under limits on the demand mix, by successive halving.

η is `pricing.eta`, the weight on the learned cost against the cost of the extra driving.

The best of many noisy trials looks better than it is. So the search has random days of its own, and
the winner is then measured on the evaluation episodes, which had no say in the choice.
"""

from dataclasses import astuple, dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

from engine.basics.intervals import Interval
from engine.compute import store
from engine.compute.runner import Runner
from engine.errors import InputError
from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.keys import scenario_key
from engine.model.streams import Purpose
from engine.network.network import Network
from engine.policies import POLICIES, CostEstimate, Prices
from engine.scenario import Scenario, presets_in
from engine.training.guard import Guard
from engine.training.models import Models


class _Round(NamedTuple):
    """One round of the search."""

    episodes: int
    #: How many candidates go on.
    survivors: int
    #: The points by which a candidate may miss a limit, since few episodes measure a share roughly.
    leeway: float


class _Standing(NamedTuple):
    """How a candidate did in a round. Less is better, and an earlier field counts first."""

    harm: float
    missed_by: float
    negative_profit: float


#: The radii that are tried, in notches: see `Pricing.notches`.
RADII = {"pricing.trust_home": (1, 2), "pricing.trust_locker": (1, 2, 3, 5, 7, 14)}
#: The values of η that are tried. Lower ones earn less in the paper's study of η.
ETAS = (0.6, 0.8, 1.0)
ROUNDS = (
    _Round(episodes=20, survivors=24, leeway=0.4),
    _Round(episodes=60, survivors=6, leeway=0.2),
    _Round(episodes=200, survivors=1, leeway=0.0),
)


@dataclass(frozen=True)
class MixLimits:
    """Limits on opt-outs and home orders, in percent of all customers."""

    most_optout: float = 100
    least_home: float = 0
    most_home: float = 100

    def __post_init__(self) -> None:
        if self.least_home > self.most_home:
            raise InputError("In “Home share between (%)”, the low end cannot be above the high.")

    def missed_by(self, evaluation: Evaluation, policy: str) -> float:
        """The percentage points by which a `policy` misses the limit that it misses most, or 0."""
        optout = evaluation.mean(policy, "optout_pct")
        home = evaluation.mean(policy, "home_pct")
        return max(0, optout - self.most_optout, self.least_home - home, home - self.most_home)


@dataclass(frozen=True)
class Finding:
    """The best settings that were found, and what they gain."""

    #: How many candidates there were.
    tried: int
    #: The winner, on episodes that the search never saw.
    confirmed: Evaluation
    #: The winner's profit a day over the same policy under the settings searched from.
    over_start: Interval
    #: The percentage points by which the winner misses the limits. It is above 0 only if no
    #: candidate met them, or the winner met them on the search's days by luck.
    missed_by: float


def varied_settings(scenario: Scenario) -> dict[str, tuple[float, ...]]:
    """The values to try, beside the pools, for the settings that a policy heeds."""
    policy = POLICIES[scenario.policy]
    values: dict[str, tuple[float, ...]] = {}
    if policy.prices is Prices.TRUST_REGION:
        values |= {key: scenario.pricing.notches(counts) for key, counts in RADII.items()}
    if policy.estimate is CostEstimate.VALUE_MODEL:
        values["pricing.eta"] = ETAS
    return values


def searched_keys(scenario: Scenario) -> list[str]:
    """The settings in which the candidates can differ."""
    of_pools = dict.fromkeys(key for pool in presets_in("pool") for key in pool.settings)
    of_today = ["today.pool", "today.home_slots"] if scenario.is_guarded else []
    return [*of_pools, *varied_settings(scenario), *of_today]


def candidates(scenario: Scenario) -> list[Scenario]:
    """The scenario itself, and its variations.

    With the guard on, today's menu is first recorded in the `today.*` settings. So a variation with
    another pool is still held to what customers get today, and not to its own menu.
    """
    values = varied_settings(scenario)
    scenario = scenario.naming_its_menu() if scenario.is_guarded else scenario
    variations = []
    for pool in presets_in("pool"):
        for combination in product(*values.values()):
            changes = dict(zip(values, combination, strict=True))
            variations.append(scenario.replace(pool.settings | changes))
    return list(dict.fromkeys([scenario, *variations]))


def find_best(scenario: Scenario, network: Network, limits: MixLimits, runner: Runner) -> Finding:
    """The best candidate, measured on fresh days. The same search is never run twice."""
    key = store.key_for("search", __name__, scenario_key(scenario, network), astuple(limits))
    policy = scenario.policy
    field = candidates(scenario)
    search = partial(_winner_among, field, network, limits, runner)
    winner = field[store.remembered(key, search)]
    last = runner.part(len(ROUNDS), len(ROUNDS) + 1)
    start = evaluate(scenario, network, [policy], last)
    confirmed = evaluate(winner, network, [policy], last)
    return Finding(
        len(field),
        confirmed,
        over_start=confirmed.interval(confirmed.values(policy) - start.values(policy)),
        missed_by=limits.missed_by(confirmed, policy),
    )


def _winner_among(
    entrants: list[Scenario], network: Network, limits: MixLimits, runner: Runner
) -> int:
    """The position of the entrant that is left after the last round."""
    policy = entrants[0].policy
    field = entrants
    for number, (episodes, survivors, leeway) in enumerate(ROUNDS):
        standing = {}
        for position, candidate in enumerate(field):
            stage = runner.part(number, len(ROUNDS) + 1).part(position, len(field))
            brief = candidate.replace({"episodes": episodes})
            trial = evaluate(brief, network, [policy], stage, purpose=Purpose.SEARCH)
            standing[candidate] = _Standing(
                harm=_harm(candidate, network, stage.span(1, 1)),
                missed_by=max(0, limits.missed_by(trial, policy) - leeway),
                negative_profit=-trial.mean(policy),
            )
        field = sorted(field, key=standing.__getitem__)[:survivors]
    return entrants.index(field[0])


def _harm(candidate: Scenario, network: Network, runner: Runner) -> float:
    """How much more the mean customer loses under a candidate than the guard allows, or 0.

    Prices are already set to keep the guard where they can, so this is the loss that remains.
    """
    if not candidate.is_guarded:
        return 0.0
    guard = Guard(candidate, network, runner)
    rule = Models(candidate, network, runner).rule(POLICIES[candidate.policy])
    return max(0.0, guard.floor - float(guard.gains(candidate, [rule])[0]))
