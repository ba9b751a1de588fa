"""Serving one customer: the menu is made, they choose, and their order is accepted.

A simulated day does all three at once. A real checkout makes the menu now, and accepts later.
"""

from engine.model.booking import book
from engine.model.choice import OPT_OUT, TURNED_AWAY, choose, weigh_menu
from engine.model.cost import NONE, estimate_costs
from engine.model.customer import Customer
from engine.model.day import Day
from engine.model.local.cover import update_cover
from engine.model.lockers.occupancy import occupy, shelve, smallest_free
from engine.model.menu import make_offer
from engine.model.mixed.pricing import note_pulls
from engine.model.options import (
    list_pool,
    list_slots,
    quote_locker,
    quote_locker_afresh,
    quote_slots,
    shares_shortlists,
)
from engine.model.records import Option
from engine.model.step import Order, Step
from engine.model.value import Summary, successor
from engine.model.world import LOCKERS
from engine.runtime.jit import kernel
from engine.runtime.records import Records


@kernel
def admit(day: Day, summary: Summary, customer: Customer, step: Step) -> bool:
    """Whether the fleet has room for another order. If not, the customer is turned away."""
    nearest = day.state.lockers[customer.candidates[0].locker]
    step.nearest_is_full = nearest.room[customer.parcel_size] == 0
    if summary.home_orders + summary.locker_orders < day.world.max_orders:
        return True
    step.outcome = TURNED_AWAY
    return False


@kernel
def row_of(day: Day, summary: Summary) -> int:
    """The row of the state's options and menus that holds those of the newest customer."""
    return int(summary.arrived) - 1 if day.recording else 0


@kernel
def make_menu(day: Day, summary: Summary, customer: Customer, step: Step) -> None:
    """Lists the customer's options, and ranks and prices those that they are shown."""
    row = row_of(day, summary)
    step.listed = _list_options(day, customer, day.state.options[row])
    options = day.state.options[row, : step.listed]
    if day.costing.estimate != NONE:
        estimate_costs(day, summary, options)
        if day.world.mixture.is_used:
            note_pulls(day.workspace, options, customer.distance)
    step.shown = make_offer(day, options, day.state.menus[row])


@kernel
def let_choose(day: Day, summary: Summary, customer: Customer, step: Step) -> Summary:
    """A simulated customer picks from their menu, and any order is accepted."""
    row = row_of(day, summary)
    options = day.state.options[row, : step.listed]
    menu = day.state.menus[row, : step.shown]
    weigh_menu(day, customer, options, menu, step)
    chosen = choose(options, menu, step.draw * step.attraction)
    if day.plans_ahead:
        _complete_quotes(day, options, chosen)
    if chosen == OPT_OUT:
        step.outcome = OPT_OUT
        return summary
    option = options[chosen]
    step.outcome = option.group
    step.place = option.place
    step.price = option.price
    step.km = option.km
    return accept(day, summary, option, step)


@kernel
def accept(day: Day, summary: Summary, option: Option, parcel: Step | Order) -> Summary:
    """Books a quoted option, and returns the summary after it.

    `parcel` has a `parcel_size` and a `delay`, and is given its `compartment`.
    """
    summary = successor(day.world, day.state, summary, option)
    if day.plans_ahead:
        book(day.world, day.state, option)
    if option.group == LOCKERS:
        day.state.lockers[option.locker].load += 1
        _take_a_compartment(day, option.locker, parcel)
    return summary


@kernel
def _list_options(day: Day, customer: Customer, options: Records[Option]) -> int:
    """Fills `options` with the home slots and then the pool, and returns how many there are."""
    world = day.world
    list_slots(world, customer.place, options)
    if day.plans_ahead:
        quote_slots(world, day.state, customer.place, options)
    if customer.is_oversize:
        return world.slots
    enough = world.design.size if _lists_whole_pool(day) else world.design.offer - 1
    return world.slots + list_pool(world, day.state, customer, options[world.slots :], enough)


@kernel
def _lists_whole_pool(day: Day) -> bool:
    """Whether to list unused lockers even where enough active ones would fill the menu.

    Some policies need the whole pool. A recording lists it too, except on a large day under a
    policy that estimates costs. There, quoting the extra lockers would change later quotes.
    """
    if day.costing.needs.whole_pool:
        return True
    is_large_day = len(day.world.neighbourhoods.places) > 0
    return day.recording and not (is_large_day and day.costing.estimate != NONE)


@kernel
def _complete_quotes(day: Day, options: Records[Option], chosen: int) -> None:
    """Makes the quotes that booking the chosen option, or a recording, still needs.

    Fixed prices rank lockers without driving times, so only the chosen one needs a quote.
    """
    is_unquoted = day.costing.estimate == NONE
    if is_unquoted and day.recording:
        for option in options[day.world.slots :]:
            quote_locker(day.world, day.state, option)
    if chosen >= day.world.slots and (is_unquoted or shares_shortlists(day.world)):
        quote_locker_afresh(day.world, day.state, options[chosen])


@kernel
def _take_a_compartment(day: Day, locker: int, parcel: Step | Order) -> None:
    """Puts a parcel into the smallest free compartment of a locker that it fits."""
    room = day.state.lockers[locker].room
    compartment = smallest_free(room, int(parcel.parcel_size))
    parcel.compartment = compartment
    occupy(room, compartment, 1)
    if parcel.delay:
        shelve(day.state.shelves, locker, parcel.delay, compartment)
    if day.costing.needs.cover:
        update_cover(day.world, day.state, locker)
