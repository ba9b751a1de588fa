"""Finding the cheapest feasible insertion into a tentative plan."""

import numpy as np

from engine.network.travel import Roads
from engine.routing.plan import Insertion, RoutePlan, Visit, better, fits
from engine.runtime.intrinsics import prefetch
from engine.runtime.jit import kernel


@kernel
def cheapest_insertion(plan: RoutePlan, roads: Roads, visit: Visit) -> Insertion:
    """Where a stop fits with least extra driving. Infinite seconds mean nowhere."""
    best = Insertion(0, np.inf)
    for position in range(plan.size.open_legs - 1, -1, -1):  # the newest routes have most room
        best = better(plan, roads, visit, plan.open_legs[np.uint64(position)], best)
    return best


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
