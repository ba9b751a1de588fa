"""Parallel Clarke–Wright savings, under a capacity, a time window and a shift.

The classical method sorts all n² savings. Here each stop remembers only its best partner. A merge
can make other merges infeasible but never feasible, so a remembered saving is an upper bound, and
needs recomputing only when it comes out on top. The routes are the same, in O(n) memory. (Under a
shift, times with shortcuts can make a merge feasible again. It may then be missed.)

With symmetric times a route may be reversed to join another. With asymmetric times it never is.
"""

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.network.travel import roads_from
from engine.routing.limits import RouteLimits
from engine.routing.neighbourhoods import NONE
from engine.routing.partners import find_partner, note_places
from engine.routing.stops import (
    NO_STOP,
    STOP,
    Merging,
    Stop,
    can_join,
    join,
    linked_routes,
    start_route,
)
from engine.runtime.jit import entry_point, kernel
from engine.runtime.records import Records


def clarke_wright(times: ArrayLike, demands: ArrayLike, capacity: float) -> list[list[int]]:
    """Routes vans from one depot to some customers, by parallel Clarke–Wright savings.

    Args:
        times: The driving time or distance between each two places, as a square table [from, to].
            Index 0 is the depot. It need not be symmetric.
        demands: The load to bring to each place. The depot's entry, at index 0, is ignored.
        capacity: The most that one van can carry, in the unit of the demands.

    Returns:
        A list for each route, with its customers' indices in the order of the visits. The depot,
        where every route starts and ends, is left out.

    Raises:
        InputError: If the shapes do not match, a time is not finite, or a customer's demand is not
            from 0 to the capacity.
    """
    times = np.array(times, float, order="C")
    demands = np.asarray(demands, float)
    if demands.ndim != 1 or not len(demands) or times.shape != (len(demands), len(demands)):
        raise InputError("times must be square, and demands needs one entry for each of its rows.")
    if not np.isfinite(times).all():
        raise InputError("times must be finite.")
    if not ((demands[1:] >= 0) & (demands[1:] <= capacity)).all():
        raise InputError(f"Each customer's demand must be from 0 to the capacity, {capacity}.")
    stops = np.zeros(len(demands) - 1, STOP)
    stops["place"] = np.arange(1, len(demands))
    stops["load"] = demands[1:]
    limits = RouteLimits(float(capacity))
    _merge_from_python(Merging(stops, roads_from(times), limits, NONE, np.empty(0, np.int32)))
    return [stops["place"][route].tolist() for route in linked_routes(stops)]


@kernel
def merge_routes(merging: Merging) -> None:
    """Links stops, of which only `place`, `load` and `service` are set, into routes."""
    stops = merging.stops
    if not len(stops):
        return
    for number in range(len(stops)):
        start_route(stops[number], number, merging.roads)
    if len(merging.stop_at):
        note_places(stops, merging.stop_at)
    for tail in range(len(stops)):
        find_partner(merging, tail)
    for number in range(len(stops) - 1, -1, -1):
        _rank(stops, number)
    # Take the highest remembered saving. Join if that is still feasible, and in either case find
    # that stop a new partner.
    while stops[stops[0].leader].partner != NO_STOP:
        tail = stops[0].leader
        if can_join(merging, tail, stops[tail].partner, stops[tail].drive):
            join(stops, merging.roads, tail)
        find_partner(merging, tail)
        _rank_up_to_the_root(stops, tail)


@kernel
def _rank(stops: Records[Stop], number: int) -> None:
    """Sets a stop's `leader`: the stop with the highest saving at or below it in a binary tree.

    Stops form that tree by their numbers, so the first stop's leader has the highest saving of all.
    """
    leader = number
    for child in range(2 * number + 1, min(2 * number + 3, len(stops))):
        rival = stops[child].leader
        if (stops[rival].saving, -rival) > (stops[leader].saving, -leader):
            leader = rival
    stops[number].leader = leader


@kernel
def _rank_up_to_the_root(stops: Records[Stop], number: int) -> None:
    """Renews the leaders of a stop and of all above it, after its saving has changed."""
    while number >= 0:
        _rank(stops, number)
        number = (number - 1) // 2


@entry_point
def _merge_from_python(merging: Merging) -> None:
    merge_routes(merging)
