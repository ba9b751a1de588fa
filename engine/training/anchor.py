"""Calibration of Static-fine, whose prices anchor the dynamic policies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from engine.compute.runner import Job, Runner
from engine.intervals import mean_interval
from engine.jit import Array
from engine.model.reach import TIERS
from engine.model.rule import PriceList, fixed_rule, price_grid, price_list
from engine.model.streams import Purpose, Stream
from engine.model.world import SLOTS, world_inputs
from engine.network.network import Network
from engine.scenario import Scenario
from engine.training.luck import PILOT_EPISODES, Luck

_EACH_PRICE = np.eye(SLOTS + TIERS, dtype=int)
_EACH_MODE = np.array([price_list(1, 0), price_list(0, 1), price_list(1, 1)])


class Anchor(BaseModel):
    #: Morning, afternoon, evening, then the locker tiers from the highest catchment down.
    prices: tuple[int, ...] = Field(min_length=SLOTS + TIERS, max_length=SLOTS + TIERS)


def anchor_inputs(scenario: Scenario, network: Network) -> dict[str, Any]:
    grids = ("pricing.home_", "pricing.locker_", "pricing.tier_spread")
    own = scenario.settings("seed", "costs.", *grids, "training.calibration_episodes")
    inputs = world_inputs(scenario, network) | own
    del inputs["pool.family"]  # static policies always show the whole menu
    return inputs


def calibrate(scenario: Scenario, network: Network, runner: Runner) -> Anchor:
    """Pattern search: first one home and one locker price, coarsely, then each price alone."""
    prices = _allowed(scenario, np.array(price_list(scenario.pricing.home_max, 0)))
    pilot = _play(scenario, network, runner.part(0, 5), [prices], PILOT_EPISODES)[0]
    luck, episodes = Luck.measure(scenario, pilot), scenario.training.calibration_episodes
    few = max(1, episodes // 3)
    stages = [(_EACH_MODE * 4, few), (_EACH_MODE, few), (_EACH_PRICE, episodes)]
    for number, (moves, count) in enumerate(stages, start=1):
        prices = _climb(luck, network, runner.part(number, 5), prices, moves, count)
    last_stage = runner.part(4, 5)
    while better := _leap(luck, network, last_stage, prices, episodes):
        prices = _climb(luck, network, last_stage, better, _EACH_PRICE, episodes)
    return Anchor(prices=prices)


def _climb(
    luck: Luck, network: Network, runner: Runner, prices: PriceList, moves: Array, episodes: int
) -> PriceList:
    """Follows the best move, or all helpful moves together, as far as it pays, until none helps."""
    scenario, both_ways = luck.scenario, np.concatenate([moves, -moves])
    earned: dict[PriceList, float] = {}

    def best_of(*candidates: PriceList) -> PriceList:
        new = [candidate for candidate in dict.fromkeys(candidates) if candidate not in earned]
        results = _play(scenario, network, runner, new, episodes)
        for candidate, tallies in zip(new, results, strict=True):
            earned[candidate] = luck.profit_without(tallies).mean()
        return max(candidates, key=earned.__getitem__)

    while True:
        neighbours = [_allowed(scenario, prices + move) for move in both_ways]
        ahead = best_of(prices, *neighbours)
        if ahead == prices:
            return prices
        helpful = [earned[neighbour] > earned[prices] for neighbour in neighbours]
        ahead = best_of(ahead, _allowed(scenario, prices + both_ways[helpful].sum(axis=0)))
        move = np.subtract(ahead, prices)
        while best_of(prices, ahead) != prices:
            prices, ahead = ahead, _allowed(scenario, ahead + move)


def _leap(
    luck: Luck, network: Network, runner: Runner, prices: PriceList, episodes: int
) -> PriceList | None:
    """The best list with one price moved as far as it may go, if it gains beyond doubt.

    Profit can have two peaks in a tier's price: a discount that fills its lockers, and a price so
    high that they stay shut. Single steps do not cross the valley between them.
    """
    scenario = luck.scenario
    leaps = [
        _allowed(scenario, np.where(moved, end, prices))
        for end in price_grid(scenario)
        for moved in _EACH_PRICE
    ]
    now, *others = map(
        luck.profit_without, _play(scenario, network, runner, [prices, *leaps], episodes)
    )
    best = np.mean(others, axis=1).argmax()
    return leaps[best] if mean_interval((others[best] - now)[None]).low > 0 else None


def _play(
    scenario: Scenario,
    network: Network,
    runner: Runner,
    candidates: Sequence[PriceList],
    episodes: int,
) -> list[Array]:
    stream = Stream(scenario.seed, Purpose.CALIBRATION)
    jobs = [Job(scenario, fixed_rule(prices), stream, range(episodes)) for prices in candidates]
    return runner.tallies(network, jobs, "Calibrating the anchor prices")


def _allowed(scenario: Scenario, prices: Array) -> PriceList:
    """On the grids, with no tier further above the cheapest than the spread allows.

    Without that limit a tier is often priced out, which is a decision about the network.
    """
    prices = np.clip(prices, *price_grid(scenario))
    tiers = prices[-TIERS:]
    tiers[:] = np.minimum(tiers, tiers.min() + int(scenario.pricing.tier_spread))
    return tuple(prices.tolist())
