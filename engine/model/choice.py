"""The multinomial logit by which customers choose. Opting out has attraction 1."""

from engine.model.customer import Customer
from engine.model.day import Day
from engine.model.mixed.mixture import weigh_for_segment
from engine.model.records import Option
from engine.model.step import Step
from engine.model.world import LOCKERS
from engine.runtime.jit import kernel
from engine.runtime.records import Indices, Records

#: The outcomes of a customer who takes nothing from their menu, and of one who gets no menu.
OPT_OUT = -1
TURNED_AWAY = -2
#: The attraction of opting out, exp(0). It is also the total for a step that has no menu.
OPT_OUT_ATTRACTION = 1.0


@kernel
def weigh_menu(
    day: Day, customer: Customer, options: Records[Option], menu: Indices, step: Step
) -> None:
    """Sets each shown option's `weight`, exp(utility), and notes their sums in the step.

    Args:
        day: Holds the customers' real tastes and the price table.
        customer: The one who is choosing.
        options: Their options, with prices.
        menu: The numbers of the options that are shown.
        step: Gives their segment, and receives the attractions.
    """
    truth = day.world.truth
    if truth.mixture.is_used:
        weigh_for_segment(truth.mixture, step.segment, customer.distance, options, menu)
    total = 1.0
    at_home = 0.0
    unused = 0.0
    for number in menu:
        option = options[number]
        if not truth.mixture.is_used:
            option.weight = _plain_weight(day, customer, option)
        if option.group == LOCKERS:
            unused += option.weight * (option.load == 0)  # a product, to spare a branch
        else:
            at_home += option.weight
        total += option.weight
    step.attraction = total
    step.home_attraction = at_home
    step.unused_attraction = unused


@kernel
def _plain_weight(day: Day, customer: Customer, option: Option) -> float:
    """An option's real attraction at its posted price, under the paper's logit."""
    by_price = day.prices.rows[option.row].real
    if option.group == LOCKERS:
        return by_price * customer.real_attraction[option.rank]
    return by_price * day.world.truth.slot_attraction[option.group]


@kernel
def choose(options: Records[Option], menu: Indices, threshold: float) -> int:
    """The option that a customer takes, by the inverse CDF over the menu and then opting out.

    Args:
        options: The customer's options, with their weights.
        menu: The numbers of the options that are shown.
        threshold: A uniform draw between 0 and the total weight, opting out included.

    Returns:
        The option's number, or `OPT_OUT`.
    """
    for number in menu:
        threshold -= options[number].weight
        if threshold < 0:
            return number
    return OPT_OUT
