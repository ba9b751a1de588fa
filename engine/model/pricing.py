"""Exact one-step pricing within each option's allowed range (the paper's anchored problem).

The objective J is a ratio. Given J, the options separate: each takes the price that maximises
exp(βp) (r + p − c − J). Those prices give a higher J unless it was the maximum already, so a few
rounds find what enumerating every combination would (Dinkelbach's method).
"""

import math

import numpy as np

from engine.model.price_table import PriceTable
from engine.model.records import Option
from engine.model.world import Market, revenue_of
from engine.runtime.jit import kernel
from engine.runtime.records import Indices, Records


@kernel
def set_prices(
    market: Market, prices: PriceTable, options: Records[Option], menu: Indices, guess: float = 0.0
) -> float:
    """Posts the best prices on a menu, and returns J, its expected margin.

    A good `guess` at J saves rounds, and changes nothing else.
    """
    previous = -math.inf
    margin = guess
    while True:
        margin = _reprice(market, prices, options, menu, margin)
        if margin <= previous:
            return margin
        previous = margin


@kernel
def post(prices: PriceTable, option: Option, ideal: float) -> None:
    """Gives an option the lowest price of its band that reaches `ideal`, or else the highest."""
    band = prices.bands[option.price_class]
    steps = np.ceil((ideal - band.lowest) * band.per_step)
    option.ideal = ideal
    post_row(prices, option, band.first + int(min(max(steps, 0.0), band.steps)))


@kernel
def post_row(prices: PriceTable, option: Option, row: int) -> None:
    """Gives an option the price in this row of the table."""
    option.row = row
    option.price = prices.rows[option.row].price


@kernel
def post_best(market: Market, prices: PriceTable, option: Option, margin: float) -> float:
    """One step up pays while r + p − c − J is below the markup. Returns exp(utility)."""
    post(prices, option, prices.markup + option.cost + margin - revenue_of(market, option))
    return option.attraction * prices.rows[option.row].assumed


@kernel
def _reprice(
    market: Market, prices: PriceTable, options: Records[Option], menu: Indices, margin: float
) -> float:
    earned = -market.optout_penalty
    total = 1.0
    for number in menu:
        option = options[number]
        weight = post_best(market, prices, option, margin)
        earned += weight * (revenue_of(market, option) + option.price - option.cost)
        total += weight
    return earned / total
