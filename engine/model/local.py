"""SVAP-Local's opportunity cost: a linear model of one option's own situation.

For a new locker the central term is coverage. A home's cover is the attraction of the best active
lockers that it can be shown. A new locker is worth the customers that it would win for lockers
among the homes that reach it: many in an uncovered district, almost none beside an active locker.
For a home slot it is company: whether a van will be in that district at that time anyway.
"""

import math

from engine.jit import Array, Record, kernel
from engine.model.day import Day
from engine.model.rule import Costing
from engine.model.state import State
from engine.model.value import Summary, weighted_sum
from engine.model.world import LOCKERS, World

#: The terms in the order that the kernels weigh them, and where training starts from.
STARTING_WEIGHTS = {
    "any: constant": 0.0,
    "any: fleet shortage": 0.0,
    "home: fixed cost": 1.5,
    "home: driving": 0.5,
    "home: driving × horizon left": -0.3,
    "home: horizon left": 0.0,
    "home: alone in its district": 1.5,
    "home: alone in its district × horizon left": 0.5,
    "active locker: fixed cost": 1.0,
    "active locker: horizon left": 0.0,
    "active locker: compartments used × horizon left": 0.0,
    "new locker: fixed cost": 1.2,
    "new locker: driving": 1.0,
    "new locker: driving × horizon left": 0.0,
    "new locker: horizon left": 0.0,
    "new locker: fixed cost × chance of opening anyway": 0.0,
    "new locker: uncovered demand": -0.6,
    "new locker: root of uncovered demand": 0.0,
    "new locker: uncovered demand × horizon left": -0.5,
}
ANY, HOME, ACTIVE, NEW = 0, 2, 8, 11  # where each kind of option's weights start

# Scales that turn a term without a unit into money, so that all weights are of the order of 1.
UTILITIES = 3.0
DETOUR_SECONDS = 750.0
# A row of `State.cover`: a sum, then the attraction of each locker shown beside the nearest.
TOTAL, WEAKEST = 0, 1


@kernel
def local_cost(day: Day, summary: Summary, option: Record, fixed: float) -> float:
    world, weights, money = day.world, day.costing.weights, _money(day)
    to_come = max(0.0, world.horizon - summary.arrived)
    left = to_come / world.horizon
    room = world.max_orders - summary.home_orders - summary.locker_orders
    shortage = max(0.0, 1 - room / (to_come + 1))
    cost = weighted_sum(weights, (money, money * shortage), ANY)
    if option.group != LOCKERS:
        return cost + _home_cost(day, option, fixed, left)
    if option.load == 0:
        return cost + _new_locker_cost(day, option, fixed, left)
    used = option.load / world.reach.sites[option.locker].compartments
    return cost + weighted_sum(weights, (fixed, money * left, money * used * left), ACTIVE)


@kernel
def _home_cost(day: Day, option: Record, fixed: float, left: float) -> float:
    world, rule, state, money = day.world, day.costing, day.state, _money(day)
    driving = rule.tariff.per_second * option.seconds
    company = state.cell_orders[world.home_cells[option.place - 1], option.group]
    alone = rule.tariff.per_second * DETOUR_SECONDS / (1 + company)
    terms = (fixed, driving, driving * left, money * left, alone, alone * left)
    return weighted_sum(rule.weights, terms, HOME)


@kernel
def _new_locker_cost(day: Day, option: Record, fixed: float, left: float) -> float:
    world, rule, state, money = day.world, day.costing, day.state, _money(day)
    site, to_come = world.reach.sites[option.locker], left * world.horizon
    driving = rule.tariff.per_second * option.seconds
    # A locker is shown to everyone whose nearest it is, and some of them will pick it.
    next_door = to_come * site.nearest_share
    anyway = next_door / (next_door + world.design.offer)
    orders = min(to_come * _uncovered_share(world, rule, state, site), site.compartments - 1.0)
    terms = (
        fixed,
        driving,
        driving * left,
        money * left,
        fixed * anyway,
        money * orders,
        money * math.sqrt(orders),
        money * orders * left,
    )
    return weighted_sum(rule.weights, terms, NEW)


@kernel
def update_cover(world: World, state: State, locker: int) -> None:
    """Called after a booking. A locker covers its homes from its first parcel until it is full."""
    site, load = world.reach.sites[locker], state.lockers[locker].load
    opened, filled = load == 1, load == site.compartments
    if opened == filled:
        return
    for neighbour in world.reach.neighbours[site.neighbours_from : site.neighbours_to]:
        if filled:
            _recount_cover(world, state, neighbour.home)
        else:
            _add_to_cover(state.cover[neighbour.home], neighbour.attraction)


@kernel
def _uncovered_share(world: World, rule: Costing, state: State, site: Record) -> float:
    """The share of all customers that would turn to lockers if this one were active too.

    The nearest homes matter most and all count. Further out, one home stands for ever more.
    """
    neighbours = world.reach.neighbours[site.neighbours_from : site.neighbours_to]
    rival, share, position = rule.rival_attraction, 0.0, 0
    while position < len(neighbours):
        neighbour, stands_for = (
            neighbours[position],
            min(1 + position // 8, len(neighbours) - position),
        )
        cover = state.cover[neighbour.home]
        added = max(0.0, neighbour.attraction - cover[WEAKEST])
        before = rival + cover[TOTAL]
        share += stands_for * neighbour.share * (added / (before + added)) * (rival / before)
        position += stands_for
    return share


@kernel
def _recount_cover(world: World, state: State, home: int) -> None:
    state.cover[home].fill(0)
    for candidate in world.reach.candidates[home]:
        load = state.lockers[candidate.locker].load
        if 0 < load < world.reach.sites[candidate.locker].compartments:
            _add_to_cover(state.cover[home], candidate.attraction)


@kernel
def _add_to_cover(cover: Array, attraction: float) -> None:
    """A better locker takes the place of the weakest. The places are kept in rising order."""
    if attraction <= cover[WEAKEST]:
        return
    cover[TOTAL] += attraction - cover[WEAKEST]
    position = WEAKEST
    while position + 1 < len(cover) and cover[position + 1] < attraction:
        cover[position] = cover[position + 1]
        position += 1
    cover[position] = attraction


@kernel
def _money(day: Day) -> float:
    return UTILITIES / -day.world.market.price_sensitivity
