"""Training of SVAP-Local: a direct search (CMA-ES) for the weights that earn most in simulation.

It trains with free prices. The weights then need no anchor, and serve for any trust radii.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel, FiniteFloat

from engine.basics.days import days_for
from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.compute.today import today_inputs
from engine.model.accounts import customers, mean_pct, total_surplus
from engine.model.local.terms import SETTLED_WEIGHTS, STARTING_WEIGHTS
from engine.model.lockers.runs import can_fill
from engine.model.price_lists import price_rights, uniform_prices
from engine.model.rule import Rule, make_rule
from engine.model.streams import Purpose, Stream
from engine.model.world import world_inputs
from engine.network.network import Network
from engine.policies import POLICIES, Prices
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.allowance import MARGIN, optouts_today
from engine.training.control_variates import PILOT_EPISODES, ControlVariates
from engine.training.guard import Guard, guard_inputs, worth_of_surplus

#: Candidates in a generation: twice CMA-ES's usual number, since their scores are noisy.
POPULATION = 24
#: A candidate is tried on this many customers, so larger days do not take longer to train on.
ARRIVALS_PER_CANDIDATE = 4200
#: How far the first candidates scatter, where all weights are of the order of 1.
FIRST_STEP = 0.25
#: With the guard on, the first candidates scatter by `GUARDED_STEP`. The search starts from the
#: best of three points, these shares of the way from `STARTING_WEIGHTS` to `SETTLED_WEIGHTS`.
GUARDED_STEP = 0.15
SETTLED_SHARES = (0, 0.5, 1)
#: The last generations' means are averaged, which cancels part of the search's noise.
AVERAGED_GENERATIONS = 5
#: A candidate is fined this much utility times its squared distance from the starting weights. Once
#: prices are at their bounds, larger weights change nothing. So without the fine, weights drift to
#: values that no longer mean anything as costs.
PULL = 0.2
#: Each opt-out beyond the allowance is fined this many times what the order would have earned.
FINE = 2.0

_START = np.array(list(STARTING_WEIGHTS.values()))
_SETTLED = np.array(list(SETTLED_WEIGHTS.values()))
_WITH_FREE_PRICES = replace(POLICIES["svap-local"], prices=Prices.FULL_GRID)


class LocalModel(BaseModel):
    """SVAP-Local's weights."""

    weights: dict[str, FiniteFloat]
    #: Mean training profit of each generation.
    learning_curve: list[float]

    def weights_by_term(self) -> tuple[float, ...]:
        """The weights in the order in which the kernels read them."""
        return tuple(self.weights.get(term, 0.0) for term in STARTING_WEIGHTS)


def local_inputs(scenario: Scenario, network: Network, model: int) -> dict[str, Any]:
    """All that SVAP-Local's weights depend on. `model` numbers the independent trainings."""
    prices = (
        "pricing.home_",
        "pricing.locker_",
        "pricing.step",
        "pricing.uniform_",
        "pricing.optout_allowance",
    )
    settings = scenario.settings("seed", "costs.", *prices, "training.generations", "training.grid")
    held_to = guard_inputs(scenario, network) | today_inputs(scenario, network)
    inputs = world_inputs(scenario, network) | settings | held_to | price_rights(scenario)
    return inputs | {"model": model}


def train_local_model(
    scenario: Scenario, network: Network, runner: Runner, model: int
) -> LocalModel:
    """Searches for SVAP-Local's weights, on the random stream of the number `model`.

    With the guard on, it maximises profit plus what customers' surplus is worth.
    """
    stream = Stream(scenario.seed, Purpose.LOCAL_TRAINING, model)
    search = _WeightSearch(scenario, network, runner, stream)
    if scenario.is_guarded:
        weights, curve = _train_under_the_guard(search)
    else:
        weights, curve = search.search_from(_START, FIRST_STEP)
    return LocalModel(
        weights=dict(zip(STARTING_WEIGHTS, weights, strict=True)), learning_curve=curve
    )


def _train_under_the_guard(search: "_WeightSearch") -> tuple[Array, list[float]]:
    """The best weights under the guard, and each generation's mean profit.

    The guard leaves only the gain from telling costs apart, which is small beside the noise. So
    the search sets out from the best of several starts, takes smaller steps, and keeps its result
    only if that beats the start.
    """
    guard = Guard(search.scenario, search.network, search.runner.span(0, 0))
    starts = [_START + share * (_SETTLED - _START) for share in SETTLED_SHARES]
    search = replace(search, optout_price=guard.optout_price(search.rule(starts[-1])))
    start = search.best_of(starts, 0)
    weights, curve = search.search_from(start, GUARDED_STEP)
    return search.best_of([weights, start], search.scenario.training.generations), curve


@dataclass(frozen=True)
class _WeightSearch:
    """The search for SVAP-Local's weights, on the days of one stream."""

    scenario: Scenario
    network: Network
    runner: Runner
    stream: Stream
    optout_price: float = 0.0

    def search_from(self, start: Array, step: float) -> tuple[Array, list[float]]:
        """The best weights, and each generation's mean profit."""
        from cmaes import CMA

        scenario = self.scenario
        searched = _searched_terms(self.scenario, self.network)
        (untrained,) = self._play([self.rule(start)], self._pilot, 0)
        variates = ControlVariates.measure(scenario, untrained)
        limit = self._optout_limit()
        worth = worth_of_surplus(scenario, self.optout_price, untrained)
        seed = int(self.stream.generator(0).spawn(1)[0].integers(2**31))
        search = CMA(np.zeros(searched.sum()), step, population_size=POPULATION, seed=seed)
        means = []
        curve = []
        for generation in range(scenario.training.generations):
            moves = [search.ask() for _ in range(POPULATION)]
            rules = [self.rule(_moved(start, searched, move)) for move in moves]
            first = len(self._pilot) + generation * self._days
            results = self._play(rules, range(first, first + self._days), generation + 1)
            profits = np.array([variates.adjusted_profit(tallies).mean() for tallies in results])
            surpluses = np.array([total_surplus(tallies, scenario).mean() for tallies in results])
            fines = [
                _fine(scenario, limit, move, tallies)
                for move, tallies in zip(moves, results, strict=True)
            ]
            losses = fines - profits - worth * surpluses
            search.tell(list(zip(moves, losses, strict=True)))
            means.append(search.mean.copy())
            curve.append(float(f"{profits.mean():.5g}"))
        final_move = np.mean(means[-AVERAGED_GENERATIONS:], axis=0)
        return _moved(start, searched, final_move), curve

    def best_of(self, candidates: list[Array], part: int) -> Array:
        """The `candidates`' best weights, judged on days that no generation of the search plays.

        `part` is the part of the training's progress that this counts as.
        """
        results = self._play(list(map(self.rule, candidates)), self._pilot, part)
        variates = ControlVariates.measure(self.scenario, *results)
        worth = worth_of_surplus(self.scenario, self.optout_price, np.concatenate(results))
        scores = []
        for tallies in results:
            profits = variates.adjusted_profit(tallies)
            surpluses = total_surplus(tallies, self.scenario)
            scores.append((profits + worth * surpluses).mean())
        return candidates[int(np.argmax(scores))]

    def rule(self, weights: Array) -> Rule:
        """The rule for some weights, with prices as free as the carrier may set them.

        Prices that it may not set stay at today's.
        """
        anchor = uniform_prices(self.scenario)
        rule = make_rule(self.scenario, _WITH_FREE_PRICES, anchor, tuple(weights))
        return rule._replace(optout_price=self.optout_price)

    def _optout_limit(self) -> float:
        """The percentage of opt-outs beyond which a candidate is fined."""
        quiet = self.runner.span(0, 0)
        today = optouts_today(self.scenario, self.network, quiet, self.stream, self._pilot)
        return today + max(0.0, self.scenario.pricing.optout_allowance - MARGIN)

    @property
    def _days(self) -> int:
        """How many days each candidate of a generation is tried on."""
        return days_for(ARRIVALS_PER_CANDIDATE, self.scenario.arrivals, most=100)

    @property
    def _pilot(self) -> range:
        """The stream's first days, which are kept apart from those of the generations."""
        return range(min(PILOT_EPISODES, 10 * self._days))

    def _play(self, rules: list[Rule], episodes: range, part: int) -> list[Array]:
        """Simulates the days `episodes` under each rule, and gives each rule's daily tallies.

        `part` only moves the progress on: it is 0 before the search, and n in the nth generation.
        """
        jobs = [Job(self.scenario, rule, self.stream, episodes) for rule in rules]
        may_recur = episodes == self._pilot
        stage = self.runner.part(part, self.scenario.training.generations + 1)
        return stage.tallies(self.network, jobs, "Training SVAP-Local", remember=may_recur)


def _searched_terms(scenario: Scenario, network: Network) -> Array:
    """Whether each term's weight is searched for.

    A term that is always 0 in this scenario is left out, since it would only slow the search.
    """
    is_used = {"any: fleet": scenario.fleet.vehicles, "compartment": can_fill(scenario, network)}
    idle = tuple(prefix for prefix, used in is_used.items() if not used)
    return np.array([not term.startswith(idle) for term in STARTING_WEIGHTS])


def _moved(start: Array, searched: Array, move: Array) -> Array:
    """The starting weights, with a move added to those that are searched for."""
    weights = start.copy()
    weights[searched] += move
    return weights


def _fine(scenario: Scenario, optout_limit: float, move: Array, tallies: Array) -> float:
    """A candidate's fine: for opt-outs beyond the limit, and for the length of its move.

    `optout_limit` is in percent of customers, and `tallies` are those of the candidate's days.
    """
    points = max(0.0, mean_pct(tallies, "expected_optouts") - optout_limit)
    excess = points / 100 * customers(tallies).mean()
    costs = scenario.costs
    lost_order = max(costs.revenue, costs.revenue_at_locker) + costs.optout
    return FINE * lost_order * excess + PULL / scenario.choice.utility_of_money * np.sum(move**2)
