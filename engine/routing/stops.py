"""A day's stops, linked into routes, and the joining of two routes into one."""

from typing import NamedTuple, Protocol

import numpy as np

from engine.network.network import DEPOT
from engine.network.travel import Roads
from engine.routing.limits import RouteLimits
from engine.routing.neighbourhoods import Neighbourhoods
from engine.runtime.jit import Array, kernel
from engine.runtime.records import Float64, Int32, Int64, Record, Records, UInt32, dtype_of

NO_STOP = -1


class Stop(Record, Protocol):
    """A van's call at one place, with its links to other stops, which go by their numbers."""

    place: UInt32
    before: Int32  # the previous stop of its route, or NO_STOP
    after: Int32  # the next stop of its route, or NO_STOP
    partner: Int32  # the stop that it would save most by driving on to, or NO_STOP
    leader: Int32  # see `savings._rank`
    twin: Int32  # the next stop at the same place, on a large day
    loose: Int32  # see `partners._look_at_loose_ends`
    drive: Float64  # the seconds to its partner
    saving: Float64  # the seconds that joining its partner would save
    from_depot: Float64
    to_depot: Float64
    as_head: Float64  # `from_depot` while another route can be joined before it, else −inf
    load: Float64  # its parcels
    service: Float64  # the seconds that it takes
    # The rest describes the stop's route, and is kept up to date only at the route's two ends.
    other_end: Int64
    route_load: Float64
    route_span: Float64


STOP = dtype_of(Stop, align=True)


class Merging(NamedTuple):
    """The stops of one group, and all that it takes to link them into routes."""

    stops: Records[Stop]
    roads: Roads
    limits: RouteLimits
    neighbourhoods: Neighbourhoods
    #: [place]: room to note the first stop there. Empty without neighbourhoods.
    stop_at: Array


def linked_routes(stops: Records[Stop]) -> list[list[int]]:
    """Each route of merged stops, as positions in `stops`."""
    routes = [[first] for first in np.flatnonzero(stops["before"] == NO_STOP).tolist()]
    after = stops["after"].tolist()
    for route in routes:
        while after[route[-1]] != NO_STOP:
            route.append(after[route[-1]])
    return routes


@kernel
def start_route(stop: Stop, number: int, roads: Roads) -> None:
    """Gives a stop, whose position among the stops is `number`, a route of its own."""
    stop.before = NO_STOP
    stop.after = NO_STOP
    stop.from_depot = roads.leaving[DEPOT, stop.place]
    stop.as_head = stop.from_depot
    stop.to_depot = roads.arriving[DEPOT, stop.place]
    stop.other_end = number
    stop.route_load = stop.load
    stop.route_span = stop.service


@kernel
def can_end(stop: Stop, roads: Roads) -> bool:
    """Whether another route could follow this stop."""
    return stop.after == NO_STOP or (roads.symmetric and stop.before == NO_STOP)


@kernel
def _can_start(stop: Stop, roads: Roads) -> bool:
    """Whether this stop could follow another route."""
    return stop.before == NO_STOP or (roads.symmetric and stop.after == NO_STOP)


@kernel
def can_join(merging: Merging, tail: int, head: int, drive: float) -> bool:
    """Whether one van can do two routes, one after the other.

    Args:
        merging: The stops and the limits.
        tail: The number of the stop that would end the first route.
        head: The number of the stop that would start the second.
        drive: The seconds from the one to the other.
    """
    stops = merging.stops
    last = stops[tail]
    first = stops[head]
    if last.route_load + first.route_load > merging.limits.capacity:
        return False
    span = last.route_span + drive + first.route_span
    if span > merging.limits.window_seconds:
        return False
    if not (_can_start(first, merging.roads) and can_end(last, merging.roads)):
        return False
    if head == tail or head == last.other_end:
        return False
    depot_legs = stops[last.other_end].from_depot + stops[first.other_end].to_depot
    return span + depot_legs <= merging.limits.shift_seconds


@kernel
def join(stops: Records[Stop], roads: Roads, tail: int) -> None:
    """Links the route of stop number `tail` to its partner's, and turns either round if need be.

    `stops` are those of one group.
    """
    last = stops[tail]
    head = last.partner
    first = stops[head]
    if last.after != NO_STOP:
        _reverse(stops, tail)
    if first.before != NO_STOP:
        _reverse(stops, first.other_end)
    last.after = head
    first.before = tail
    for stop in (last, first):
        stop.as_head = stop.from_depot if _can_start(stop, roads) else -np.inf
    load = last.route_load + first.route_load
    span = last.route_span + last.drive + first.route_span
    start = last.other_end
    end = first.other_end
    stops[start].other_end = end
    stops[end].other_end = start
    stops[start].route_load = load
    stops[end].route_load = load
    stops[start].route_span = span
    stops[end].route_span = span


@kernel
def _reverse(stops: Records[Stop], first: int) -> None:
    """Turns round the route that starts with the stop `first`."""
    number = first
    while number != NO_STOP:
        stop = stops[number]
        number = stop.after
        stop.after = stop.before
        stop.before = number
