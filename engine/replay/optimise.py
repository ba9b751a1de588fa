"""Re-solves an episode's final routes with PyVRP, under the same capacities, windows and shift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.compute.runner import Progress
from engine.errors import InputError
from engine.model.settlement import add_up_again
from engine.model.state import allocate_state
from engine.model.vans import route_limits
from engine.model.world import LOCKERS
from engine.network.network import DEPOT
from engine.replay.recording import Recording, Route
from engine.routing.stops import NO_STOP
from engine.runtime.jit import Array
from engine.runtime.quiet import ignore_warnings_of
from engine.scenario.charges import Count, Kind

if TYPE_CHECKING:
    from pyvrp import ProblemData

ITERATIONS = 1500
MAX_STOPS = 2000
#: PyVRP counts time in whole ticks. Durations are rounded up and limits down, so that a route which
#: fits in PyVRP also fits in the simulator.
TICKS_PER_SECOND = 10
#: The cap on a route's cost in seconds of driving. It is also that cost where driving is free.
_MOST_SECONDS = 1e6


@dataclass(frozen=True)
class Optimised:
    """Better routes for a day, and what they would save."""

    routes: list[Route]
    saving: float
    hours_saved: float
    vans_saved: int


def optimise_routes(recording: Recording, progress: Progress) -> Optimised:
    """Looks for cheaper routes for a recorded day.

    PyVRP starts from each group's recorded routes. Its routes replace those only if they cost no
    more in the day's accounts. PyVRP always counts the depot legs, even where they are not charged,
    since it would otherwise give each stop a van of its own. On shared vans, a locker stays in its
    slot.

    Args:
        recording: The day, with the routes that settled it.
        progress: Is told as each group of routes is begun.

    Raises:
        InputError: A group has more than `MAX_STOPS` stops.
    """
    best = recording
    groups = sorted({route.group for route in recording.routes})
    for number, group in enumerate(groups):
        progress(f"Optimising the routes: {recording.group_name(group)}", number / len(groups))
        start = [route for route in best.routes if route.group == group]
        others = [route for route in best.routes if route.group != group]
        tried = with_routes(recording, [*others, *_solve(recording, start)])
        if tried.totals["fulfillment"] <= best.totals["fulfillment"]:
            best = tried

    def saved(outcome: str) -> float:
        return recording.totals[outcome] - best.totals[outcome]

    return Optimised(best.routes, saved("fulfillment"), saved("driving_hours"), int(saved("vans")))


def with_routes(recording: Recording, routes: Sequence[Route]) -> Recording:
    """The same day, had its parcels gone on these `routes`."""
    played = recording.played
    world = played.world
    blank = allocate_state(world, len(played.steps[0]), recording=False)
    settlements = np.zeros_like(played.settlements)
    for route in routes:
        first = settlements[0, route.group]["stops"]
        numbers = first + np.arange(len(route.places))
        stops = blank.stops[route.group, first : first + len(numbers)]
        stops["place"] = route.places
        stops["load"] = route.parcels
        stops["before"] = [NO_STOP, *numbers[:-1]]
        stops["after"] = [*numbers[1:], NO_STOP]
        stops["from_depot"] = world.roads.leaving[DEPOT, route.places]
        stops["to_depot"] = world.roads.arriving[DEPOT, route.places]
        settlements[0, route.group]["stops"] += len(numbers)
    add_up_again(world, blank, settlements[0])
    state = played.state._replace(stops=blank.stops)
    return replace(recording, played=played._replace(settlements=settlements, state=state))


def _solve(recording: Recording, start: list[Route]) -> list[Route]:
    """PyVRP's best routes for one group's stops, or those of `start` if its best do not fit."""
    import pyvrp

    group = start[0].group
    places = [place for route in start for place in route.places]
    parcels = [count for route in start for count in route.parcels]
    if len(places) > MAX_STOPS:
        raise InputError(f"Routes can be optimised for up to {MAX_STOPS:,} stops in a time slot.")
    data = _problem(recording, Route(group, places, parcels))
    ends = np.cumsum([0, *(len(route.places) for route in start)]).tolist()
    initial = pyvrp.Solution(data, [list(range(first, end)) for first, end in pairwise(ends)])
    ignore_warnings_of("pyvrp")
    stop = pyvrp.stop.MaxIterations(ITERATIONS)
    best = pyvrp.solve(data, stop, collect_stats=False, initial_solution=initial).best
    if not best.is_feasible():
        return start
    routes = []
    for route in best.routes():
        order = [visit.idx for visit in route if visit.is_client()]
        routes.append(Route(group, [places[i] for i in order], [parcels[i] for i in order]))
    return routes


def _problem(recording: Recording, stops: Route) -> "ProblemData":
    """One group's stops as a problem for PyVRP.

    PyVRP's clock starts at the depot, but our window covers only the first stop to the last. So the
    window is set to open late enough for a van to have reached even the furthest stop.
    """
    from pyvrp import Client, Depot, Location, ProblemData, VehicleType

    limits = route_limits(recording.scenario)[stops.group]
    places = [DEPOT, *stops.places]
    ticks: Any = _ticks(recording.played.world.roads.leaving[np.ix_(places, places)])
    opens = int(ticks[DEPOT].max())
    closes = opens + math.floor(limits.window_seconds * TICKS_PER_SECOND)
    services = _ticks(_service_seconds(recording, stops)).tolist()
    clients = [
        Client(
            location,
            [load],
            service_duration=service,
            tw_early=opens,
            tw_late=max(opens, closes - service),
        )
        for location, (load, service) in enumerate(zip(stops.parcels, services, strict=True), 1)
    ]
    unlimited = closes + int(ticks[:, DEPOT].max()) + 1
    van = VehicleType(
        len(clients),
        [int(limits.capacity)],
        fixed_cost=round(_route_in_seconds(recording, stops.group) * TICKS_PER_SECOND),
        shift_duration=math.floor(min(limits.shift_seconds * TICKS_PER_SECOND, unlimited)),
    )
    locations = [Location(0, 0) for _ in places]
    return ProblemData(locations, clients, [Depot(DEPOT)], [van], [ticks], [ticks])


def _ticks(seconds: Array) -> Array:
    """Seconds in PyVRP's whole ticks, rounded up."""
    return np.ceil(seconds.astype(float) * TICKS_PER_SECOND).astype(np.int64)


def _service_seconds(recording: Recording, stops: Route) -> Array:
    """How long the van stands at each stop."""
    vans = recording.played.world.vans
    at_locker = vans.locker_seconds + vans.parcel_seconds * np.array(stops.parcels)
    is_locker = np.array(stops.places) >= recording.network.first_locker
    return np.where(is_locker, at_locker, vans.home_seconds)


def _route_in_seconds(recording: Recording, group: int) -> float:
    """The seconds of driving that cost as much as one more route, with its van.

    `group` is the number of a home slot, or `LOCKERS`.
    """
    costs = recording.scenario.costs
    kind = Kind.LOCKER if group == LOCKERS else Kind.HOME
    route = costs.rate(kind, Count.ROUTE) + costs.rate(kind, Count.VAN)
    second = costs.rate(kind, Count.SECOND)
    return min(route / second, _MOST_SECONDS) if second else _MOST_SECONDS
