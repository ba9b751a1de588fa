"""The best fixed prices that keep the guard.

The search treats prices as continuous, so a fine price grid does not slow it. Each move changes
some prices, and then shifts all of them until customers are just as well off as the guard requires.
Only at the end does it look for the best prices on the grid nearby.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from engine.basics.days import days_for
from engine.basics.intervals import mean_interval
from engine.compute.runner import Runner
from engine.model.accounts import customers, total_surplus
from engine.model.price_lists import PriceList, by_class, price_grids, uniform_prices
from engine.model.rule import Rule, fixed_rule
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.sections.pricing import TIERS
from engine.training.control_variates import PILOT_EPISODES, ControlVariates
from engine.training.guard import FEWEST_DAYS, Guard
from engine.training.price_trials import ROUGH_SAVING, STAGES, try_prices, with_tiers_together

#: How much utility a coarse, a usual and a fine move of a price takes away.
COARSE = 0.9
USUAL = 0.3
FINE = 0.1
#: The most moves at one stride, so that noise cannot lead the search in circles. No search has
#: needed half as many.
MOST_MOVES = 20
#: Price lists on the grid that are drawn around the best, and those that are then simulated.
DRAWN = 20_000
FINALISTS = 4
#: Prices are compared on about this many customers at most. A large day has less noise for each
#: customer, so it takes fewer days to tell prices apart.
MOST_CUSTOMERS = 75_000
#: Taken off a price before it is rounded to the grid, it makes the price round down.
_NEARLY_HALF_A_STEP = 1 / 2.001


def two_prices(scenario: Scenario, guard: Guard, runner: Runner) -> PriceList:
    """The best price for all homes and the best for all lockers."""
    search = _GuardedSearch(scenario, guard, runner, np.array(by_class(scenario, 0, 1)))
    return search.best_from(uniform_prices(scenario))


def price_list(scenario: Scenario, guard: Guard, runner: Runner) -> PriceList:
    """The best price for each slot and each tier of lockers.

    If the scenario `names_today`, the search starts from the best two prices, so that it finds no
    less than they earn. Otherwise it starts from today's prices, which is how the stored figures
    were made.
    """
    search = _GuardedSearch(scenario, guard, runner, np.arange(scenario.slots.count + TIERS))
    if not scenario.names_today:
        return search.best_from(uniform_prices(scenario))
    start = two_prices(scenario, guard, runner.span(0, 0.6))
    return replace(search, runner=runner.span(0.6, 1)).each_price_from(start)


class _Bounds(NamedTuple):
    """The ends of each group's price grid."""

    lowest: Array
    highest: Array


class _Logit(NamedTuple):
    """A formula for what customers gain near some prices, which saves simulating each list.

    It is exact for customers who are all alike.
    """

    prices: Array
    #: What the mean customer gains at those prices, against today.
    gain: float
    #: The share of all customers who pay each price.
    shares: Array
    #: The utility of a unit of price, which is negative.
    sensitivity: float

    def gain_at(self, prices: Array) -> Array:
        """What the mean customer gains at other prices, which may be one list or several."""
        change = np.expm1(self.sensitivity * (prices - self.prices)) @ self.shares
        return self.gain - np.log1p(change) / self.sensitivity

    def misallocation_at(self, prices: Array) -> Array:
        """Roughly what is lost for each customer, if `prices` replace this logit's own.

        Its own are taken to be the best. Moving all prices alike loses nothing here, but moving
        them apart sends customers to the wrong options. So the loss grows with the changes'
        variance.
        """
        shares = self.shares / self.shares.sum()
        changes = prices - self.prices
        return -self.sensitivity / 2 * (changes**2 @ shares - (changes @ shares) ** 2)


@dataclass(frozen=True)
class _GuardedSearch:
    """The search for the best fixed prices that keep the guard.

    A class is a home slot or a tier of lockers. The search's prices are arrays with one entry for
    each group of classes that share a price.
    """

    scenario: Scenario
    guard: Guard
    runner: Runner
    group_of_class: Array

    def best_from(self, start: PriceList) -> PriceList:
        """The best prices that it finds from a start.

        It moves the two modes, ever more finely, and then each price alone.
        """
        prices = self._allowed(self._by_group(start))
        logit = self._logit_at(prices, self._stage(0))
        if logit.gain < self.guard.floor:
            prices = self._levelled(prices, logit)
        homes = self._by_group(by_class(self.scenario, home=1, locker=0))
        lockers = self._by_group(by_class(self.scenario, home=0, locker=1))
        modes = np.array([homes, lockers])
        days = self._days(self.scenario.training.calibration_episodes)
        rough_days = max(1, days // ROUGH_SAVING)
        prices = self._climb(prices, COARSE * modes, logit, rough_days, stage=1)
        prices = self._climb(prices, USUAL * modes, logit, rough_days, stage=2)
        prices = self._climb(prices, FINE * modes, logit, days, stage=3)
        if len(prices) > len(modes):
            prices = self._climb(prices, USUAL * np.eye(len(prices)), logit, days, stage=3)
        return self._best_on_the_grid(prices, self._today, days, self._stage(4))

    def each_price_from(self, start: PriceList) -> PriceList:
        """The best prices that it finds from a start, by moving each price alone."""
        known = self._by_group(start)
        logit = replace(self, guard=self.guard.roughly())._logit_at(known, self._stage(0))
        (gain,) = self.guard.gains(self.scenario, self._rules([known]))
        logit = logit._replace(gain=float(gain))
        days = self._days(self.scenario.training.calibration_episodes)
        prices = self._climb(known, USUAL * np.eye(len(known)), logit, days, stage=2)
        return self._best_on_the_grid(prices, known, days, self._stage(4))

    def _climb(self, prices: Array, moves: Array, logit: _Logit, days: int, stage: int) -> Array:
        """Takes the best of the moves, which are in utility, for as long as one pays.

        `prices` has an entry for each group, and `moves` is [move, group]. Each candidate is
        simulated for `days` days. `stage` only says which part of the progress this is.
        """
        for _ in range(MOST_MOVES):
            field = [prices]
            for neighbour in self._neighbours(prices, moves / -logit.sensitivity, logit):
                if not any(self._is_same(neighbour, other) for other in field):
                    field.append(neighbour)
            results = self._play(field, days, self._stage(stage))
            # The score is the profit, plus any surplus beyond what `logit` predicts. A later shift
            # of all prices turns that surplus into profit, or pays for a shortfall.
            scores = [
                self._luck.adjusted_profit(tallies).mean()
                + total_surplus(tallies, self.scenario).mean()
                - customers(tallies).mean() * logit.gain_at(tried)
                for tried, tallies in zip(field, results, strict=True)
            ]
            best = int(np.argmax(scores))
            if best == 0:  # no move beats staying
                break
            prices = field[best]
        return prices

    def _neighbours(self, prices: Array, moves: Array, logit: _Logit) -> Iterator[Array]:
        """Yields the prices after each move, either way, and after a shift of all prices.

        Where the guard binds, a move that raises some prices lowers the others.

        `moves` is [move, group], here in money.
        """
        stride = moves.max()
        binds = logit.gain_at(prices) < self.guard.floor + stride / 100
        if len(moves) == 2 and binds:  # raising one mode is then the same as lowering the other
            moves = moves[1:]
        for move in (*moves, *-moves):
            moved = self._allowed(prices + move)
            is_too_dear = logit.gain_at(moved) < self.guard.floor
            yield self._levelled(moved, logit) if binds or is_too_dear else moved
        yield self._allowed(prices - stride)
        dearer = self._allowed(prices + stride)
        if logit.gain_at(dearer) >= self.guard.floor:
            yield dearer

    def _levelled(self, prices: Array, logit: _Logit) -> Array:
        """The prices, all shifted by one amount within their grids, that just keep the guard.

        If even the highest prices keep the guard, it gives those. If even the lowest break the
        guard, it gives the lowest.
        """
        from scipy.optimize import brentq

        def spare(shift: float) -> float:
            """What the mean customer gains beyond the guard's floor, after this shift."""
            return float(logit.gain_at(self._allowed(prices + shift))) - self.guard.floor

        lowest, highest = self._bounds
        down = (lowest - prices).min()
        up = (highest - prices).max()
        if not spare(down) > 0 > spare(up):
            return highest if spare(down) > 0 and spare(up) >= 0 else lowest
        shift = brentq(spare, down, up, xtol=1e-9 * (up - down))
        return self._allowed(prices + shift)

    def _best_on_the_grid(
        self, prices: Array, known: Array, days: int, runner: Runner
    ) -> PriceList:
        """The best price list on the grid that keeps the guard: near `prices`, or else `known`.

        If the guard cannot be kept, the lowest prices come nearest.
        """
        logit = self._logit_at(prices, runner)
        if logit.gain < self.guard.floor + FINE / -logit.sensitivity / 2:
            prices = self._levelled(prices, logit)
        # Rank random lists on the grid by the formula alone: first those that keep the guard, and
        # then by how little they lose against `prices`.
        nearby = self._drawn_around(prices)
        around_the_best = logit._replace(prices=prices)
        gains = logit.gain_at(nearby)
        losses = around_the_best.misallocation_at(nearby) + np.abs(gains - logit.gain_at(prices))
        ranked = nearby[np.lexsort((losses, gains < self.guard.floor))]
        step = self.scenario.pricing.step
        # Two fallbacks that are likely to keep the guard: `prices` a step lower, and `known`
        # rounded down.
        safe = self._on_the_grid(np.array([prices - step, known - step * _NEARLY_HALF_A_STEP]))
        field = list(np.unique([*ranked[:FINALISTS], *safe], axis=0))
        gains = replace(self.guard, runner=runner).gains(self.scenario, self._rules(field))
        field = list(compress(field, gains >= self.guard.floor))
        field = field or [self._bounds.lowest]
        return self._by_class(self._earning_most(field, days, runner))

    def _earning_most(self, field: list[Array], days: int, runner: Runner) -> Array:
        """The price list that earns most among the candidates in `field`.

        Today's prices stay, if they are a candidate and the best does not beat them beyond noise.

        Each is simulated for `days` days.
        """
        luck = self._luck
        results = self._play(field, days, runner)
        profits = np.array([luck.adjusted_profit(tallies) for tallies in results])
        best = int(profits.mean(axis=1).argmax())
        for prices, daily_profits in zip(field, profits, strict=True):
            lead = mean_interval((profits[best] - daily_profits)[None])
            if np.array_equal(prices, self._today) and lead.within_noise:
                return prices
        return field[best]

    def _drawn_around(self, prices: Array) -> Array:
        """Random price lists on the grid, near these prices.

        The two modes stray by up to a fine move, and each price by up to a step.
        """
        random = np.random.default_rng(0)
        step = self.scenario.pricing.step
        mode_of_group = self._by_group(by_class(self.scenario, 0, 1))
        spread = FINE / self.scenario.choice.utility_of_money
        by_mode = random.uniform(-spread, spread, (DRAWN, 2))[:, mode_of_group]
        alone = random.uniform(-step, step, (DRAWN, len(prices)))
        return np.unique(self._on_the_grid(prices + by_mode + alone), axis=0)

    def _on_the_grid(self, lists: Array) -> Array:
        """Some price lists, as [list, group], rounded to prices that are allowed."""
        grids = [price_grids(self.scenario)[first] for first in self._first_classes]
        levels = ((self._allowed(lists) - self._bounds.lowest) / grids[0].step).round()
        if len(grids) > TIERS:
            spread = grids[-1].steps_in(self.scenario.pricing.tier_spread)
            levels = with_tiers_together(levels, spread)
        columns = [grid.price(column) for grid, column in zip(grids, levels.T, strict=True)]
        return np.transpose(columns)

    def _logit_at(self, prices: Array, runner: Runner) -> _Logit:
        """Fits a `_Logit` near these prices, by simulating each of them a little lower.

        A price's share is what customers gain for each unit by which it falls.
        """
        sensitivity = self.scenario.choice.price
        guard = replace(self.guard, runner=runner)
        lowered = prices + FINE / sensitivity * np.eye(len(prices))
        gain, *others = guard.gains(self.scenario, self._rules([prices, *lowered]))
        shares = np.expm1(-sensitivity * (np.array(others) - gain)) / np.expm1(FINE)
        shares = np.maximum(shares, 1e-9)
        # Keep the shares' sum below 1, so that the logarithm in `gain_at` is always defined.
        return _Logit(prices, gain, shares / max(1.0, 1.001 * shares.sum()), sensitivity)

    def _allowed(self, prices: Array) -> Array:
        """The prices within the grids' ends, with the tiers no further apart than allowed."""
        prices = np.clip(prices, *self._bounds)
        if prices.shape[-1] > TIERS:
            return with_tiers_together(prices, self.scenario.pricing.tier_spread)
        return prices

    def _is_same(self, prices: Array, others: Array) -> bool:
        """Whether no two prices differ by as much as a tenth of a fine move."""
        return bool(
            np.abs(prices - others).max() * self.scenario.choice.utility_of_money < FINE / 10
        )

    def _play(self, field: Sequence[Array], days: int, runner: Runner) -> list[Array]:
        """The tallies of each price list in the field."""
        lists = [self._by_class(prices) for prices in field]
        return try_prices(self.scenario, self.guard.network, lists, days, runner)

    def _rules(self, field: Sequence[Array]) -> list[Rule]:
        return [fixed_rule(self._by_class(prices)) for prices in field]

    def _by_class(self, prices: Array) -> PriceList:
        """The whole price list, in which each class has its group's price."""
        return tuple(prices[self.group_of_class].tolist())

    def _by_group(self, values: Sequence[float]) -> Array:
        """Each group's value, from a value for each class."""
        return np.array(values)[self._first_classes]

    def _days(self, wanted: int) -> int:
        """The days to simulate: those wanted, or fewer where days are large."""
        return days_for(
            MOST_CUSTOMERS,
            self.scenario.arrivals,
            fewest=FEWEST_DAYS,
            most=wanted,
            rounding=math.floor,
        )

    def _stage(self, number: int) -> Runner:
        return self.runner.part(number, STAGES)

    @cached_property
    def _first_classes(self) -> Array:
        """The first class of each group."""
        _, firsts = np.unique(self.group_of_class, return_index=True)
        return firsts

    @cached_property
    def _today(self) -> Array:
        """Today's price for each group."""
        return self._by_group(uniform_prices(self.scenario))

    @cached_property
    def _bounds(self) -> _Bounds:
        grids = price_grids(self.scenario)
        return _Bounds(
            lowest=self._by_group([grid.lowest for grid in grids]),
            highest=self._by_group([grid.highest for grid in grids]),
        )

    @cached_property
    def _luck(self) -> ControlVariates:
        """The control variates, as measured at today's prices."""
        (pilot,) = self._play([self._today], self._days(PILOT_EPISODES), self._stage(0))
        return ControlVariates.measure(self.scenario, pilot)
