"""Saves whole vans, by moving the stops of the lightest route onto the others.

Savings stops merging when no two routes fit in one van, which leaves many vans partly empty. That
costs little where driving is paid for, and much where a van is paid by the day.
"""

from typing import NamedTuple

import numpy as np

from engine.network.network import DEPOT
from engine.network.travel import Roads
from engine.routing.limits import RouteLimits
from engine.routing.stops import NO_STOP
from engine.runtime.jit import Array, as_int, kernel, separate_kernel

#: A route goes by the number of the stop that came first on it when emptying began.
NOTE = np.dtype(
    [
        ("route", "i4"),  # of the stop with this number
        ("was_before", "i4"),  # its links, in case an attempt fails
        ("was_after", "i4"),
        # The rest describes the route with this number.
        ("load", "f8"),
        ("span", "f8"),
        ("duration", "f8"),
    ],
    align=True,
)


class Packing(NamedTuple):
    """The routes of one group, and a `NOTE` for each of their stops."""

    stops: Array
    notes: Array
    roads: Roads
    limits: RouteLimits


class Gap(NamedTuple):
    """A place for a stop between two others, either of which may be the depot's `NO_STOP`."""

    before: int
    after: int


@separate_kernel
def empty_routes(packing: Packing, worth_seconds: float) -> None:
    """Empties routes, lightest first, until one cannot be or adds `worth_seconds` of driving."""
    while len(packing.stops):
        _take_notes(packing)
        if _move_stops(packing, _lightest(packing)) >= worth_seconds:
            break
    for number, stop in enumerate(packing.stops):
        stop.before = packing.notes[number].was_before
        stop.after = packing.notes[number].was_after


@kernel
def _take_notes(packing: Packing) -> None:
    for number, stop in enumerate(packing.stops):
        packing.notes[number].was_before = stop.before
        packing.notes[number].was_after = stop.after
        if stop.before == NO_STOP:
            _measure_route(packing, number)


@kernel
def _measure_route(packing: Packing, first: int) -> None:
    route = packing.notes[first]
    route.load = route.span = 0.0
    number = last = first
    while number != NO_STOP:
        stop = packing.stops[number]
        packing.notes[number].route = first
        route.load += stop.load
        route.span += stop.service + _between(packing, number, stop.after)
        last = number
        number = stop.after
    route.duration = route.span + packing.stops[first].from_depot + packing.stops[last].to_depot


@kernel
def _lightest(packing: Packing) -> int:
    """The route that uses the least of whichever limit it is nearest to."""
    limits = packing.limits
    lightest = 0
    least = np.inf
    for number, stop in enumerate(packing.stops):
        if stop.before == NO_STOP:
            route = packing.notes[number]
            time_used = max(
                route.span / limits.window_seconds, route.duration / limits.shift_seconds
            )
            used = max(route.load / limits.capacity, time_used)
            if used < least:
                lightest = number
                least = used
    return lightest


@kernel
def _move_stops(packing: Packing, route: int) -> float:
    """Moves a route's stops onto others. Returns the time that it adds, infinite if one is left."""
    added = -packing.notes[route].duration
    number = route
    while number != NO_STOP:
        gap = _cheapest_gap(packing, number, route)
        if gap.before == gap.after:
            return np.inf
        added += _added_duration(packing, number, gap)
        _put(packing, number, gap)
        number = packing.notes[number].was_after
    return added


@kernel
def _cheapest_gap(packing: Packing, number: int, emptied: int) -> Gap:
    """Where a stop fits with least extra driving. If nowhere, both ends are `NO_STOP`."""
    best = Gap(NO_STOP, NO_STOP)
    least = np.inf
    for other, stop in enumerate(packing.stops):
        if packing.notes[other].route == emptied:
            continue
        gaps = (Gap(other, as_int(stop.after)), Gap(NO_STOP, other))
        for side in range(2 if stop.before == NO_STOP else 1):
            added = _added_duration(packing, number, gaps[side])
            if added < least and _fits(packing, number, gaps[side]):
                best = gaps[side]
                least = added
    return best


@kernel
def _fits(packing: Packing, number: int, gap: Gap) -> bool:
    route = packing.notes[_route_of(packing, gap)]
    limits = packing.limits
    return (
        route.load + packing.stops[number].load <= limits.capacity
        and route.span + _added_span(packing, number, gap) <= limits.window_seconds
        and route.duration + _added_duration(packing, number, gap) <= limits.shift_seconds
    )


@kernel
def _put(packing: Packing, number: int, gap: Gap) -> None:
    stop = packing.stops[number]
    packing.notes[number].route = _route_of(packing, gap)
    route = packing.notes[_route_of(packing, gap)]
    route.load += stop.load
    route.span += _added_span(packing, number, gap)
    route.duration += _added_duration(packing, number, gap)
    stop.before = gap.before
    stop.after = gap.after
    if gap.before != NO_STOP:
        packing.stops[gap.before].after = number
    if gap.after != NO_STOP:
        packing.stops[gap.after].before = number


@kernel
def _route_of(packing: Packing, gap: Gap) -> int:
    return int(packing.notes[gap.after if gap.before == NO_STOP else gap.before].route)


@kernel
def _added_span(packing: Packing, number: int, gap: Gap) -> float:
    through = _between(packing, gap.before, number) + _between(packing, number, gap.after)
    return packing.stops[number].service + through - _between(packing, gap.before, gap.after)


@kernel
def _added_duration(packing: Packing, number: int, gap: Gap) -> float:
    roads = packing.roads
    stop = packing.stops[number]
    before = _place(packing, gap.before)
    after = _place(packing, gap.after)
    detour = stop.service + roads.arriving[stop.place, before] + roads.leaving[stop.place, after]
    return detour - roads.leaving[before, after]


@kernel
def _between(packing: Packing, start: int, end: int) -> float:
    """The drive between two stops. One from or to the depot is no part of a span, and counts 0."""
    if start == NO_STOP or end == NO_STOP:
        return 0.0
    return np.float64(packing.roads.leaving[packing.stops[start].place, packing.stops[end].place])


@kernel
def _place(packing: Packing, number: int) -> int:
    return DEPOT if number == NO_STOP else as_int(packing.stops[number].place)
