"""Parallel Clarke–Wright savings, under a capacity, a time window and a shift.

The classical method sorts all n² savings. Here each stop remembers only its best partner. A merge
can make other merges infeasible but never feasible, so a remembered saving is an upper bound, and
needs recomputing only when it comes out on top. The routes are the same, in O(n) memory.

With symmetric times a route may be reversed to join another. With asymmetric times it never is.
"""

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.network.network import DEPOT
from engine.network.travel import Roads, roads_from
from engine.routing.limits import RouteLimits
from engine.runtime.jit import Array, Record, entry_point, kernel

NO_STOP = -1
#: Any saving of 0 or more beats it.
_BELOW_ZERO = -1e-300
STOP = np.dtype(
    [
        ("place", "u4"),
        ("before", "i4"),
        ("after", "i4"),
        ("partner", "i4"),
        ("leader", "i4"),  # see `_rank`
        ("saving", "f8"),
        ("from_depot", "f8"),
        ("to_depot", "f8"),
        ("as_head", "f8"),  # `from_depot` while another route can be joined before it, else −inf
        ("load", "f8"),
        ("service", "f8"),  # the seconds that it takes
        # The rest describes the stop's route, and is kept up to date only at the route's two ends.
        ("other_end", "i8"),
        ("route_load", "f8"),
        ("route_span", "f8"),
    ],
    align=True,
)


def clarke_wright(times: ArrayLike, demands: ArrayLike, capacity: float) -> list[list[int]]:
    """Routes as lists of customer indices. Index 0 of `times` and `demands` is the depot."""
    times, demands = np.array(times, float, order="C"), np.asarray(demands, float)
    if demands.ndim != 1 or not len(demands) or times.shape != (len(demands), len(demands)):
        raise InputError("times must be square, and demands needs one entry for each of its rows.")
    if not np.isfinite(times).all():
        raise InputError("times must be finite.")
    if not ((demands[1:] >= 0) & (demands[1:] <= capacity)).all():
        raise InputError(f"Each customer's demand must be from 0 to the capacity, {capacity}.")
    stops = np.zeros(len(demands) - 1, STOP)
    stops["place"], stops["load"] = np.arange(1, len(demands)), demands[1:]
    _merge_from_python(stops, roads_from(times), RouteLimits(float(capacity)))
    return [stops["place"][route].tolist() for route in linked_routes(stops)]


def linked_routes(stops: Array) -> list[list[int]]:
    """Each route of merged stops, as positions in `stops`."""
    routes = [[first] for first in np.flatnonzero(stops["before"] == NO_STOP).tolist()]
    after = stops["after"].tolist()
    for route in routes:
        while after[route[-1]] != NO_STOP:
            route.append(after[route[-1]])
    return routes


@kernel
def merge_routes(stops: Array, roads: Roads, limits: RouteLimits) -> None:
    """Links stops, of which only `place`, `load` and `service` are set, into routes."""
    for number in range(len(stops)):
        _start_route(stops[number], number, roads)
    for tail in range(len(stops)):
        _find_partner(stops, roads, limits, tail)
    for number in range(len(stops) - 1, -1, -1):
        _rank(stops, number)
    while len(stops) and stops[stops[0].leader].partner != NO_STOP:
        tail = stops[0].leader
        if _can_join(stops, roads, limits, tail, stops[tail].partner):
            _join(stops, roads, tail, stops[tail].partner)
        _find_partner(stops, roads, limits, tail)
        _rank_up_to_the_root(stops, tail)


@kernel
def _start_route(stop: Record, number: int, roads: Roads) -> None:
    stop.before = stop.after = NO_STOP
    stop.from_depot = stop.as_head = roads.leaving[DEPOT, stop.place]
    stop.to_depot = roads.arriving[DEPOT, stop.place]
    stop.other_end = number
    stop.route_load = stop.load
    stop.route_span = stop.service


@kernel
def _rank(stops: Array, number: int) -> None:
    """Stops form a binary tree by their numbers. Each names the highest saving at or below it."""
    leader = number
    for child in range(2 * number + 1, min(2 * number + 3, len(stops))):
        rival = stops[child].leader
        if (stops[rival].saving, -rival) > (stops[leader].saving, -leader):
            leader = rival
    stops[number].leader = leader


@kernel
def _rank_up_to_the_root(stops: Array, number: int) -> None:
    while number >= 0:
        _rank(stops, number)
        number = (number - 1) // 2


@kernel
def _find_partner(stops: Array, roads: Roads, limits: RouteLimits, tail: int) -> None:
    stop = stops[tail]
    partner, highest = NO_STOP, _BELOW_ZERO
    if _can_end(stop, roads):
        leaving = roads.leaving[stop.place]
        to_depot = leaving[DEPOT]
        for head in range(tail + 1 if roads.symmetric else 0, len(stops)):
            other = stops[np.uint64(head)]
            saving = other.as_head + to_depot - leaving[other.place]
            if saving > highest and _can_join(stops, roads, limits, tail, head):
                partner, highest = head, saving
    stop.partner, stop.saving = partner, highest


@kernel
def _can_end(stop: Record, roads: Roads) -> bool:
    return stop.after == NO_STOP or (roads.symmetric and stop.before == NO_STOP)


@kernel
def _can_start(stop: Record, roads: Roads) -> bool:
    return stop.before == NO_STOP or (roads.symmetric and stop.after == NO_STOP)


@kernel
def _can_join(stops: Array, roads: Roads, limits: RouteLimits, tail: int, head: int) -> bool:
    last, first = stops[tail], stops[head]
    if not (_can_start(first, roads) and _can_end(last, roads)):
        return False
    if head == tail or head == last.other_end:
        return False
    if last.route_load + first.route_load > limits.capacity:
        return False
    span = _joined_span(last, first, roads)
    if span > limits.window_seconds:
        return False
    depot_legs = stops[last.other_end].from_depot + stops[first.other_end].to_depot
    return span + depot_legs <= limits.shift_seconds


@kernel
def _joined_span(last: Record, first: Record, roads: Roads) -> float:
    return last.route_span + roads.leaving[last.place, first.place] + first.route_span


@kernel
def _join(stops: Array, roads: Roads, tail: int, head: int) -> None:
    last, first = stops[tail], stops[head]
    if last.after != NO_STOP:
        _reverse(stops, tail)
    if first.before != NO_STOP:
        _reverse(stops, first.other_end)
    last.after, first.before = head, tail
    for stop in (last, first):
        stop.as_head = stop.from_depot if _can_start(stop, roads) else -np.inf
    load, span = last.route_load + first.route_load, _joined_span(last, first, roads)
    start, end = last.other_end, first.other_end
    stops[start].other_end, stops[start].route_load, stops[start].route_span = end, load, span
    stops[end].other_end, stops[end].route_load, stops[end].route_span = start, load, span


@kernel
def _reverse(stops: Array, first: int) -> None:
    while first != NO_STOP:
        stop = stops[first]
        first = stop.after
        stop.before, stop.after = stop.after, stop.before


@entry_point
def _merge_from_python(stops: Array, roads: Roads, limits: RouteLimits) -> None:
    merge_routes(stops, roads, limits)
