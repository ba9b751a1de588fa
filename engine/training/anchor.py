"""Calibration of Static-fine, whose prices anchor the dynamic policies.

A level is a price's position on its grid. The search moves in levels, and its strides are measured
in utility, so it takes the same path in any unit of money. Its work grows in proportion to the
number of slots.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat

from engine.basics.grid import Grid
from engine.basics.intervals import mean_interval
from engine.compute.runner import Runner
from engine.model.price_lists import PriceList, by_class, price_grids
from engine.model.world import world_inputs
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.sections.pricing import TIERS
from engine.training.control_variates import PILOT_EPISODES, ControlVariates
from engine.training.fixed_prices import price_list
from engine.training.guard import Guard, guard_inputs
from engine.training.price_trials import ROUGH_SAVING, STAGES, try_prices, with_tiers_together

#: How much utility a coarse, a usual and a fine move of a price takes away.
STRIDES = (1.2, 0.3, 0.1)

#: A price list, as each price's level on its grid.
Levels = tuple[int, ...]


class Anchor(BaseModel):
    """The calibrated prices."""

    #: The home slots, then the locker tiers from the highest catchment down.
    prices: tuple[FiniteFloat, ...] = Field(min_length=1 + TIERS)


def anchor_inputs(scenario: Scenario, network: Network) -> dict[str, Any]:
    """All that the anchors depend on."""
    grids = ("pricing.home_", "pricing.locker_", "pricing.step", "pricing.tier_spread")
    settings = scenario.settings("seed", "costs.", *grids, "training.calibration_episodes")
    inputs = world_inputs(scenario, network) | settings
    del inputs["pool.family"]  # static policies always show the whole menu
    if scenario.is_guarded and scenario.names_today:  # see `fixed_prices.price_list`
        inputs["start"] = "two prices"
    return inputs | guard_inputs(scenario, network)


def calibrate(scenario: Scenario, network: Network, runner: Runner) -> Anchor:
    """Finds the fixed prices that earn most, by pattern search.

    It moves one home and one locker price, coarsely, and then each price alone.
    """
    if scenario.is_guarded:
        return Anchor(prices=price_list(scenario, Guard(scenario, network, runner), runner))
    search = _PatternSearch(scenario, network, runner, scenario.training.calibration_episodes)
    levels = search.start()
    (pilot,) = replace(search.stage(0), episodes=PILOT_EPISODES).tallies([levels])
    search = replace(search, variates=ControlVariates.measure(scenario, pilot))
    coarse, usual, fine = (search.levels_in(utility) for utility in STRIDES)
    each_price = np.eye(len(levels), dtype=int)
    homes = by_class(scenario, home=1, locker=0)
    lockers = by_class(scenario, home=0, locker=1)
    both = by_class(scenario, home=1, locker=1)
    each_mode = np.array([homes, lockers, both])
    rough = replace(search, episodes=max(1, search.episodes // ROUGH_SAVING))
    levels = rough.stage(1).climb(levels, coarse * each_mode)
    levels = rough.stage(2).climb(levels, usual * each_mode)
    levels = search.stage(3).climb(levels, usual * each_price)
    last = search.stage(4)
    while better := last.leap(levels):
        levels = last.climb(better, usual * each_price)
    if fine < usual:
        levels = last.climb(levels, fine * each_mode)
    return Anchor(prices=search.prices(levels))


@dataclass(frozen=True)
class _PatternSearch:
    """The steps of `calibrate`. Each price list is tried on the same `episodes` days."""

    scenario: Scenario
    network: Network
    runner: Runner
    episodes: int
    variates: ControlVariates | None = None

    def stage(self, number: int) -> "_PatternSearch":
        """The same search, with its progress reported as one of the `STAGES`."""
        return replace(self, runner=self.runner.part(number, STAGES))

    def levels_in(self, utility: float) -> int:
        """How many levels a price must rise to take away this much utility. At least 1."""
        return max(
            1, round(utility / self.scenario.choice.utility_of_money / self.scenario.pricing.step)
        )

    def start(self) -> Levels:
        """The first levels: free lockers, and homes priced so the best slot ties with opting out.

        The search must not start at a price that nobody pays, since no small move would change
        anything there.
        """
        scenario = self.scenario
        grid = self.scenario.pricing.grid
        home = max(slot.appeal for slot in scenario.time_slots) / scenario.choice.utility_of_money
        return by_class(scenario, grid("home").level(home), grid("locker").level(0))

    def climb(self, levels: Levels, moves: Array) -> Levels:
        """The levels that are reached when none of the moves pays any more, either way.

        Each round follows the best move, or all helpful ones together, as far as it pays.
        """
        both_ways = np.concatenate([moves, -moves])
        earned: dict[Levels, float] = {}

        def best_of(*candidates: Levels) -> Levels:
            """The candidate that earns most, or the first of equals. None is simulated twice."""
            new = [candidate for candidate in dict.fromkeys(candidates) if candidate not in earned]
            earned.update(zip(new, map(np.mean, self.profits(new)), strict=True))
            return max(candidates, key=earned.__getitem__)

        while True:
            neighbours = [self.allowed(levels + move) for move in both_ways]
            ahead = best_of(levels, *neighbours)
            if ahead == levels:
                return levels
            helpful = [earned[neighbour] > earned[levels] for neighbour in neighbours]
            ahead = best_of(ahead, self.allowed(levels + both_ways[helpful].sum(axis=0)))
            move = np.subtract(ahead, levels)
            while best_of(levels, ahead) != levels:
                levels = ahead
                ahead = self.allowed(ahead + move)

    def leap(self, levels: Levels) -> Levels | None:
        """The best list with one price moved as far as it may go, if it gains beyond doubt.

        Profit can have two peaks in a tier's price: a discount that fills its lockers, and a price
        so high that they stay shut. Single steps do not cross the valley between them.
        """
        leaps = []
        for end in (0, self._tops()):
            for is_moved in np.eye(len(levels), dtype=bool):
                leaps.append(self.allowed(np.where(is_moved, end, levels)))
        now, *others = self.profits([levels, *leaps])
        best = np.mean(others, axis=1).argmax()
        gain = mean_interval((others[best] - now)[None])
        return leaps[best] if gain.low > 0 else None

    def allowed(self, levels: Array) -> Levels:
        """The levels within their grids, and with the tiers no further apart than allowed."""
        pricing = self.scenario.pricing
        levels = np.clip(levels, 0, self._tops())
        spread = min(pricing.grid("locker").steps_in(pricing.tier_spread), levels.max())
        return tuple(with_tiers_together(levels, spread).tolist())

    def prices(self, levels: Levels) -> PriceList:
        return tuple(map(Grid.price, price_grids(self.scenario), levels))

    def profits(self, candidates: Sequence[Levels]) -> list[Array]:
        """Each candidate's profit on each day, with much of its luck taken out."""
        assert self.variates is not None
        return [self.variates.adjusted_profit(tallies) for tallies in self.tallies(candidates)]

    def tallies(self, candidates: Sequence[Levels]) -> list[Array]:
        lists = [self.prices(levels) for levels in candidates]
        return try_prices(self.scenario, self.network, lists, self.episodes, self.runner)

    def _tops(self) -> list[int]:
        """The highest level of each price's grid."""
        return [grid.top for grid in price_grids(self.scenario)]
