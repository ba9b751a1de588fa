"""Finding the cheapest feasible insertion into a tentative plan."""

import numpy as np

from engine.network.travel import Roads
from engine.routing.nearby import cheapest_nearby, cheapest_on_the_shortlist, is_crowded
from engine.routing.plan import SHORTLIST, Insertion, RoutePlan, Visit, better, fits, is_large
from engine.runtime.intrinsics import prefetch
from engine.runtime.jit import kernel

#: The numbers of places, and of times, in one line of the processor's cache.
_PLACES_A_FETCH = 32
_TIMES_A_FETCH = 16


@kernel
def cheapest_insertion(plan: RoutePlan, roads: Roads, visit: Visit) -> Insertion:
    """Where a stop fits with least extra driving. On a large day, it may miss the very best."""
    # This repeats the last line on purpose, so that the compiler makes a loop for this case alone.
    if not is_large(plan):
        return _cheapest_of_all(plan, roads, visit)
    if not visit.is_door and plan.size.open_legs > 2 * SHORTLIST:
        return cheapest_on_the_shortlist(plan, roads, visit)
    if is_crowded(plan, visit.place):
        best = cheapest_nearby(plan, roads, visit)
        if best.seconds < np.inf:
            return best
    return _cheapest_of_all(plan, roads, visit)


@kernel
def _cheapest_of_all(plan: RoutePlan, roads: Roads, visit: Visit) -> Insertion:
    """The cheapest feasible insertion into any open leg, with infinite seconds if none fits."""
    best = Insertion(0, np.inf)
    for position in range(plan.size.open_legs - 1, -1, -1):  # the newest routes have most room
        best = better(plan, roads, visit, plan.open_legs[np.uint64(position)], best)
    return best


@kernel
def expect_door(plan: RoutePlan, roads: Roads, place: int) -> None:
    """Fetches what a large day's search for the home at `place` will read."""
    if is_crowded(plan, place):
        for rank in range(0, plan.neighbourhoods.places.shape[1], _PLACES_A_FETCH):
            prefetch(plan.neighbourhoods.places, place, rank)
    else:
        expect(plan, roads, place)


@kernel
def expect_row(roads: Roads, place: int, places: int) -> None:
    """Fetches the times between one `place` and each of the first `places`."""
    for other in range(0, places, _TIMES_A_FETCH):
        prefetch(roads.arriving, place, other)
        if not roads.symmetric:
            prefetch(roads.leaving, place, other)


@kernel
def expect(plan: RoutePlan, roads: Roads, place: int) -> None:
    """Fetches the times that a large day's search for `place` will mostly be waiting for."""
    for number in plan.open_legs[: plan.size.open_legs]:
        leg = plan.legs[np.uint64(number)]
        prefetch(roads.leaving, leg.tail, place)
        if not roads.symmetric:
            prefetch(roads.arriving, leg.head, place)


@kernel
def revised_insertion(
    plan: RoutePlan, roads: Roads, visit: Visit, best: Insertion, legs_seen: int
) -> Insertion:
    """The cheapest insertion, given that `best` was cheapest when the plan had `legs_seen` legs.

    A leg that has not changed can become infeasible, but never cheaper. So if `best` still fits and
    has not been split, only the changed legs are tried: the open legs added since, and the legs
    that they were split from. Otherwise, or if most legs are new, the whole plan is searched.
    """
    most_are_new = plan.open_legs[plan.size.open_legs // 2] >= legs_seen
    if most_are_new or not fits(plan, roads, visit, plan.legs[best.leg]):
        return cheapest_insertion(plan, roads, visit)
    first_new = plan.size.open_legs
    while plan.open_legs[first_new - 1] >= legs_seen:
        first_new -= 1
        if plan.legs[plan.open_legs[first_new]].split_from == best.leg:
            return cheapest_insertion(plan, roads, visit)
    for leg in plan.open_legs[first_new : plan.size.open_legs]:
        best = better(plan, roads, visit, leg, best)
        best = better(plan, roads, visit, plan.legs[leg].split_from, best)
    return best
