"""The entry points through which Python serves one customer at a time.

They check nothing, so their callers must pass valid numbers. `engine.booking.live` calls
`note_closures`, and `engine.stepping.counter` calls all the others.
"""

from typing import NamedTuple, Protocol

from engine.model.cost import NONE, marginal_cost
from engine.model.customer import Addresses, customer_at
from engine.model.day import Day
from engine.model.local.cover import recount_all_cover
from engine.model.options import list_slots, quote_locker, quote_locker_afresh, quote_slots
from engine.model.pricing import post, post_row
from engine.model.records import Option
from engine.model.serving import accept, admit, let_choose, make_menu, row_of
from engine.model.state import State, start_day
from engine.model.step import Order, Step
from engine.model.value import Summary, note_summary, summary_in
from engine.model.world import LOCKERS, World
from engine.runtime.jit import Array, as_int, brief_entry_point, kernel
from engine.runtime.records import Bool, Float64, Indices, Int64, Record, Records, dtype_of

#: What is posted for an option that is not shown, in place of the row of a price.
HIDDEN = -1
_ARRIVED = Summary._fields.index("arrived")


class Figures(Record, Protocol):
    """The numbers of one listed option, in the order of the last fields of an `Offer`."""

    price: Float64
    km: Float64
    cost: Float64
    parcels: Int64
    added_seconds: Float64
    is_shown: Bool


FIGURES = dtype_of(Figures, align=True)
ORDER = dtype_of(Order, align=True)


class Desk(NamedTuple):
    """The buffers through which Python and the kernels exchange one customer's options.

    A *position* is an option's index in the list that `present` makes.
    """

    summary: Array  # the day's `Summary`, as a row of numbers
    #: Whether to list the options that are not shown, too.
    lists_hidden: bool
    numbers: Indices  # [position]: its index among the customer's options
    codes: Array  # [position]: its slot, or the number of slots plus its locker
    figures: Records[Figures]  # [position]
    posted: Array  # [position]: the row of the price that Python gives it, or `HIDDEN`


@brief_entry_point
def open_day(world: World, state: State, horizon: float) -> None:
    """Starts a day on which policies expect `horizon` customers."""
    start_day(world, state, horizon)


@brief_entry_point
def present(day: Day, desk: Desk, addresses: Addresses, row: int, step: Step, arrived: int) -> int:
    """Makes a customer's menu, and lists their options on the desk.

    Args:
        day: The world, the policy and the working memory.
        desk: Receives the list.
        addresses: The lockers of some addresses.
        row: The customer's row in `addresses`.
        step: Gives their home and parcel, and receives the sizes of the pool and the menu.
        arrived: Which of the day's customers this is, from 1.

    Returns:
        The length of the list. It is 0 if the fleet is full.
    """
    desk.summary[_ARRIVED] = arrived
    summary = summary_in(desk.summary)
    note_summary(summary, step.summary)
    customer = customer_at(addresses, row, step)
    if not admit(day, summary, customer, step):
        return 0
    make_menu(day, summary, customer, step)
    options = day.state.options[row_of(day, summary)]
    menu = day.state.menus[row_of(day, summary)]
    listed = _line_up(day, desk, menu, step)
    for position in range(listed):
        _describe(day, desk, position, options[desk.numbers[position]])
    return listed


@brief_entry_point
def post_prices(day: Day, desk: Desk, step: Step) -> None:
    """Replaces the menu with the options that have a price in `desk.posted`.

    The hidden lockers are listed after the shown options, where a recording expects them.
    """
    row = row_of(day, summary_in(desk.summary))
    menu = day.state.menus[row]
    length = 0
    for position in range(step.listed):
        if desk.posted[position] != HIDDEN:
            option = day.state.options[row, desk.numbers[position]]
            post_row(day.prices, option, desk.posted[position])
            menu[length] = desk.numbers[position]
            length += 1
    step.shown = length
    for position in range(day.world.slots, step.listed):
        if desk.posted[position] == HIDDEN:
            menu[length] = desk.numbers[position]
            length += 1


@brief_entry_point
def await_choice(day: Day, desk: Desk, addresses: Addresses, step: Step) -> None:
    """Has the simulated customer who was presented last choose."""
    customer = customer_at(addresses, step.home, step)
    summary = let_choose(day, summary_in(desk.summary), customer, step)
    note_summary(summary, desk.summary)
    note_summary(summary, step.summary)


@brief_entry_point
def take_orders(day: Day, desk: Desk, orders: Records[Order]) -> None:
    """Accepts `orders` in turn, each where it fits best now."""
    summary = summary_in(desk.summary)
    for order in orders:
        summary = _take_order(day, summary, order)
    note_summary(summary, desk.summary)


@brief_entry_point
def note_closures(world: World, state: State) -> None:
    """Brings what policies know up to date, after Python has taken away some lockers' room."""
    recount_all_cover(world, state)


@kernel
def _line_up(day: Day, desk: Desk, menu: Indices, step: Step) -> int:
    """Lists the slots and then the lockers, each with the shown ones first. Returns how many."""
    shown_slots = day.world.design.home_slots
    listed = 0
    for number in menu[:shown_slots]:
        listed = _add_to_list(desk, listed, number, True)
    for slot in range(day.world.slots):
        if desk.lists_hidden and not _holds(menu[:shown_slots], slot):
            listed = _add_to_list(desk, listed, slot, False)
    for position in range(shown_slots, shown_slots + step.listed - day.world.slots):
        is_shown = position < step.shown
        if is_shown or desk.lists_hidden:
            listed = _add_to_list(desk, listed, menu[position], is_shown)
    return listed


@kernel
def _add_to_list(desk: Desk, listed: int, number: int, is_shown: bool) -> int:
    """Appends an option to the desk's list, and returns the list's new length.

    `listed` is the list's length so far, and `number` is the option's number.
    """
    desk.numbers[listed] = number
    desk.figures[listed].is_shown = is_shown
    return listed + 1


@kernel
def _holds(numbers: Indices, wanted: int) -> bool:
    found = False
    for number in numbers:
        found |= number == wanted
    return found


@kernel
def _describe(day: Day, desk: Desk, position: int, option: Option) -> None:
    """Writes an option's code and figures at its position on the desk."""
    is_locker = option.group == LOCKERS
    if day.costing.estimate == NONE:
        if is_locker:
            quote_locker(day.world, day.state, option)
        post(day.prices, option, 0.0)
        option.cost = marginal_cost(day, option)
    figures = desk.figures[position]
    figures.price = option.price
    figures.cost = option.cost
    figures.added_seconds = option.seconds
    figures.km = option.km if is_locker else 0.0
    figures.parcels = option.load if is_locker else 0
    desk.codes[position] = day.world.slots + option.locker if is_locker else option.group


@kernel
def _take_order(day: Day, summary: Summary, order: Order) -> Summary:
    """Quotes and accepts one order, and returns the summary after it.

    It overwrites row 0 of the state's options. So it must not be used on a recorded day, where that
    row holds the first customer's options.
    """
    world = day.world
    options = day.state.options[0]
    if order.outcome == LOCKERS:
        option = options[world.slots]
        option.group = LOCKERS
        option.place = order.place
        option.locker = order.place - world.first_locker
        option.load = day.state.lockers[option.locker].load
        quote_locker_afresh(world, day.state, option)
    else:
        list_slots(world, as_int(order.place), options)
        quote_slots(world, day.state, as_int(order.place), options)
        option = options[order.outcome]
    return accept(day, summary, option, order)
