"""Searches that look at only a few legs of a large day's plan.

A home is tried beside the open stops that are nearest to it. The lockers of one customer lie close
together, so the best legs for one of them are kept as a *shortlist*, and tried for the others. All
legs are searched again only if the plan has grown, or a locker fits the shortlist badly.
"""

import numpy as np

from engine.network.travel import Roads
from engine.routing.plan import (
    NO_LEG,
    SHORTLIST,
    Ends,
    Insertion,
    RoutePlan,
    Visit,
    better,
    detour,
    fits,
)
from engine.runtime.jit import as_int, kernel, separate_kernel

#: How many of the nearest open stops are tried.
NEAR_STOPS = 3
#: With no more open legs than this, it is as quick to try them all.
_FEW_LEGS = 32
#: A neighbourhood is worth searching if it is expected to hold this many open stops.
_LIKELY_STOPS = 1.5


@kernel
def is_crowded(plan: RoutePlan, place: int) -> bool:
    """Whether a large day's plan has so many open stops that some are likely to be near `place`."""
    if plan.size.open_legs <= _FEW_LEGS:
        return False
    return plan.size.open_legs * plan.neighbourhoods.coverage[place] >= _LIKELY_STOPS


@separate_kernel
def cheapest_nearby(plan: RoutePlan, roads: Roads, visit: Visit) -> Insertion:
    """The cheapest insertion beside the nearest open stops, or on a new route.

    Its seconds are infinite if the stop fits beside none of them.
    """
    best = Insertion(0, np.inf)
    stops = 0
    for place in plan.neighbourhoods.places[visit.place]:
        ends: Ends = plan.ends[place]
        if ends.leaving != NO_LEG:
            best = better(plan, roads, visit, as_int(ends.arriving), best)
            best = better(plan, roads, visit, as_int(ends.leaving), best)
            stops += 1
            if stops == NEAR_STOPS:
                break
    if best.seconds == np.inf:
        return best
    return better(plan, roads, visit, plan.size.empty_leg, best)


@separate_kernel
def cheapest_on_the_shortlist(plan: RoutePlan, roads: Roads, visit: Visit) -> Insertion:
    """The cheapest insertion among the legs of the plan's shortlist, or on a new route.

    The shortlist holds the cheapest legs for an earlier stop. It is made anew for this stop if the
    plan has grown since, or if this stop would add more driving than the list's dearest entry.
    """
    if plan.size.listed_with == plan.size.legs:
        best = better(plan, roads, visit, plan.size.empty_leg, Insertion(0, np.inf))
        for listed in plan.shortlist:
            best = better(plan, roads, visit, listed.leg, best)
        if best.seconds <= plan.shortlist[-1].seconds:
            return best
    _make_shortlist(plan, roads, visit)
    return Insertion(plan.shortlist[0].leg, plan.shortlist[0].seconds)


@kernel
def _make_shortlist(plan: RoutePlan, roads: Roads, visit: Visit) -> None:
    """Fills the plan's shortlist with the cheapest legs on which the stop fits, cheapest first."""
    shortlist = plan.shortlist
    plan.size.listed_with = plan.size.legs
    for listed in shortlist:
        listed.leg = plan.size.empty_leg
        listed.seconds = np.inf
    for number in plan.open_legs[: plan.size.open_legs]:
        leg = plan.legs[np.uint64(number)]
        seconds = detour(plan, roads, visit.place, leg)
        if seconds < shortlist[SHORTLIST - 1].seconds and fits(plan, roads, visit, leg):
            position = SHORTLIST - 1
            while position > 0 and seconds < shortlist[position - 1].seconds:
                shortlist[position] = shortlist[position - 1]
                position -= 1
            shortlist[position].leg = number
            shortlist[position].seconds = seconds
