"""Saves whole vans, by moving the stops of the lightest route onto the others.

The savings method stops merging when no two routes fit in one van, which leaves many vans partly
empty. That costs little where driving is paid for, and much where a van is paid by the day.

The vans that have room are seldom those near the stops that need it. So each round takes a few
*strings* (runs of consecutive stops) off some neighbouring routes, and puts back every stop that
fits. A round's score is the routes' time plus a fine for each parcel left out. The round is kept if
it places every stop, or scores not much worse than the last round that was kept.

The idea is Christiaens and Vanden Berghe's slack induction by string removals. The random numbers
start afresh for each group of stops.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from engine.network.network import DEPOT
from engine.network.travel import Roads
from engine.routing.limits import RouteLimits
from engine.routing.stops import NO_STOP, Stop
from engine.routing.tours import (
    LEFT_OUT,
    NODE,
    Node,
    Tours,
    best_gap,
    link_stops,
    put_after,
    span_of,
    take_out,
    tours_of,
)
from engine.runtime.jit import Array, as_int, kernel, separate_kernel
from engine.runtime.records import Float64, Indices, Int64, Record, Records, dtype_of

#: An attempt ends after this many rounds in a row without a new low in the parcels left out.
PATIENCE = 600
#: `PATIENCE` applies in full to a group of this many stops, and is scaled down for any other. A
#: smaller group needs fewer rounds, and in a larger one each round takes longer.
_USUAL_STOPS = 500
#: A round takes out up to this many strings, of up to this many stops.
STRINGS = 6
LONGEST_STRING = 15
#: What a parcel that is left out counts for, in mean drives between stops.
_PARCEL_LEFT_OUT = 12.0
#: How much worse a round may usually be and still be kept, in the same unit.
_TOLERANCE = 0.7
#: No search is expected to cut the routes' time below this share.
_AT_BEST = 0.97
_ROUNDING_SECONDS = 1e-7
#: The constants of Park and Miller's random numbers.
_MULTIPLIER = 48_271
_MODULUS = 2**31 - 1
#: The orders in which stops can be put back. The last is by chance alone.
_HEAVIEST_FIRST = 0
_FURTHEST_FIRST = 1
_ORDERS = 3


class Waiting(Record, Protocol):
    """A stop that waits to be put back on a route."""

    stop: Int64
    key: Float64  # the highest goes first


WAITING = dtype_of(Waiting)


class Packing(NamedTuple):
    """The working memory for emptying routes."""

    nodes: Records[Node]
    kept: Records[Node]  # the nodes after the last round that was kept
    waiting: Records[Waiting]  # the stops to put back, in their order
    nearest: (
        Indices  # [node]: at a depot, its route's stop that is nearest to where strings are cut
    )
    dice: Array  # one number: the state of the random numbers


def allocate_packing(stops: int) -> Packing:
    """Allocates room for this many `stops`, even if every one has a route of its own."""
    return Packing(
        nodes=np.zeros(2 * stops, NODE),
        kept=np.zeros(2 * stops, NODE),
        waiting=np.zeros(stops, WAITING),
        nearest=np.zeros(2 * stops, np.int64),
        dice=np.zeros(1, np.int64),
    )


@separate_kernel
def empty_routes(
    stops: Records[Stop], roads: Roads, limits: RouteLimits, packing: Packing, worth_seconds: float
) -> None:
    """Empties routes, lightest first, until one cannot be emptied or is not worth it.

    Args:
        stops: The linked stops of one group. They are linked anew.
        roads: The driving times.
        limits: What one route may do.
        packing: The working memory.
        worth_seconds: Saving a van must add less driving than this.
    """
    packing.dice[0] = 1
    while len(stops):
        tours = tours_of(stops, packing.nodes, roads, limits)
        before = _seconds(tours)
        lightest = _lightest(tours)
        if _is_hopeless(tours, lightest):
            return
        _dissolve(tours, lightest)
        if not _place_all(tours, packing) or _seconds(tours) - before >= worth_seconds:
            return
        link_stops(tours, stops)


@kernel
def _seconds(tours: Tours) -> float:
    """The time of all routes, and of the stops that are left out."""
    seconds = 0.0
    for number, node in enumerate(tours.nodes):
        if number >= tours.stops or node.route == LEFT_OUT:
            seconds += node.seconds
    return seconds


@kernel
def _lightest(tours: Tours) -> int:
    """The least used route. A route's use is its highest share of the capacity, window or shift."""
    limits = tours.limits
    lightest = tours.stops
    least = np.inf
    for route in range(tours.stops, len(tours.nodes)):
        depot = tours.nodes[route]
        of_the_window = span_of(tours, depot) / limits.window_seconds
        of_the_shift = depot.seconds / limits.shift_seconds
        used = max(depot.load / limits.capacity, of_the_window, of_the_shift)
        if used < least:
            lightest = route
            least = used
    return lightest


@kernel
def _is_hopeless(tours: Tours, emptied: int) -> bool:
    """Whether the other vans lack the room or the time, however the stops are shared out.

    `emptied` is the route that would be given up, as the number of its depot's node.
    """
    limits = tours.limits
    others = len(tours.nodes) - tours.stops - 1
    load = 0.0
    span = 0.0
    duration = 0.0
    for route in range(tours.stops, len(tours.nodes)):
        depot = tours.nodes[route]
        load += depot.load
        span += span_of(tours, depot)
        duration += span_of(tours, depot) if route == emptied else depot.seconds
    return (
        others == 0
        or load > others * limits.capacity
        or _AT_BEST * span > others * limits.window_seconds
        or _AT_BEST * duration > others * limits.shift_seconds
    )


@kernel
def _dissolve(tours: Tours, route: int) -> None:
    """Takes all stops off a route, and gives it an infinite load so that none is put back on it."""
    depot = tours.nodes[route]
    while depot.after != route:
        take_out(tours, as_int(depot.after))
    depot.load = np.inf


@separate_kernel
def _place_all(tours: Tours, packing: Packing) -> bool:
    """Searches for places for the stops that are left out. Returns whether all have one."""
    drive = _mean_drive(tours)
    patience = PATIENCE * min(tours.stops / _USUAL_STOPS, _USUAL_STOPS / tours.stops)
    fewest_left = _put_back(tours, packing)
    kept_score = _seconds(tours) + _PARCEL_LEFT_OUT * drive * fewest_left
    _copy(tours.nodes, packing.kept)
    rounds_in_vain = 0
    while fewest_left > 0 and rounds_in_vain < patience:
        _cut_strings(tours, packing)
        parcels_left = _put_back(tours, packing)
        score = _seconds(tours) + _PARCEL_LEFT_OUT * drive * parcels_left
        # As in simulated annealing, a worse score is accepted up to a random margin.
        leeway = -_TOLERANCE * drive * math.log(_random(packing))
        rounds_in_vain += 1
        is_good_enough = parcels_left == 0 or score < kept_score + leeway
        if is_good_enough and _is_within_limits(tours):
            kept_score = score
            _copy(tours.nodes, packing.kept)
            if parcels_left < fewest_left:
                fewest_left = parcels_left
                rounds_in_vain = 0
        else:
            _copy(packing.kept[: len(tours.nodes)], tours.nodes)
    return fewest_left == 0


@kernel
def _mean_drive(tours: Tours) -> float:
    """The mean drive from one node to the next, and at least a second."""
    driving = 0.0
    for node in tours.nodes:
        driving += node.onward
    return max(driving / len(tours.nodes), 1.0)


@kernel
def _is_within_limits(tours: Tours) -> bool:
    """Whether every route fits its window and the shift.

    This needs checking because, where a detour can be quicker than the direct drive, taking a stop
    out can make a route longer.
    """
    for depot in tours.nodes[tours.stops :]:
        if depot.seconds > tours.limits.shift_seconds + _ROUNDING_SECONDS:
            return False
        if span_of(tours, depot) > tours.limits.window_seconds + _ROUNDING_SECONDS:
            return False
    return True


@kernel
def _copy(source: Records[Node], target: Records[Node]) -> None:
    for number in range(len(source)):
        target[number] = source[number]


@kernel
def _cut_strings(tours: Tours, packing: Packing) -> None:
    """Takes a string out of each of the routes that pass nearest to one stop."""
    centre = _below(packing, tours.stops)
    drives = tours.roads.leaving[tours.nodes[centre].place]
    nearest = packing.nearest[: len(tours.nodes)]
    _find_nearest_stops(tours, drives, nearest)
    for _ in range(1 + _below(packing, STRINGS)):
        stop = _nearest_of(tours, drives, nearest[tours.stops :])
        if stop != NO_STOP:
            nearest[tours.nodes[stop].route] = NO_STOP
            _cut_string(tours, packing, stop)


@kernel
def _find_nearest_stops(tours: Tours, drives: Array, nearest: Indices) -> None:
    """Notes in `nearest`, at each route's depot, its stop with the shortest of the `drives`."""
    nearest[tours.stops :].fill(NO_STOP)
    for number, node in enumerate(tours.nodes[: tours.stops]):
        if node.route != LEFT_OUT and _is_nearer(tours, drives, number, nearest[node.route]):
            nearest[node.route] = number


@kernel
def _nearest_of(tours: Tours, drives: Array, stops: Indices) -> int:
    """The one of `stops` with the shortest of the `drives`, or `NO_STOP` if there is none."""
    best = NO_STOP
    for stop in stops:
        if stop != NO_STOP and _is_nearer(tours, drives, stop, best):
            best = stop
    return best


@kernel
def _is_nearer(tours: Tours, drives: Array, stop: int, rival: int) -> bool:
    return rival == NO_STOP or drives[tours.nodes[stop].place] < drives[tours.nodes[rival].place]


@kernel
def _cut_string(tours: Tours, packing: Packing, stop: int) -> None:
    """Takes a string of random length, which includes `stop`, off that stop's route."""
    length = 1 + _below(packing, LONGEST_STRING)
    # Walk back a random number of stops, then cut forwards. Nodes from `tours.stops` on are depots,
    # at which both loops halt.
    for _ in range(_below(packing, length)):
        if tours.nodes[stop].before < tours.stops:
            stop = as_int(tours.nodes[stop].before)
    for _ in range(length):
        if stop < tours.stops:
            take_out(tours, stop)
            stop = as_int(tours.nodes[stop].after)


@kernel
def _put_back(tours: Tours, packing: Packing) -> float:
    """Puts each stop where it fits best. Returns the parcels that fit nowhere."""
    parcels_left = 0.0
    count = _line_up(tours, packing)
    for entry in packing.waiting[:count]:
        gap = best_gap(tours, entry.stop)
        if gap == NO_STOP:
            parcels_left += tours.nodes[entry.stop].load
        else:
            put_after(tours, entry.stop, gap)
    return parcels_left


@kernel
def _line_up(tours: Tours, packing: Packing) -> int:
    """Lists the stops that are left out, and returns how many there are.

    Chance decides whether the heaviest go first, or the furthest, or any.
    """
    waiting = packing.waiting
    order = _below(packing, _ORDERS)
    count = 0
    for number, node in enumerate(tours.nodes[: tours.stops]):
        if node.route != LEFT_OUT:
            continue
        key = _random(packing)
        if order == _HEAVIEST_FIRST:
            key += node.load
        elif order == _FURTHEST_FIRST:
            key += tours.roads.leaving[DEPOT, node.place]
        position = count
        while position > 0 and waiting[position - 1].key < key:
            waiting[position] = waiting[position - 1]
            position -= 1
        waiting[position].stop = number
        waiting[position].key = key
        count += 1
    return count


@kernel
def _random(packing: Packing) -> float:
    """The next random number between 0 and 1, by Park and Miller's generator."""
    packing.dice[0] = packing.dice[0] * _MULTIPLIER % _MODULUS
    return packing.dice[0] / _MODULUS


@kernel
def _below(packing: Packing, limit: int) -> int:
    """A random whole number from 0 to `limit` − 1."""
    return int(_random(packing) * limit)
