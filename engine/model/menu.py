"""From a customer's options to the priced menu that they see (Algorithm 1)."""

from engine.jit import Array, Record, kernel
from engine.model.cost import NONE
from engine.model.pricing import attraction, best_prefix, best_price, set_prices
from engine.model.rule import Rule
from engine.model.state import State
from engine.model.world import SLOTS, Market, World

NEAREST = SLOTS  # the option number of the nearest locker


@kernel
def make_offer(world: World, rule: Rule, state: State, options: Array, order: Array) -> int:
    """Prices the menu, and returns how many of the options in `order` are on it.

    `order` lists the shown slots, the nearest locker, and then the rest of the pool by rank.
    """
    market, slots, lockers = world.market, world.design.home_slots, len(options) - SLOTS
    for option in options[:SLOTS]:
        option.score = option.cost if rule.needs.own_ranking else option.seconds
    _rank_slots(state, options, order)
    for position in range(lockers):
        order[slots + position] = NEAREST + position
    others = order[slots + 1 : slots + lockers]
    _rank_lockers(options, others, True)
    shown = slots + min(lockers, world.design.offer)
    if rule.needs.own_ranking:
        _score_by_contribution(market, rule, options, order[:shown])
        _rank_lockers(options, others, False)
    if rule.estimate != NONE and world.design.prefixes:
        shown = best_prefix(market, rule, options, order[:shown], min(shown, slots + 1))
    set_prices(market, rule, options, order[:shown])
    return shown


@kernel
def _rank_slots(state: State, options: Array, order: Array) -> None:
    """Lowest score first. Ties go to the slot with fewer routes, then to the earlier one.

    Slots go by cost, never by margin: ranked by margin, the most popular is never offered.
    """
    for slot in range(SLOTS):
        key, position = (options[slot].score, state.plans[slot].size.routes), slot
        while position > 0:
            ahead = order[position - 1]
            if (options[ahead].score, state.plans[ahead].size.routes) <= key:
                break
            order[position] = ahead
            position -= 1
        order[position] = slot


@kernel
def _rank_lockers(options: Array, ranking: Array, active_first: bool) -> None:
    """An insertion sort, which is the fastest on a dozen entries that are nearly in order."""
    for end in range(1, len(ranking)):
        number, position = ranking[end], end
        key = _locker_key(options[number], active_first)
        while position > 0 and key < _locker_key(options[ranking[position - 1]], active_first):
            ranking[position] = ranking[position - 1]
            position -= 1
        ranking[position] = number


@kernel
def _locker_key(option: Record, active_first: bool) -> tuple[bool, float, int]:
    return active_first and option.load == 0, option.score, option.rank


@kernel
def _score_by_contribution(market: Market, rule: Rule, options: Array, menu: Array) -> None:
    """Ranks the pool again, by what each locker adds to the usual menu's margin."""
    margin = set_prices(market, rule, options, menu)
    for option in options[SLOTS:]:
        option.price = best_price(market, rule, option, margin)
        shortfall = margin + option.cost - market.revenue - option.price
        option.score = attraction(market, option) * shortfall
