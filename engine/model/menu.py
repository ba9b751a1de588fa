"""From a customer's options to the priced menu that they see (Algorithm 1)."""

import math

from engine.model.cost import NONE
from engine.model.day import Day
from engine.model.mixed.polish import polish_prices
from engine.model.mixed.pricing import contribution, refine_prices
from engine.model.pricing import post, post_best, set_prices
from engine.model.records import Option
from engine.model.world import revenue_of
from engine.runtime.jit import kernel
from engine.runtime.records import Indices, Records


@kernel
def make_offer(day: Day, options: Records[Option], order: Indices) -> int:
    """Picks and prices a customer's menu.

    Args:
        day: The world, the policy and the working memory.
        options: The home slots and then the pool of lockers. The shown ones receive prices.
        order: Receives numbers of options: the shown slots, the nearest locker, and then the rest
            of the pool by rank.

    Returns:
        How many of the first options in `order` are on the menu.
    """
    design = day.world.design
    first_locker = day.world.slots
    slots = design.home_slots
    lockers = len(options) - first_locker
    _rank_slots(day, options, order)
    for position in range(lockers):
        order[slots + position] = first_locker + position
    others = order[slots + 1 : slots + lockers]
    _rank_lockers(options, others, True)
    shown = slots + min(lockers, design.offer)
    if day.costing.estimate == NONE:
        for number in order[:shown]:
            post(day.prices, options[number], 0.0)  # its band has one price
        return shown
    if day.costing.needs.own_ranking:
        _score_by_contribution(day, options, order[:shown])
        _rank_lockers(options, others, False)
    # With `prefixes`, the menu may be cut short, down to the slots and the nearest locker.
    shortest = slots + 1 if design.prefixes else shown
    return _price_best_prefix(day, options, order[:shown], shortest)


@kernel
def _price_best_prefix(day: Day, options: Records[Option], menu: Indices, shortest: int) -> int:
    """Prices the menu at the length at which it earns most, and returns that length.

    This is the choice among menus in Algorithm 1.

    Options are dropped only from the end, and at least `shortest` of them stay.
    """
    best = len(menu)
    highest = -math.inf
    if shortest < len(menu):
        for length in range(len(menu), shortest - 1, -1):
            margin = _price(day, options, menu[:length])
            if margin > highest:
                best = length
                highest = margin
    margin = _price(day, options, menu[:best])
    if day.world.mixture.is_used:
        polish_prices(day.workspace, day.world.market, day.prices, options, menu[:best], margin)
    return best


@kernel
def _price(day: Day, options: Records[Option], menu: Indices) -> float:
    """Posts the best prices on a menu, and returns its expected margin."""
    margin = set_prices(day.world.market, day.prices, options, menu, day.state.margin[0])
    day.state.margin[0] = margin
    if day.world.mixture.is_used:
        return refine_prices(day.workspace, day.world.market, day.prices, options, menu)
    return margin


@kernel
def _rank_slots(day: Day, options: Records[Option], order: Indices) -> None:
    """Puts the slots at the start of `order`, lowest score first.

    The score is the slot's estimated cost under `own_ranking`, and otherwise the driving that it
    adds. It is never the margin, by which the most popular slot would never be offered. Ties go to
    the slot with fewer routes, then to the earlier one.
    """
    sizes = day.state.plans.sizes
    for slot in range(day.world.slots):
        option = options[slot]
        option.score = option.cost if day.costing.needs.own_ranking else option.seconds
        key = (option.score, sizes[slot].routes)
        position = slot
        while position > 0:
            ahead = order[position - 1]
            if (options[ahead].score, sizes[ahead].routes) <= key:
                break
            order[position] = ahead
            position -= 1
        order[position] = slot


@kernel
def _rank_lockers(options: Records[Option], ranking: Indices, active_first: bool) -> None:
    """Sorts the option numbers in `ranking` by `_locker_key`.

    An insertion sort is the fastest on a dozen entries that are nearly in order.
    """
    for end in range(1, len(ranking)):
        number = ranking[end]
        position = end
        key = _locker_key(options[number], active_first)
        while position > 0 and key < _locker_key(options[ranking[position - 1]], active_first):
            ranking[position] = ranking[position - 1]
            position -= 1
        ranking[position] = number


@kernel
def _locker_key(option: Option, active_first: bool) -> tuple[bool, float, int]:
    """A locker's sort key: whether it is unused (if `active_first`), then score, then rank."""
    goes_last = active_first and option.load == 0
    return goes_last, option.score, option.rank


@kernel
def _score_by_contribution(day: Day, options: Records[Option], menu: Indices) -> None:
    """Scores each locker of the pool by what it would add to the margin of `menu`.

    The score is the negative of that gain, since lower scores rank first.
    """
    market = day.world.market
    margin = _price(day, options, menu)
    for number in range(day.world.slots, len(options)):
        option = options[number]
        attraction = post_best(market, day.prices, option, margin)
        shortfall = margin + option.cost - revenue_of(market, option) - option.price
        option.score = attraction * shortfall
        if day.world.mixture.is_used:
            option.score = -contribution(day.workspace, market, day.prices, option, number)
