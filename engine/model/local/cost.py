"""SVAP-Local's opportunity cost: a linear model of one option's own situation.

For a new locker the central term is the demand that it would cover: see `cover.py`. For a home slot
it is company: whether a van will be in that district at that time anyway. A locker that can fill
also charges for the compartment, by how likely a later customer is to want it.

Every term is in money, on a scale that the scenario sets, so all weights are of the order of 1.
"""

import math

from engine.basics.limits import NO_LIMIT
from engine.model.day import Day
from engine.model.local.cover import uncovered_share
from engine.model.lockers.occupancy import SMALL
from engine.model.records import Option
from engine.model.value import Summary
from engine.model.world import LOCKERS
from engine.network.network import FIRST_HOME
from engine.runtime.intrinsics import weighted_sum
from engine.runtime.jit import kernel

#: A term that is not itself a cost, such as a constant, is scaled by the money that this many units
#: of utility are worth to a customer.
UTILITIES = 3.0


@kernel
def local_cost(day: Day, summary: Summary, option: Option, fixed: float) -> float:
    """What SVAP-Local believes that an option costs. `fixed` is its stop and route."""
    world = day.world
    weights = day.costing.local_weights
    money = _money(day)
    to_come = max(0.0, day.state.horizon[0] - summary.arrived * world.truth.pace)
    left = to_come / day.state.horizon[0]
    room = world.max_orders - summary.home_orders - summary.locker_orders
    # Roughly the share of the customers still to come for whom the fleet has no room.
    shortage = max(0.0, 1 - room / (to_come + 1))
    cost = weighted_sum(weights.any, (money, money * shortage))
    if option.group != LOCKERS:
        return cost + _home_cost(day, option, fixed, left)
    if world.reach.sites[option.locker].compartments < NO_LIMIT:
        cost += _compartment_cost(day, option, fixed, to_come)
    if option.load == 0:
        return cost + _new_locker_cost(day, option, fixed, left)
    return cost + weighted_sum(weights.active_locker, (fixed, money, money * left))


@kernel
def _home_cost(day: Day, option: Option, fixed: float, left: float) -> float:
    """A home slot's own terms, weighted. `left` is the share of the day's customers yet to come.

    `fixed` is the option's cost for its stop and its route.
    """
    world = day.world
    costing = day.costing
    per_second = costing.tariff.home.second
    driving = per_second * option.seconds
    # `alone` is the cost of driving across the home's cell of the map and back, shared with the
    # orders that this slot already has in that cell.
    company = day.state.cell_orders[world.home_cells[option.place - FIRST_HOME], option.group]
    alone = per_second * 2 * world.district_seconds / (1 + company)
    terms = (fixed, driving, driving * left, _money(day) * left, alone, alone * left)
    return weighted_sum(costing.local_weights.home, terms)


@kernel
def _new_locker_cost(day: Day, option: Option, fixed: float, left: float) -> float:
    """The weighted terms of a locker that has no parcel today. `left` is as for `_home_cost`.

    `fixed` is the option's cost for its stop and its route.
    """
    world = day.world
    costing = day.costing
    state = day.state
    site = world.reach.sites[option.locker]
    to_come = left * state.horizon[0]
    driving = costing.tariff.locker.second * option.seconds
    # `anyway` is roughly the chance that the locker gets a parcel later even without this order: it
    # is shown to everyone whose nearest locker it is, and some of them will pick it.
    next_door = to_come * site.nearest_share
    anyway = next_door / (next_door + world.design.offer)
    # The later orders that opening it would win for lockers, up to the room that is left.
    orders = to_come * uncovered_share(world, state, option.locker, costing.rival_attraction)
    orders = min(orders, state.lockers[option.locker].room[SMALL] - 1.0)
    won = costing.locker_gain * orders
    terms = (
        fixed,
        driving,
        driving * left,
        _money(day) * left,
        fixed * anyway,
        won,
        costing.locker_gain * math.sqrt(orders),
        won * left,
    )
    return weighted_sum(costing.local_weights.new_locker, terms)


@kernel
def _compartment_cost(day: Day, option: Option, fixed: float, to_come: float) -> float:
    """The weighted terms for taking a compartment of a locker that can fill.

    Taking a compartment may leave none for a later customer, today or tomorrow, whose parcel then
    needs a stop at another locker. That loss is put at a stop's cost / √compartments. The last two
    terms apply only to a locker without a parcel today, and grow with what earlier days left in it.

    `fixed` is the option's cost for its stop and its route, and `to_come` is the number of
    customers still expected today.
    """
    world = day.world
    locker = day.state.lockers[option.locker]
    site = world.reach.sites[option.locker]
    stays = world.staying[0]
    room_tomorrow = site.compartments - locker.staying - stays * locker.load
    today = _chance_wanted(site.pull * to_come, locker.room[SMALL])
    tomorrow = stays * _chance_wanted(site.pull * world.horizon, room_tomorrow)
    worth = day.costing.tariff.locker.stop / math.sqrt(site.compartments)
    is_new = option.load == 0
    opening = fixed * is_new / site.compartments  # a product, to spare a branch
    freed = locker.left_over - locker.staying
    terms = (worth * today, worth * tomorrow, opening * locker.left_over, opening * freed)
    return weighted_sum(day.costing.local_weights.compartment, terms)


@kernel
def _chance_wanted(demand: float, room: float) -> float:
    """The chance that the last free compartment is taken: a half where demand meets the room."""
    return demand**2 / (demand**2 + room**2)


@kernel
def _money(day: Day) -> float:
    """The amount of money that is worth `UTILITIES` to a customer."""
    return UTILITIES / -day.world.market.price_sensitivity
