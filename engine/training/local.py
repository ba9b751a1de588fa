"""Training of SVAP-Local: a direct search (CMA-ES) for the weights that earn most in simulation.

It trains with free prices. The weights then need no anchor, and serve for any trust radii.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel, FiniteFloat

from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.jit import Array
from engine.model.local import STARTING_WEIGHTS
from engine.model.price_lists import uniform_prices
from engine.model.rule import Rule, fixed_rule, make_rule
from engine.model.runs import can_fill
from engine.model.streams import Purpose, Stream
from engine.model.world import world_inputs
from engine.network.network import Network
from engine.policies import POLICIES, Prices
from engine.scenario import Scenario
from engine.training.allowance import MARGIN
from engine.training.luck import PILOT_EPISODES, Luck

POPULATION = 24
#: A candidate is tried on this many customers, so larger days do not take longer to train on.
ARRIVALS_PER_CANDIDATE = 4200
FIRST_STEP = 0.25
#: The last generations' means are averaged, which cancels part of the search's noise.
AVERAGED_GENERATIONS = 5
#: Utility for each squared unit of distance from the starting weights. Prices hit their bounds, so
#: without this the weights drift off to where they no longer read as costs.
PULL = 0.2
#: Each opt-out beyond the allowance is fined this many times what the order would have earned.
FINE = 2.0

_START = np.array(list(STARTING_WEIGHTS.values()))
_WITH_FREE_PRICES = replace(POLICIES["svap-local"], prices=Prices.FULL_GRID)


class LocalModel(BaseModel):
    weights: dict[str, FiniteFloat]
    #: Mean training profit of each generation.
    learning_curve: list[float]

    def weights_by_term(self) -> tuple[float, ...]:
        return tuple(self.weights.get(term, 0.0) for term in STARTING_WEIGHTS)


def local_inputs(scenario: Scenario, network: Network, model: int) -> dict[str, Any]:
    prices = (
        "pricing.home_",
        "pricing.locker_",
        "pricing.step",
        "pricing.uniform_",
        "pricing.optout_allowance",
    )
    own = scenario.settings("seed", "costs.", *prices, "training.generations", "training.grid")
    return world_inputs(scenario, network) | own | {"model": model}


def train_local_model(
    scenario: Scenario, network: Network, runner: Runner, model: int
) -> LocalModel:
    from cmaes import CMA

    stream = Stream(scenario.seed, Purpose.LOCAL_TRAINING, model)
    generations, searched = scenario.training.generations, _searched_terms(scenario, network)
    count = min(100, math.ceil(ARRIVALS_PER_CANDIDATE / scenario.arrivals))

    def play(rules: list[Rule], episodes: range, part: int) -> list[Array]:
        jobs = [Job(scenario, rule, stream, episodes) for rule in rules]
        stage = runner.part(part, generations + 1)
        return stage.tallies(network, jobs, "Training SVAP-Local", remember=False)

    pilot = range(min(PILOT_EPISODES, 10 * count))
    current, untrained = play(
        [fixed_rule(uniform_prices(scenario)), _rule(scenario, _START)], pilot, 0
    )
    luck, limit = Luck.measure(scenario, untrained), _optout_limit(scenario, current)
    seed = int(stream.generator(0).spawn(1)[0].integers(2**31))
    search = CMA(np.zeros(searched.sum()), FIRST_STEP, population_size=POPULATION, seed=seed)
    means, curve = [], []
    for generation in range(generations):
        moves = [search.ask() for _ in range(POPULATION)]
        candidates = [_moved(searched, move) for move in moves]
        first = len(pilot) + generation * count
        rules = [_rule(scenario, weights) for weights in candidates]
        results = play(rules, range(first, first + count), generation + 1)
        profits = np.array([luck.profit_without(tallies).mean() for tallies in results])
        fines = [_fine(scenario, limit, *pair) for pair in zip(candidates, results, strict=True)]
        search.tell(list(zip(moves, fines - profits, strict=True)))
        means.append(search.mean.copy())
        curve.append(float(f"{profits.mean():.5g}"))
    weights = _moved(searched, np.mean(means[-AVERAGED_GENERATIONS:], axis=0))
    return LocalModel(
        weights=dict(zip(STARTING_WEIGHTS, weights, strict=True)), learning_curve=curve
    )


def _searched_terms(scenario: Scenario, network: Network) -> Array:
    """A term that is always 0 in this scenario would only slow the search."""
    idle = ["any: fleet"] * (not scenario.fleet.vehicles)
    idle += ["compartment"] * (not can_fill(scenario, network))
    return np.array([not term.startswith(tuple(idle)) for term in STARTING_WEIGHTS])


def _moved(searched: Array, move: Array) -> Array:
    weights = _START.copy()
    weights[searched] += move
    return weights


def _rule(scenario: Scenario, weights: Array) -> Rule:
    return make_rule(scenario, _WITH_FREE_PRICES, (), tuple(weights))


def _optout_limit(scenario: Scenario, current_practice: Array) -> float:
    points = max(0.0, scenario.pricing.optout_allowance - MARGIN)
    return current_practice["expected_optouts"].mean() + points / 100 * scenario.arrivals


def _fine(scenario: Scenario, optout_limit: float, weights: Array, tallies: Array) -> float:
    excess = max(0.0, tallies["expected_optouts"].mean() - optout_limit)
    lost_order = scenario.costs.revenue + scenario.costs.optout
    return FINE * lost_order * excess + PULL / -scenario.choice.price * np.sum(
        (weights - _START) ** 2
    )
