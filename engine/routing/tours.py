"""Finished routes in a form that stops can be taken out of and put back into.

Each route is a ring of nodes. One of them stands for the depot, so every stop has a node on both
sides. The stops' nodes come first, in the order of the stops, and then the depots'.
"""

from typing import NamedTuple, Protocol

import numpy as np

from engine.network.network import DEPOT
from engine.network.travel import Roads
from engine.routing.limits import RouteLimits
from engine.routing.stops import NO_STOP, Stop
from engine.runtime.jit import as_int, kernel
from engine.runtime.records import Float64, Int32, Record, Records, UInt32, dtype_of

#: The route of a stop that is on none.
LEFT_OUT = -1
#: A second of room that a van loses counts as this many seconds of driving.
_WORTH_OF_ROOM = 3.0


class Node(Record, Protocol):
    """A stop or a depot in a route's ring."""

    place: UInt32
    before: UInt32  # the previous node
    after: UInt32  # the next node
    route: Int32  # the number of its depot's node, or LEFT_OUT
    onward: Float64  # the drive to the node after it
    # A stop's own parcels and time. At a depot, those of the whole route with its driving.
    load: Float64
    seconds: Float64


NODE = dtype_of(Node, align=True)


class Tours(NamedTuple):
    """The routes of one group."""

    nodes: Records[Node]
    stops: int  # how many of the nodes are stops
    roads: Roads
    limits: RouteLimits
    #: The time that a parcel takes on average, with its driving.
    parcel_seconds: float


@kernel
def tours_of(stops: Records[Stop], room: Records[Node], roads: Roads, limits: RouteLimits) -> Tours:
    """The routes of some linked `stops`, built in the first nodes of `room`."""
    tours = Tours(room, len(stops), roads, limits, 0.0)
    depot = len(stops)
    for number, stop in enumerate(stops):
        room[number].place = stop.place
        room[number].load = stop.load
        room[number].seconds = stop.service
    for first, stop in enumerate(stops):
        if stop.before == NO_STOP:
            _start_ring(room[depot], depot)
            number = first
            while number != NO_STOP:
                put_after(tours, number, as_int(room[depot].before))
                number = as_int(stops[number].after)
            depot += 1
    seconds = 0.0
    load = 0.0
    for route in room[len(stops) : depot]:
        seconds += route.seconds
        load += route.load
    return Tours(room[:depot], len(stops), roads, limits, seconds / load)


@kernel
def link_stops(tours: Tours, stops: Records[Stop]) -> None:
    """Links the `stops` as their nodes are linked."""
    for number, stop in enumerate(stops):
        node = tours.nodes[number]
        stop.before = node.before if node.before < tours.stops else NO_STOP
        stop.after = node.after if node.after < tours.stops else NO_STOP


@kernel
def take_out(tours: Tours, number: int) -> None:
    """Takes the stop with this `number` off its route."""
    node = tours.nodes[number]
    before = tours.nodes[node.before]
    after = tours.nodes[node.after]
    direct = np.float64(tours.roads.leaving[before.place, after.place])
    depot = tours.nodes[node.route]
    depot.load -= node.load
    depot.seconds -= node.seconds + before.onward + node.onward - direct
    before.onward = direct
    before.after = node.after
    after.before = node.before
    node.route = LEFT_OUT


@kernel
def put_after(tours: Tours, number: int, previous: int) -> None:
    """Puts the stop with this `number`, which is on no route, after the node `previous`."""
    node = tours.nodes[number]
    before = tours.nodes[previous]
    after = tours.nodes[before.after]
    depot = tours.nodes[before.route]
    depot.load += node.load
    depot.seconds += node.seconds + _detour(tours, node, before)
    node.route = before.route
    node.before = previous
    node.after = before.after
    node.onward = tours.roads.leaving[node.place, after.place]
    before.onward = tours.roads.arriving[node.place, before.place]
    before.after = number
    after.before = number


@kernel
def best_gap(tours: Tours, number: int) -> int:
    """The node after which the stop with this `number` fits best, or `NO_STOP`.

    Besides the extra driving, it counts the room that the van would lose. So a slow stop goes to a
    van that is nearly full of parcels, and a heavy one to a van that is nearly out of time.
    """
    node = tours.nodes[number]
    best = NO_STOP
    least = np.inf
    for route in range(tours.stops, len(tours.nodes)):
        depot = tours.nodes[route]
        spare_load = tours.limits.capacity - depot.load
        spare_seconds = _spare_seconds(tours, depot)
        if node.load > spare_load or node.seconds > spare_seconds:
            continue
        gap = _cheapest_gap(tours, node, route)
        if gap == NO_STOP:
            continue
        added = _detour(tours, node, tours.nodes[gap])
        before = _room(tours, spare_load, spare_seconds)
        after = _room(tours, spare_load - node.load, spare_seconds - node.seconds - added)
        cost = added + _WORTH_OF_ROOM * (before - after)
        if cost < least:
            best = gap
            least = cost
    return best


@kernel
def _cheapest_gap(tours: Tours, node: Node, route: int) -> int:
    """The node of one route after which a stop fits with least extra driving."""
    best = NO_STOP
    least = np.inf
    previous = route
    while True:
        before = tours.nodes[np.uint64(previous)]
        added = _detour(tours, node, before)
        if added < least and _is_in_time(tours, node, before, added):
            best = previous
            least = added
        previous = as_int(before.after)
        if previous == route:
            return best


@kernel
def _room(tours: Tours, spare_load: float, spare_seconds: float) -> float:
    """A van's room in seconds: its spare time, or the time to fill it with mean parcels if less.

    `spare_load` is the number of parcels that it could still take.
    """
    return min(spare_load * tours.parcel_seconds, spare_seconds)


@kernel
def span_of(tours: Tours, depot: Node) -> float:
    """The time from the start of a route's first stop to the end of its last."""
    if depot.after == depot.route:
        return 0.0
    return depot.seconds - depot.onward - tours.nodes[depot.before].onward


@kernel
def _start_ring(depot: Node, number: int) -> None:
    """Makes a node the depot of an empty route.

    `number` is the node's own number: the ring holds only this node, so every link leads to it.
    """
    depot.place = DEPOT
    depot.before = number
    depot.after = number
    depot.route = number
    depot.onward = 0.0
    depot.load = 0.0
    depot.seconds = 0.0


@kernel
def _detour(tours: Tours, node: Node, before: Node) -> float:
    """The driving that a stop adds, if it is put after the node `before`."""
    arriving = tours.roads.arriving[node.place, before.place]
    leaving = tours.roads.leaving[node.place, tours.nodes[before.after].place]
    return arriving - before.onward + leaving


@kernel
def _spare_seconds(tours: Tours, depot: Node) -> float:
    limits = tours.limits
    return min(limits.shift_seconds - depot.seconds, limits.window_seconds - span_of(tours, depot))


@kernel
def _is_in_time(tours: Tours, node: Node, before: Node, added: float) -> bool:
    """Whether a route still fits its window and shift with a stop after the node `before`.

    `added` is the seconds of driving that the stop adds there.
    """
    depot = tours.nodes[before.route]
    duration = depot.seconds + node.seconds + added
    outward = depot.onward
    if before.place == DEPOT:
        outward = tours.roads.arriving[node.place, DEPOT]
    homeward = tours.nodes[depot.before].onward
    if before.after == before.route:
        homeward = tours.roads.leaving[node.place, DEPOT]
    fits_the_window = duration - outward - homeward <= tours.limits.window_seconds
    return fits_the_window and duration <= tours.limits.shift_seconds
