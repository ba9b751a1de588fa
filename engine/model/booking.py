"""Accepting an order into the tentative plan, and settling all orders into final routes."""

import numpy as np

from engine.model.conditions.mileage import driven_km
from engine.model.state import NO_LEG, State
from engine.model.world import GROUPS, LOCKERS, World
from engine.routing.insertion import add_parcel, added_span, insert, plan_of
from engine.routing.savings import NO_STOP, depot_seconds, driving_seconds, merge_routes
from engine.runtime.jit import Array, Record, kernel

SETTLEMENT = np.dtype(
    [
        ("stops", "i8"),
        ("routes", "i8"),
        ("seconds", "f8"),
        ("depot_seconds", "f8"),  # the part of `seconds` that starts or ends at the depot
        ("km", "f8"),
    ]
)


@kernel
def book(world: World, state: State, option: Record) -> None:
    """Accepts an order into the tentative plan."""
    if option.group == LOCKERS:
        _book_locker(world, state, option)
    else:
        state.cell_orders[world.home_cells[option.place - 1], option.group] += 1
        insert(plan_of(state.plans, option.group), world.roads, option.place, option.leg)


@kernel
def settle(world: World, state: State, steps: Array, settlements: Array) -> None:
    """Routes each group afresh by Clarke–Wright. The tentative plan plays no part."""
    _list_stops(world, state, steps, settlements)
    for group in range(GROUPS):
        settled = settlements[group]
        stops = state.stops[group, : settled.stops]
        merge_routes(stops, world.roads, plan_of(state.plans, group).limits)
        for stop in stops:
            settled.routes += stop.before == NO_STOP
            settled.seconds += driving_seconds(stop, stops, world.roads)
            settled.depot_seconds += depot_seconds(stop, world.roads)
            settled.km += driven_km(stop, stops, world.mileage)


@kernel
def _book_locker(world: World, state: State, option: Record) -> None:
    plan, locker = plan_of(state.plans, LOCKERS), state.lockers[option.locker]
    locker.load += 1
    if option.leg == NO_LEG:
        add_parcel(plan, locker.route)
        return
    leg = plan.legs[option.leg]
    locker.route = leg.route
    if added_span(plan, world.roads, option.place, leg) < 0:
        # Measured times can make a detour a shortcut, and legs that did not fit may fit again.
        for other in state.lockers:
            other.legs_seen = 0
    insert(plan, world.roads, option.place, option.leg)


@kernel
def _list_stops(world: World, state: State, steps: Array, settlements: Array) -> None:
    """A stop for each home order, and for each van load that a locker holds."""
    for step in steps:
        if 0 <= step.outcome < LOCKERS:
            _add_stop(state.stops[step.outcome], settlements[step.outcome], step.place, 1.0)
    capacity = int(plan_of(state.plans, LOCKERS).limits.capacity)
    for locker in range(len(state.lockers)):
        for parcels in range(state.lockers[locker].load, 0, -capacity):
            load = 1.0 * min(parcels, capacity)
            _add_stop(state.stops[LOCKERS], settlements[LOCKERS], world.first_locker + locker, load)


@kernel
def _add_stop(stops: Array, settled: Record, place: int, load: float) -> None:
    stops[settled.stops].place, stops[settled.stops].load = place, load
    settled.stops += 1
