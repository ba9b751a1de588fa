"""The multinomial logit by which customers choose. Opting out has attraction 1."""

from engine.jit import Array, Record, kernel
from engine.model.world import LOCKERS, LOWEST_PRICE, Market

OPT_OUT = -1
TURNED_AWAY = -2


@kernel
def attraction(market: Market, option: Record) -> float:
    """exp(utility) of an option at its price."""
    return option.attraction * market.price_attraction[option.price - LOWEST_PRICE]


@kernel
def sum_attractions(market: Market, options: Array, menu: Array, step: Record) -> None:
    total, at_home, unused = 1.0, 0.0, 0.0
    for number in menu:
        option = options[number]
        weight = attraction(market, option)
        total += weight
        at_home += weight * (option.group != LOCKERS)
        unused += weight * ((option.group == LOCKERS) & (option.load == 0))
    step.attraction, step.home_attraction, step.unused_attraction = total, at_home, unused


@kernel
def choose(market: Market, options: Array, menu: Array, threshold: float) -> int:
    """Inverse CDF over the menu, then opting out. `threshold` is uniform on the total attraction."""
    for number in menu:
        threshold -= attraction(market, options[number])
        if threshold < 0:
            return number
    return OPT_OUT
