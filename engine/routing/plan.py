"""The tentative plan of one group of routes, grown by cheapest feasible insertion.

Pricing needs only what an insertion adds, never the order of stops, so a plan is a bag of legs,
each with its driving time. It always ends with one empty route, whose only leg runs from the depot
to the depot: starting a new route is an insertion like any other. A route that can take no further
stop is closed, and searches pass over its legs. On a large day, so is one that is nearly full.
"""

from typing import NamedTuple, Protocol

import numpy as np

from engine.network.network import DEPOT
from engine.network.travel import Roads
from engine.routing.limits import RouteLimits, limits_in
from engine.routing.neighbourhoods import Neighbourhoods
from engine.runtime.jit import Array, kernel, pasted_kernel
from engine.runtime.records import (
    Float64,
    Indices,
    Int32,
    Int64,
    Record,
    Records,
    RecordTable,
    UInt32,
    dtype_of,
)

NO_LEG = -1
#: How many of the cheapest legs a large day keeps on its shortlist.
SHORTLIST = 4
#: A route is nearly full if, after one more of the shortest stops, it would have less time left
#: than this share of its mean time for a parcel.
_SPARE_PART = 0.25
#: A margin for rounding, far above the error of a detour that is summed in single precision.
_ROUNDING_SECONDS = 1.0


class Leg(Record, Protocol):
    """The drive from one place of a route to the next."""

    # Unsigned numbers spare numba a test for negative indices at every look-up.
    tail: UInt32  # the place where it starts
    head: UInt32  # the place where it ends
    route: UInt32
    split_from: Int64  # the leg that was shortened when this one was added, or itself
    seconds: Float64


LEG = dtype_of(Leg, align=True)


class Route(Record, Protocol):
    """What one van has to do. `RouteLimits` defines span and duration."""

    load: Int32  # parcels
    doors: Int32  # the part of the load that goes to homes
    span: Float64
    duration: Float64


ROUTE = dtype_of(Route, align=True)


class PlanSize(Record, Protocol):
    """How much of each of its tables a plan uses."""

    legs: Int64
    open_legs: Int64
    routes: Int64  # without the empty one
    empty_leg: Int64  # the number of the empty route's leg
    listed_with: Int64  # the value of `legs` when the shortlist was made, or 0 if there is none


SIZE = dtype_of(PlanSize, align=True)


class Ends(Record, Protocol):
    """The two legs of a place's newest open stop."""

    arriving: Int32
    leaving: Int32  # NO_LEG if the place has no open stop


ENDS = dtype_of(Ends)


class Listed(Record, Protocol):
    """A leg that was among the cheapest for some stop."""

    leg: Int64
    seconds: Float64  # the driving that the stop added there


LISTED = dtype_of(Listed)


class RoutePlan(NamedTuple):
    """The routes of one group, as views into the arrays of all groups."""

    legs: Records[Leg]
    open_legs: Indices  # the numbers of the legs of open routes, rising
    routes: Records[Route]
    size: PlanSize
    limits: RouteLimits
    # The rest serves the searches of a large day. On other days, `ends` is empty.
    neighbourhoods: Neighbourhoods
    ends: Records[Ends]  # [place]
    shortlist: Records[Listed]


class Visit(NamedTuple):
    """A stop with one parcel, and how long it takes."""

    place: int
    seconds: float
    is_door: bool


class Insertion(NamedTuple):
    """The leg into which a stop goes, and the driving that it adds."""

    leg: int
    seconds: float


class Plans(NamedTuple):
    """A plan for each group of routes, as rows of shared tables."""

    legs: RecordTable[Leg]
    open_legs: Array
    routes: RecordTable[Route]
    sizes: Records[PlanSize]
    limits: Array
    neighbourhoods: Neighbourhoods
    ends: RecordTable[Ends]
    shortlists: RecordTable[Listed]


def allocate_plans(stops: int, limits: Array, neighbourhoods: Neighbourhoods) -> Plans:
    """Allocates room for the worst case, in which every stop has a route of its own.

    Args:
        stops: The most that one plan must hold.
        limits: The fields of `RouteLimits`, in a row for each group.
        neighbourhoods: Those of a large day, or empty ones.
    """
    groups = len(limits)
    return Plans(
        legs=np.empty((groups, 2 * stops + 1), LEG),
        open_legs=np.empty((groups, 2 * stops + 1), np.int64),
        routes=np.empty((groups, stops + 1), ROUTE),
        sizes=np.zeros(groups, SIZE),
        limits=limits,
        neighbourhoods=neighbourhoods,
        ends=np.full((groups, len(neighbourhoods.places)), NO_LEG, ENDS),
        shortlists=np.zeros((groups, SHORTLIST), LISTED),
    )


@pasted_kernel
def plan_of(plans: Plans, group: int) -> RoutePlan:
    """The routes of one `group`: a home slot, or the lockers."""
    row = np.uint64(group)
    return RoutePlan(
        plans.legs[row],
        plans.open_legs[row],
        plans.routes[row],
        plans.sizes[row],
        limits_in(plans.limits[row]),
        plans.neighbourhoods,
        plans.ends[row],
        plans.shortlists[row],
    )


@kernel
def is_large(plan: RoutePlan) -> bool:
    """Whether a plan is that of a large day."""
    return len(plan.ends) > 0


@kernel
def clear(plan: RoutePlan) -> None:
    """Empties a plan, but for its one empty route."""
    for number in plan.open_legs[: plan.size.open_legs]:
        _forget_ends(plan, plan.legs[number])
    plan.size.legs = 0
    plan.size.open_legs = 0
    plan.size.routes = 0
    plan.size.listed_with = 0
    _add_empty_route(plan)


@kernel
def insert(plan: RoutePlan, roads: Roads, visit: Visit, leg_number: int) -> bool:
    """Adds a stop, by splitting the leg `leg_number` in two.

    Returns:
        Whether that made its route shorter. Measured times can make a detour a shortcut, and legs
        that did not fit may then fit again.
    """
    leg = plan.legs[leg_number]
    route = plan.routes[leg.route]
    span = _added_span(plan, roads, visit, leg)
    duration = visit.seconds + detour(plan, roads, visit.place, leg)
    route.span += span
    route.duration += duration
    if visit.is_door:
        route.doors += 1
    onward = _add_leg(plan, visit.place, leg.head, leg.route, leg_number)
    onward.seconds = roads.arriving[leg.head, visit.place]
    leg.seconds = roads.leaving[leg.tail, visit.place]
    leg.head = visit.place
    if is_large(plan):
        _note_ends(plan, leg_number, plan.size.legs - 1)
    if leg.route == plan.size.routes:
        plan.size.routes += 1
        _add_empty_route(plan)
    _load_parcel(plan, leg.route)
    if _is_out_of_time(plan, roads, leg.route):
        _close(plan, leg.route)
    return span < 0 or duration < 0


@kernel
def has_room_for_a_parcel(plan: RoutePlan, route: int, seconds: float) -> bool:
    """Whether one more parcel, which takes `seconds`, fits at a stop that `route` has already."""
    return plan.routes[route].load < plan.limits.capacity and _has_time(plan, route, seconds)


@kernel
def add_parcel(plan: RoutePlan, route: int, seconds: float) -> None:
    """Adds a parcel, which takes `seconds`, to a stop that `route` has already."""
    plan.routes[route].span += seconds
    plan.routes[route].duration += seconds
    _load_parcel(plan, route)


@kernel
def _is_out_of_time(plan: RoutePlan, roads: Roads, number: int) -> bool:
    """Whether a route has too little time left to be searched for further stops."""
    if is_large(plan):
        route = plan.routes[number]
        spare = _SPARE_PART * route.span / route.load
        return not _has_time(plan, number, plan.limits.shortest_stop + spare)
    # Where a detour can save time, a further stop may fit however little time is left.
    if roads.has_shortcuts:
        return False
    return not _has_time(plan, number, plan.limits.shortest_stop - _ROUNDING_SECONDS)


@kernel
def _note_ends(plan: RoutePlan, arriving: int, leaving: int) -> None:
    """Notes the legs `arriving` at a new stop and `leaving` it.

    The next stop used to be reached by `arriving`, and is now reached by `leaving`.
    """
    onward = plan.legs[leaving]
    if plan.ends[onward.head].arriving == arriving:
        plan.ends[onward.head].arriving = leaving
    plan.ends[onward.tail].arriving = arriving
    plan.ends[onward.tail].leaving = leaving


@kernel
def _forget_ends(plan: RoutePlan, leg: Leg) -> None:
    """Notes, on a large day, that the place where a leg starts has no open stop."""
    if is_large(plan):
        plan.ends[leg.tail].leaving = NO_LEG


@kernel
def _has_time(plan: RoutePlan, number: int, seconds: float) -> bool:
    """Whether route `number` can take `seconds` more, within both its window and the shift."""
    route = plan.routes[number]
    fits_the_window = route.span + seconds <= plan.limits.window_seconds
    return fits_the_window and route.duration + seconds <= plan.limits.shift_seconds


@kernel
def _load_parcel(plan: RoutePlan, route: int) -> None:
    """Counts a parcel onto a route, and closes the route if that fills its van."""
    plan.routes[route].load += 1
    if plan.routes[route].load == plan.limits.capacity:
        _close(plan, route)


@kernel
def _drives(plan: RoutePlan, roads: Roads, place: int, leg: Leg) -> tuple[float, float]:
    """The seconds from a leg's tail to a place, and from there to its head.

    Both branches give the same times, and differ only in their use of the processor's cache. An
    ordinary day reads the rows of `place`, which then serve the plans of all slots. On a large day
    those rows are too long, so it reads the rows of the leg's ends, which stay in the cache.
    """
    number = np.uint64(place)
    if is_large(plan):
        return roads.leaving[leg.tail, number], roads.arriving[leg.head, number]
    return roads.arriving[number, leg.tail], roads.leaving[number, leg.head]


@kernel
def _added_span(plan: RoutePlan, roads: Roads, visit: Visit, leg: Leg) -> float:
    """The time that a stop adds to a route's span, of which the depot legs are no part."""
    there, onward = _drives(plan, roads, visit.place, leg)
    span = visit.seconds
    if leg.tail != DEPOT:
        span += there
    if leg.head != DEPOT:
        span += onward
    if leg.tail != DEPOT and leg.head != DEPOT:
        span -= leg.seconds
    return span


@kernel
def detour(plan: RoutePlan, roads: Roads, place: int, leg: Leg) -> float:
    """The driving that a stop at `place` adds to a leg."""
    there, onward = _drives(plan, roads, place, leg)
    return there - leg.seconds + onward


@kernel
def better(plan: RoutePlan, roads: Roads, visit: Visit, number: int, best: Insertion) -> Insertion:
    """The better insertion: that into the leg with this `number`, if it fits, or the best so far.

    Ties go to the older route, then to lower-numbered places.
    """
    leg = plan.legs[np.uint64(number)]
    added = detour(plan, roads, visit.place, leg)
    if added > best.seconds or not fits(plan, roads, visit, leg):
        return best
    if added == best.seconds:
        rival = plan.legs[best.leg]
        if (leg.route, leg.tail, leg.head) >= (rival.route, rival.tail, rival.head):
            return best
    return Insertion(number, added)


@kernel
def fits(plan: RoutePlan, roads: Roads, visit: Visit, leg: Leg) -> bool:
    """Whether a leg's route has the room and the time for a stop on that leg.

    A stop always fits on an empty route, even if rounding says otherwise: a scenario in which one
    stop alone breaks the limits has been refused earlier.
    """
    route = plan.routes[leg.route]
    if route.load >= plan.limits.capacity:
        return False
    if route.span + _added_span(plan, roads, visit, leg) > plan.limits.window_seconds:
        return route.load == 0
    if plan.limits.shift_seconds == np.inf:
        return True
    duration = visit.seconds + detour(plan, roads, visit.place, leg)
    return route.duration + duration <= plan.limits.shift_seconds or route.load == 0


@kernel
def _close(plan: RoutePlan, route: int) -> None:
    """Takes a route's legs off the list of open legs."""
    kept = 0
    for number in plan.open_legs[: plan.size.open_legs]:
        plan.open_legs[kept] = number
        if plan.legs[number].route == route:
            _forget_ends(plan, plan.legs[number])
        else:
            kept += 1
    plan.size.open_legs = kept


@kernel
def _add_empty_route(plan: RoutePlan) -> None:
    """Sets up the plan's last, empty route, whose only leg runs from the depot to the depot."""
    route = plan.routes[plan.size.routes]
    route.load = 0
    route.doors = 0
    route.span = 0.0
    route.duration = 0.0
    plan.size.empty_leg = plan.size.legs
    leg = _add_leg(plan, DEPOT, DEPOT, plan.size.routes, plan.size.legs)
    leg.seconds = 0.0


@kernel
def _add_leg(plan: RoutePlan, tail: int, head: int, route: int, split_from: int) -> Leg:
    """Appends an open leg, and returns it for the caller to set its `seconds`.

    The leg runs from the place `tail` to the place `head`. `split_from` is the number of the leg
    that is shortened to make room for it, or else its own number.
    """
    leg = plan.legs[plan.size.legs]
    leg.tail = tail
    leg.head = head
    leg.route = route
    leg.split_from = split_from
    plan.open_legs[plan.size.open_legs] = plan.size.legs
    plan.size.legs += 1
    plan.size.open_legs += 1
    return leg
