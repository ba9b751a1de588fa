"""The multinomial logit by which customers choose. Opting out has attraction 1."""

from engine.jit import Array, Record, kernel
from engine.model.day import Day
from engine.model.world import LOCKERS

OPT_OUT = -1
TURNED_AWAY = -2


@kernel
def weigh_menu(day: Day, options: Array, menu: Array, step: Record) -> None:
    """Sets each shown option's `weight`, exp(utility), and notes their sums in `step`."""
    total, at_home, unused = 1.0, 0.0, 0.0
    for number in menu:
        option = options[number]
        option.weight = day.prices.rows[option.row].real
        if option.group == LOCKERS:
            option.weight *= day.world.truth.locker_attraction[step.home, option.rank]
            unused += option.weight * (option.load == 0)
        else:
            option.weight *= option.attraction
            at_home += option.weight
        total += option.weight
    step.attraction, step.home_attraction, step.unused_attraction = total, at_home, unused


@kernel
def choose(options: Array, menu: Array, threshold: float) -> int:
    """Inverse CDF over the menu, then opting out. `threshold` is uniform on the total weight."""
    for number in menu:
        threshold -= options[number].weight
        if threshold < 0:
            return number
    return OPT_OUT
