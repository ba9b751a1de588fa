"""The end of pricing for a mixture: each price is tried a step away and at its band's ends."""

from typing import Any

import numpy as np

from engine.model.mixed.mixture import is_locker, nest_scale
from engine.model.mixed.pricing import MOST_ROUNDS, Workspace, pull_of, refine_prices
from engine.model.price_table import PriceTable
from engine.model.pricing import post_row
from engine.model.records import Option
from engine.model.world import Market, revenue_of
from engine.runtime.jit import kernel, separate_kernel
from engine.runtime.records import Indices, Records

NO_ROW = -1


@separate_kernel
def polish_prices(
    workspace: Workspace,
    market: Market,
    prices: PriceTable,
    options: Records[Option],
    menu: Indices,
    margin: float,
) -> float:
    """Tries other peaks after `refine_prices` gave `margin`, and returns the final margin."""
    for _ in range(MOST_ROUNDS):
        best = 0
        best_row = NO_ROW
        highest = margin + 1e-9 * abs(margin)
        for number in menu:
            for row in _other_rows(prices, options[number]):
                if row != NO_ROW:
                    tried = _margin_with(workspace, market, prices, options, menu, number, row)
                    if tried > highest:
                        best = number
                        best_row = row
                        highest = tried
        if best_row == NO_ROW:
            break
        post_row(prices, options[best], best_row)
        options[best].ideal = options[best].price
        margin = refine_prices(workspace, market, prices, options, menu)
    return margin


@kernel
def _other_rows(prices: PriceTable, option: Option) -> tuple[Any, ...]:
    band = prices.bands[option.price_class]
    now = np.int64(option.row)
    first = band.first
    last = band.first + int(band.steps)
    return (
        first if first < now else NO_ROW,
        now - 1 if first < now - 1 else NO_ROW,
        now + 1 if now + 1 < last else NO_ROW,
        last if now < last else NO_ROW,
    )


@kernel
def _margin_with(
    workspace: Workspace,
    market: Market,
    prices: PriceTable,
    options: Records[Option],
    menu: Indices,
    number: int,
    row: int,
) -> float:
    """The menu's expected margin, were one option at the price of this row."""
    option = options[number]
    expected = 0.0
    margin = revenue_of(market, option) + prices.rows[row].price - option.cost
    for segment, taste in enumerate(workspace.tastes):
        pull, earned = _rest_of_nest(workspace, market, options, menu, number, segment)
        own = pull_of(workspace, row, number, segment)
        scale = nest_scale(pull + own, workspace.nesting)
        other = workspace.nests[1 - int(is_locker(option)), segment]
        earned = scale * (earned + own * margin) + other.scale * other.earned
        total = 1 + scale * (pull + own) + other.scale * other.pull
        expected += taste.share * (earned - market.optout_penalty) / total
    return expected


@kernel
def _rest_of_nest(
    workspace: Workspace,
    market: Market,
    options: Records[Option],
    menu: Indices,
    number: int,
    segment: int,
) -> tuple[float, float]:
    """Its pull and earnings. Beside an option that is nearly all of it, subtracting would fail."""
    option = options[number]
    nest = workspace.nests[int(is_locker(option)), segment]
    own = pull_of(workspace, option.row, number, segment)
    if own < 0.999 * nest.pull:
        return nest.pull - own, nest.earned - own * (
            revenue_of(market, option) + option.price - option.cost
        )
    pull = earned = 0.0
    for other in menu:
        if other != number and is_locker(options[other]) == is_locker(option):
            own = pull_of(workspace, options[other].row, other, segment)
            pull += own
            earned += own * (
                revenue_of(market, options[other]) + options[other].price - options[other].cost
            )
    return pull, earned
