"""Settling a day: all its orders are routed afresh. The tentative plan plays no part."""

from typing import Protocol

import numpy as np

from engine.model.burdens import Burden, share_route
from engine.model.state import State
from engine.model.step import Step
from engine.model.world import GROUPS, LOCKERS, World
from engine.routing.emptying import empty_routes
from engine.routing.limits import RouteLimits, limits_in
from engine.routing.savings import merge_routes
from engine.routing.stops import NO_STOP, Merging, Stop
from engine.runtime.jit import Array, as_int, entry_point, kernel, separate_kernel
from engine.runtime.records import Float64, Int64, Record, Records, dtype_of


class Settlement(Record, Protocol):
    """The final work of one group: a home slot, or the lockers."""

    # What rides in this group's vans.
    stops: Int64
    routes: Int64
    # The stops of this group's orders, in whichever van they ride, and the sums of their `Burden`.
    own_stops: Int64
    seconds: Float64
    depot_seconds: Float64
    km: Float64
    route_share: Float64


SETTLEMENT = dtype_of(Settlement)


@kernel
def settle(
    world: World, state: State, steps: Records[Step], settlements: Records[Settlement]
) -> None:
    """Routes each group of a day's orders by Clarke–Wright, and adds up its work.

    Args:
        world: Gives the roads and the vans.
        state: Gives the lockers' loads, and receives the stops and their burdens.
        steps: The day's customers, after their choices.
        settlements: Zeros for each group, which receive its work.
    """
    _list_stops(world, state, steps, settlements)
    for group in range(GROUPS):
        stops = state.stops[group, : settlements[group].stops]
        limits = limits_in(world.limits[group])
        merge_routes(Merging(stops, world.roads, limits, world.neighbourhoods, state.stop_at))
        if world.vans.worth_seconds > 0:
            empty_routes(stops, world.roads, limits, state.packing, world.vans.worth_seconds)
    _add_up(world, state, settlements)


@entry_point
def settle_again(
    world: World, state: State, steps: Records[Step], settlements: Records[Settlement]
) -> None:
    """Settles a day that is over, from Python. `steps` and `settlements` are as for `settle`.

    Of the state it reads only the lockers' loads.
    """
    settle(world, state, steps, settlements)


@entry_point
def add_up_again(world: World, state: State, settlements: Records[Settlement]) -> None:
    """Adds up the work of the state's stops, after they have been linked into other routes.

    In `settlements`, all but the counts of stops must be 0.
    """
    _add_up(world, state, settlements)


@kernel
def _list_stops(
    world: World, state: State, steps: Records[Step], settlements: Records[Settlement]
) -> None:
    """Lists a stop for each home order in turn, and then for each van load that a locker holds."""
    vans = world.vans
    for step in steps:
        if 0 <= step.outcome < LOCKERS:
            stops = state.stops[step.outcome]
            _add_stop(stops, settlements[step.outcome], step.place, 1, vans.home_seconds)
    for locker in range(len(state.lockers)):
        place = world.first_locker + locker
        left = as_int(state.lockers[locker].load)
        while left > 0:
            load = min(left, vans.stop_loads[locker])
            group = _slot_for(world, state, settlements, place) if vans.is_shared else LOCKERS
            service = vans.locker_seconds + vans.parcel_seconds * load
            _add_stop(state.stops[group], settlements[group], place, load, service)
            left -= load


@kernel
def _add_stop(
    stops: Records[Stop], settled: Settlement, place: int, load: int, service: float
) -> None:
    """Appends a stop at `place`, which unloads `load` parcels and takes `service` seconds."""
    stop = stops[settled.stops]
    stop.place = place
    stop.load = load
    stop.service = service
    settled.stops += 1


@separate_kernel
def _slot_for(world: World, state: State, settlements: Records[Settlement], place: int) -> int:
    """The slot whose vans carry a locker's stop, where vans are shared.

    Usually that is the slot with a stop nearest to the locker. Where vans are paid by the day, it
    is the slot with the least work, because the busiest slot decides how many vans are needed.
    """
    if world.slots == 1:
        return 0
    best = 0
    least = np.inf
    for slot in range(world.slots):
        stops = state.stops[slot, : settlements[slot].stops]
        if world.vans.worth_seconds > 0:
            score = _vans_filled(stops, limits_in(world.limits[slot]))
        else:
            score = _seconds_to_nearest(stops, world.roads.arriving[place])
        if score < least:
            best = slot
            least = score
    return best


@kernel
def _vans_filled(stops: Records[Stop], limits: RouteLimits) -> float:
    """How many vans the stops fill, by their parcels or by their time, before any driving."""
    load = 0.0
    service = 0.0
    for stop in stops:
        load += stop.load
        service += stop.service
    return max(load / limits.capacity, service / limits.window_seconds)


@kernel
def _seconds_to_nearest(stops: Records[Stop], arriving: Array) -> float:
    """The shortest drive from any of the `stops` to one place, or infinity if there is no stop.

    `arriving` holds the driving seconds to that place from every place.
    """
    nearest = np.inf
    for stop in stops:
        nearest = min(nearest, arriving[stop.place])
    return nearest


@kernel
def _add_up(world: World, state: State, settlements: Records[Settlement]) -> None:
    """Counts each group's routes, and adds each stop's burden to the group of its orders."""
    for group in range(GROUPS):
        stops = state.stops[group, : settlements[group].stops]
        burdens = state.burdens[group]
        for number, stop in enumerate(stops):
            if stop.before == NO_STOP:
                settlements[group].routes += 1
                share_route(world, stops, number, burdens)
        for number, stop in enumerate(stops):
            own_group = LOCKERS if stop.place >= world.first_locker else group
            _bear(settlements[own_group], burdens[number])


@kernel
def _bear(settled: Settlement, burden: Burden) -> None:
    """Adds one stop and its burden to a group's totals."""
    settled.own_stops += 1
    settled.seconds += burden.seconds
    settled.depot_seconds += burden.depot_seconds
    settled.km += burden.km
    settled.route_share += burden.route_share
