"""Exact one-step pricing within each option's allowed range (the paper's anchored problem).

The objective J is a ratio. Given J, the options separate: each takes the price that maximises
exp(βp) (r + p − c − J). Those prices give a higher J unless it was the maximum already, so a few
rounds find what enumerating every combination would (Dinkelbach's method).
"""

import math

from engine.jit import Array, Record, kernel
from engine.model.rule import Rule
from engine.model.world import LOWEST_PRICE, Market


@kernel
def set_prices(market: Market, rule: Rule, options: Array, menu: Array) -> float:
    """Posts the best prices on a menu, and returns J, its expected margin."""
    previous, margin = -math.inf, _reprice(market, rule, options, menu, 0.0)
    while margin > previous:
        previous, margin = margin, _reprice(market, rule, options, menu, margin)
    return margin


@kernel
def best_price(market: Market, rule: Rule, option: Record, margin: float) -> int:
    """One step up pays while r + p − c − J is below the markup, 1 / (exp(−β) − 1)."""
    ideal = market.markup + option.cost + margin - market.revenue
    lowest, highest = rule.lowest[option.price_class], rule.highest[option.price_class]
    return math.ceil(min(max(ideal, lowest), highest))


@kernel
def best_prefix(market: Market, rule: Rule, options: Array, menu: Array, shortest: int) -> int:
    """The length at which the menu earns most (the choice among menus in Algorithm 1)."""
    best, highest = len(menu), -math.inf
    for length in range(len(menu), shortest - 1, -1):
        margin = set_prices(market, rule, options, menu[:length])
        if margin > highest:
            best, highest = length, margin
    return best


@kernel
def attraction(market: Market, option: Record) -> float:
    """exp(utility) of an option at its price, as the policy assumes it."""
    return option.attraction * market.price_attraction[option.price - LOWEST_PRICE]


@kernel
def _reprice(market: Market, rule: Rule, options: Array, menu: Array, margin: float) -> float:
    earned, total = -market.optout_penalty, 1.0
    for number in menu:
        option = options[number]
        option.price = best_price(market, rule, option, margin)
        weight = attraction(market, option)
        earned += weight * (market.revenue + option.price - option.cost)
        total += weight
    return earned / total
