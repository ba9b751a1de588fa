"""Exact one-step pricing within each option's allowed range (the paper's anchored problem).

The objective J is a ratio. Given J, the options separate: each takes the price that maximises
exp(βp) (r + p − c − J). Those prices give a higher J unless it was the maximum already, so a few
rounds find what enumerating every combination would (Dinkelbach's method).

J is the menu's expected margin. For one option, r is the revenue of an order, p its price and c its
estimated cost. β is the customers' sensitivity to price.
"""

import math

import numpy as np

from engine.model.price_table import PriceTable
from engine.model.records import Option
from engine.model.world import Market, margin_of, revenue_of
from engine.runtime.jit import kernel
from engine.runtime.records import Indices, Records


@kernel
def set_prices(
    market: Market, prices: PriceTable, options: Records[Option], menu: Indices, guess: float = 0.0
) -> float:
    """Posts the best prices on a menu, and returns J, its expected margin.

    Args:
        market: What orders earn, and what an opt-out costs.
        prices: The prices that each class of option may have.
        options: The customer's options, with their costs and attractions.
        menu: The numbers of the options that are shown.
        guess: A guess at J. A good one saves rounds, and changes nothing else.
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
    steps_in_band = int(min(max(steps, 0.0), band.steps))
    post_row(prices, option, band.first + steps_in_band)


@kernel
def post_row(prices: PriceTable, option: Option, row: int) -> None:
    """Gives an option the price in this `row` of the table."""
    option.row = row
    option.price = prices.rows[option.row].price


@kernel
def post_best(market: Market, prices: PriceTable, option: Option, margin: float) -> float:
    """Gives an option its best price for a menu whose expected `margin` is J.

    One step up pays while r + p − c − J is below the markup.

    Returns:
        The option's exp(utility) at that price, as the policy assumes it.
    """
    ideal = prices.markup + option.cost + margin - revenue_of(market, option)
    post(prices, option, ideal)
    return option.attraction * prices.rows[option.row].assumed


@kernel
def _reprice(
    market: Market, prices: PriceTable, options: Records[Option], menu: Indices, margin: float
) -> float:
    """Posts the best prices for this value of J, and returns the J that they give.

    `margin` is J, the menu's expected margin.
    """
    earned = -market.optout_penalty
    total = 1.0
    for number in menu:
        option = options[number]
        weight = post_best(market, prices, option, margin)
        earned += weight * margin_of(market, option)
        total += weight
    return earned / total
