"""Pricing for a mixture of nested logits, where each option's best price depends on the others.

`mixture.py` explains segments (kinds of customer), nests (the home slots, or the lockers) and
pulls. λ is 1 − `choice.similarity`.

An option's margin must clear a *hurdle* for each segment: (1 − λ) × the mean margin in its nest
+ λ × the segment's expected margin. Starting from the plain logit's prices, each round moves every
price to where one more step would stop paying, and the best round is kept.

The margin can have several peaks: one option can be priced so high that a segment, or the rest of
its nest, turns to another. `polish.py` looks for the other peaks.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from engine.model.mixed.mixture import Mixture, Taste, appeal_of, is_locker, nest_scale
from engine.model.price_table import PriceTable, step_markup
from engine.model.pricing import post, post_row
from engine.model.records import Option
from engine.model.world import Market, margin_of, revenue_of
from engine.runtime.jit import Array, kernel, separate_kernel
from engine.runtime.records import Float64, Indices, Record, Records, RecordTable, dtype_of

#: A bound on the time for one menu. The rounds stop as soon as one gains nothing.
MOST_ROUNDS = 12


class Nest(Record, Protocol):
    """The home slots of a menu, or its lockers, as one segment sees them at the posted prices."""

    pull: Float64  # the sum of its options' pulls
    earned: Float64  # the sum of each pull times that option's margin
    scale: Float64  # see `nest_scale`
    chance_per_pull: Float64  # the share of all customers that one unit of pull wins
    hurdle: Float64  # what an option's margin must clear


NEST = dtype_of(Nest)


class StepUp(Record, Protocol):
    """What raising a price by one step does to one segment."""

    loss: Float64  # the share of its pull that the option loses
    markup: Float64  # see `step_markup`


STEP_UP = dtype_of(StepUp)


class Workspace(NamedTuple):
    """The tables and the working memory of this search."""

    nesting: float  # λ
    tastes: Records[Taste]
    step_up: Records[StepUp]  # [segment]
    by_price: Array  # [row of the price table, segment]: the factor on a pull
    pulls: Array  # [option, segment], before the price
    nests: RecordTable[Nest]  # [home or lockers, segment]
    last_rows: Array  # [option]: the row of its price before the current round


def new_workspace(mixture: Mixture, prices: PriceTable, options: int) -> Workspace:
    """Allocates the search's tables, for a customer with up to this many `options`."""
    sensitivities = mixture.tastes["price"] if mixture.is_used else np.empty(0)
    step = prices.step or 1.0
    count = len(sensitivities)
    step_up = [
        (-math.expm1(sensitivity * step), step_markup(step, sensitivity))
        for sensitivity in sensitivities
    ]
    return Workspace(
        mixture.nesting,
        mixture.tastes,
        np.array(step_up, STEP_UP),
        by_price=np.exp(prices.rows["price"][:, None] * sensitivities),
        pulls=np.zeros((options, count)),
        nests=np.zeros((2, count), NEST),
        last_rows=np.zeros(options, np.int64),
    )


@separate_kernel
def note_pulls(workspace: Workspace, options: Records[Option], distances: Array) -> None:
    """Notes how much each segment likes each of the `options`, before its price.

    `distances` are those to the customer's lockers, by rank.
    """
    for number, option in enumerate(options):
        for segment, taste in enumerate(workspace.tastes):
            workspace.pulls[number, segment] = math.exp(appeal_of(option, taste, distances))


@separate_kernel
def refine_prices(
    workspace: Workspace,
    market: Market,
    prices: PriceTable,
    options: Records[Option],
    menu: Indices,
) -> float:
    """Improves the posted prices of a menu, and returns its expected margin.

    `menu` holds the numbers of those `options` that are shown.
    """
    best = _assess(workspace, market, options, menu)
    for _ in range(MOST_ROUNDS):
        if not _move_prices(workspace, market, prices, options, menu):
            break
        margin = _assess(workspace, market, options, menu)
        if margin <= best:
            for number in menu:
                post_row(prices, options[number], workspace.last_rows[number])
            return _assess(workspace, market, options, menu)
        best = margin
    return best


@separate_kernel
def contribution(
    workspace: Workspace, market: Market, prices: PriceTable, option: Option, number: int
) -> float:
    """What an option would add to the margin of the menu that was priced last.

    The option is given its best price. `number` is its position among the customer's options.
    """
    post(prices, option, _ideal_price(workspace, market, option, number))
    added = 0.0
    margin = margin_of(market, option)
    for segment, nest in enumerate(workspace.nests[int(is_locker(option))]):
        chance = nest.chance_per_pull * pull_of(workspace, option.row, number, segment)
        added += chance * (margin - nest.hurdle)
    return added


@kernel
def pull_of(workspace: Workspace, row: int, number: int, segment: int) -> float:
    """How much a `segment` likes the option with this `number`, at the price in this `row`."""
    return workspace.pulls[number, segment] * workspace.by_price[row, segment]


@separate_kernel
def _assess(workspace: Workspace, market: Market, options: Records[Option], menu: Indices) -> float:
    """The expected margin at the posted prices. Also sets the nests' hurdles."""
    expected = 0.0
    for segment, taste in enumerate(workspace.tastes):
        homes = workspace.nests[0, segment]
        lockers = workspace.nests[1, segment]
        homes.pull = 0.0
        homes.earned = 0.0
        lockers.pull = 0.0
        lockers.earned = 0.0
        for number in menu:
            option = options[number]
            nest = workspace.nests[int(is_locker(option)), segment]
            pull = pull_of(workspace, option.row, number, segment)
            nest.pull += pull
            nest.earned += pull * margin_of(market, option)
        margin = _settle_nests(
            homes, lockers, workspace.nesting, taste.share, market.optout_penalty
        )
        expected += taste.share * margin
    return expected


@kernel
def _settle_nests(
    homes: Nest, lockers: Nest, nesting: float, share: float, penalty: float
) -> float:
    """Completes one segment's two nests from their pulls and earnings, and returns its margin.

    `nesting` is λ, `share` is the segment's share of all customers, and `penalty` is the cost of an
    opt-out.
    """
    home_scale = nest_scale(homes.pull, nesting)
    locker_scale = nest_scale(lockers.pull, nesting)
    total = 1 + home_scale * homes.pull + locker_scale * lockers.pull
    margin = (home_scale * homes.earned + locker_scale * lockers.earned - penalty) / total
    for nest, scale in ((homes, home_scale), (lockers, locker_scale)):
        nest.scale = scale
        nest.chance_per_pull = share * scale / total
        nest.hurdle = (1 - nesting) * nest.earned / max(nest.pull, 1e-300) + nesting * margin
    return margin


@kernel
def _ideal_price(workspace: Workspace, market: Market, option: Option, number: int) -> float:
    """The price at which one more step up would stop paying.

    Each segment counts by the orders that a step up would lose.

    `number` is the option's position among the customer's options.
    """
    wanted = 0.0
    lost = 0.0
    for segment, nest in enumerate(workspace.nests[int(is_locker(option))]):
        chance = nest.chance_per_pull * pull_of(workspace, option.row, number, segment) + 1e-300
        step_up = workspace.step_up[segment]
        wanted += chance * step_up.loss * (step_up.markup + nest.hurdle)
        lost += chance * step_up.loss
    return wanted / lost + option.cost - revenue_of(market, option)


@kernel
def _move_prices(
    workspace: Workspace,
    market: Market,
    prices: PriceTable,
    options: Records[Option],
    menu: Indices,
) -> bool:
    """Moves each shown option to its ideal price, and returns whether any price has changed."""
    has_moved = False
    for number in menu:
        option = options[number]
        workspace.last_rows[number] = option.row
        post(prices, option, _ideal_price(workspace, market, option, number))
        has_moved |= option.row != workspace.last_rows[number]
    return has_moved
