"""The last stage of pricing for customers who differ, after the search in `pricing.py`.

Each price is tried one step up, one step down, and at both ends of its *band*: the range of prices
that its slot or tier may have.
"""

from typing import Any

import numpy as np

from engine.model.mixed.mixture import is_locker, nest_scale
from engine.model.mixed.pricing import MOST_ROUNDS, Workspace, pull_of, refine_prices
from engine.model.price_table import PriceTable
from engine.model.pricing import post_row
from engine.model.records import Option
from engine.model.world import Market, margin_of, revenue_of
from engine.runtime.jit import kernel, separate_kernel
from engine.runtime.records import Indices, Records

NO_ROW = -1
#: A gain of less than this part of the margin may be mere rounding.
_LEAST_GAIN = 1e-9
#: From this share of its nest's pull, subtracting an option's pull would leave mostly rounding
#: error.
_NEARLY_ALL = 0.999


@separate_kernel
def polish_prices(
    workspace: Workspace,
    market: Market,
    prices: PriceTable,
    options: Records[Option],
    menu: Indices,
    margin: float,
) -> float:
    """Looks for a higher peak of the margin, by moving one price at a time.

    Args:
        workspace: As `refine_prices` left it for this menu.
        market: What orders earn, and what an opt-out costs.
        prices: The prices that each class of option may have.
        options: The customer's options, whose prices may change.
        menu: The numbers of the options that are shown.
        margin: What `refine_prices` returned.

    Returns:
        The menu's expected margin at the final prices.
    """
    for _ in range(MOST_ROUNDS):
        best = 0
        best_row = NO_ROW
        highest = margin + _LEAST_GAIN * abs(margin)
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
    """The rows to try for an option: its band's first, one down, one up, and its band's last.

    A row is replaced by `NO_ROW` if it is outside the band, is the option's current row, or would
    repeat another of the four.
    """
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
    """The menu's expected margin, were one option at the price of this row.

    `number` is that option's position in `options`, and `row` is a row of `prices`.
    """
    option = options[number]
    expected = 0.0
    margin = revenue_of(market, option) + prices.rows[row].price - option.cost
    for segment, taste in enumerate(workspace.tastes):
        pull, earned = _rest_of_nest(workspace, market, options, menu, number, segment)
        own_pull = pull_of(workspace, row, number, segment)
        scale = nest_scale(pull + own_pull, workspace.nesting)
        other = workspace.nests[1 - int(is_locker(option)), segment]
        earned = scale * (earned + own_pull * margin) + other.scale * other.earned
        total = 1 + scale * (pull + own_pull) + other.scale * other.pull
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
    """The pull and the earnings of an option's nest without that option.

    The option's part is subtracted from the nest's sums. But if the option is nearly all of the
    nest, rounding would swamp the remainder, so the other options are summed afresh.

    `number` is the option's position in `options`. Both sums are those of one `segment`.
    """
    option = options[number]
    nest = workspace.nests[int(is_locker(option)), segment]
    own_pull = pull_of(workspace, option.row, number, segment)
    if own_pull < _NEARLY_ALL * nest.pull:
        return nest.pull - own_pull, nest.earned - own_pull * margin_of(market, option)
    pull = 0.0
    earned = 0.0
    for other_number in menu:
        other = options[other_number]
        if other_number != number and is_locker(other) == is_locker(option):
            other_pull = pull_of(workspace, other.row, other_number, segment)
            pull += other_pull
            earned += other_pull * margin_of(market, other)
    return pull, earned
