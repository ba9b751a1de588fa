"""Finding the cheapest feasible insertion into a tentative plan."""

import numpy as np

from engine.network.travel import Roads
from engine.routing.nearby import cheapest_nearby, cheapest_on_the_shortlist, is_crowded
from engine.routing.plan import (
    SHORTLIST,
    Insertion,
    RoutePlan,
    Visit,
    better,
    detour,
    fits,
    is_large,
)
from engine.runtime.intrinsics import prefetch
from engine.runtime.jit import kernel

#: The numbers of places in one line of the processor's cache.
_PLACES_A_FETCH = 32


@kernel
def cheapest_insertion(plan: RoutePlan, roads: Roads, visit: Visit) -> Insertion:
    """Where a stop fits with least extra driving. On a large day, it may miss the very best."""
    if is_large(plan):
        if not visit.is_door and plan.size.open_legs > 2 * SHORTLIST:
            return cheapest_on_the_shortlist(plan, roads, visit)
        if is_crowded(plan, visit.place):
            best = cheapest_nearby(plan, roads, visit)
            if best.seconds < np.inf:
                return best
    best, is_alone = _shortest_detour(plan, roads, visit.place)
    if is_alone and fits(plan, roads, visit, plan.legs[best.leg]):
        return best
    best = Insertion(0, np.inf)
    for position in range(plan.size.open_legs - 1, -1, -1):  # the newest routes have most room
        best = better(plan, roads, visit, plan.open_legs[np.uint64(position)], best)
    return best


@kernel
def _shortest_detour(plan: RoutePlan, roads: Roads, place: int) -> tuple[Insertion, bool]:
    """The best leg if all had room, and whether no other is as good.

    That mostly settles it, and needs no branch that could be mispredicted.
    """
    leg = 0
    least = np.inf
    runner_up = np.inf
    for number in plan.open_legs[: plan.size.open_legs]:
        added = detour(roads, place, plan.legs[np.uint64(number)])
        runner_up = min(runner_up, max(least, added))
        leg += (added < least) * (number - leg)
        least = min(least, added)
    return Insertion(leg, least), least < runner_up


@kernel
def expect_door(plan: RoutePlan, roads: Roads, place: int) -> None:
    """Fetches what a search for this home will read."""
    if is_large(plan) and is_crowded(plan, place):
        for rank in range(0, plan.neighbourhoods.places.shape[1], _PLACES_A_FETCH):
            prefetch(plan.neighbourhoods.places, place, rank)
    else:
        expect(plan, roads, place)


@kernel
def expect(plan: RoutePlan, roads: Roads, place: int) -> None:
    """Fetches the times that a search for this place will read. Waiting for them is most of it."""
    for number in plan.open_legs[: plan.size.open_legs]:
        leg = plan.legs[np.uint64(number)]
        prefetch(roads.leaving, leg.tail, place)
        if not roads.symmetric:
            prefetch(roads.arriving, leg.head, place)


@kernel
def revised_insertion(
    plan: RoutePlan, roads: Roads, visit: Visit, best: Insertion, legs_seen: int
) -> Insertion:
    """The cheapest insertion, given the one that was cheapest when the plan had fewer legs.

    Old legs only ever become infeasible, so while `best` stands, only changed legs can beat it.
    Those are the open legs added since, and the legs that they were split from.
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
