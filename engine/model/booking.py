"""Accepting an order into the tentative plan."""

from engine.model.options import visit_of
from engine.model.records import Option
from engine.model.state import State
from engine.model.world import LOCKERS, World
from engine.network.network import FIRST_HOME
from engine.routing.plan import NO_LEG, add_parcel, insert, plan_of
from engine.runtime.jit import kernel


@kernel
def book(world: World, state: State, option: Option) -> None:
    """Accepts an order into the tentative plan."""
    plan = plan_of(state.plans, option.plan)
    if option.group == LOCKERS:
        locker = state.lockers[option.locker]
        if option.leg == NO_LEG:
            add_parcel(plan, locker.route, world.vans.parcel_seconds)
            return
        locker.plan = option.plan
        locker.route = plan.legs[option.leg].route
    else:
        state.cell_orders[world.home_cells[option.place - FIRST_HOME], option.group] += 1
    is_shorter = insert(plan, world.roads, visit_of(world, option), option.leg)
    # A shorter route may have time again for stops that did not fit, so the insertions that lockers
    # remember may no longer be the cheapest.
    if is_shorter and (option.group == LOCKERS or world.vans.is_shared):
        _forget_quotes(state)


@kernel
def _forget_quotes(state: State) -> None:
    """Makes each locker's next quote a full search, by dropping its remembered insertion."""
    for locker in state.lockers:
        locker.legs_seen = 0
