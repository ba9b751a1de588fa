"""Re-solves an episode's final routes with PyVRP, under the same windows and capacities."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from engine.compute.runner import Progress
from engine.errors import InputError
from engine.model.tariff import Rates, full_tariff
from engine.model.world import LOCKERS, route_limits
from engine.network.network import DEPOT
from engine.network.travel import roads_of
from engine.replay.recording import Recording, Route
from engine.routing.limits import RouteLimits
from engine.runtime.jit import Array

if TYPE_CHECKING:
    from pyvrp import ProblemData

ITERATIONS = 1500
MAX_STOPS = 2000
#: PyVRP counts in integers. Times are rounded against us, so what fits there fits here.
TICKS_PER_SECOND = 10


@dataclass(frozen=True)
class Optimised:
    """Better routes for a day, and what they would save."""

    routes: list[Route]
    saving: float
    hours_saved: float


def optimise_routes(recording: Recording, progress: Progress) -> Optimised:
    """Each group starts from its Clarke–Wright routes, and keeps them unless PyVRP does better.

    As in the accounts, home routes count again for the deliveries that fail. PyVRP shortens whole
    tours even where the depot legs are not charged, or it would give each stop a van of its own.
    The saving counts only what is charged.
    """
    scenario, before = recording.scenario, recording.routes
    seconds, tariff = roads_of(recording.network, scenario.travel).leaving, full_tariff(scenario)

    def cost(routes: Sequence[Route], rates: Rates) -> float:
        charged = driving_seconds(routes, seconds)
        if not scenario.costs.charges_depot_legs:
            charged -= _depot_seconds(routes, seconds)
        return rates.second * charged + rates.route * len(routes)

    after: list[Route] = []
    saving = seconds_saved = 0.0
    groups = sorted({route.group for route in before})
    for number, group in enumerate(groups):
        progress(f"Optimising the routes: {recording.group_name(group)}", number / len(groups))
        start = [route for route in before if route.group == group]
        rates = tariff.locker if group == LOCKERS else tariff.home
        solved = _solve(start, seconds, route_limits(scenario, group), rates)
        best = solved if cost(solved, rates) < cost(start, rates) else start
        after += best
        driven = 1.0 if group == LOCKERS else 1 + scenario.costs.repeats
        saving += cost(start, rates) - cost(best, rates)
        seconds_saved += driven * (driving_seconds(start, seconds) - driving_seconds(best, seconds))
    return Optimised(after, saving, seconds_saved / 3600)


def driving_seconds(routes: Sequence[Route], seconds: Array) -> float:
    """The seconds of driving on some routes."""
    legs = (leg for route in routes for leg in pairwise([DEPOT, *route.places, DEPOT]))
    return sum(float(seconds[leg]) for leg in legs)


def _depot_seconds(routes: Sequence[Route], seconds: Array) -> float:
    outward = sum(float(seconds[DEPOT, route.places[0]]) for route in routes)
    homeward = sum(float(seconds[route.places[-1], DEPOT]) for route in routes)
    return outward + homeward


def _solve(start: list[Route], seconds: Array, limits: RouteLimits, rates: Rates) -> list[Route]:
    import pyvrp

    places = [place for route in start for place in route.places]
    parcels = [count for route in start for count in route.parcels]
    if len(places) > MAX_STOPS:
        raise InputError(f"Routes can be optimised for up to {MAX_STOPS:,} stops in a time slot.")
    data = _problem(seconds[np.ix_([DEPOT, *places], [DEPOT, *places])], parcels, limits, rates)
    ends = np.cumsum([0, *(len(route.places) for route in start)]).tolist()
    initial = pyvrp.Solution(data, [list(range(*span)) for span in pairwise(ends)])
    with warnings.catch_warnings(action="ignore"):
        stop = pyvrp.stop.MaxIterations(ITERATIONS)
        best = pyvrp.solve(data, stop, collect_stats=False, initial_solution=initial).best
    if not best.is_feasible():
        return start
    orders = [[visit.idx for visit in route if visit.is_client()] for route in best.routes()]
    return [
        Route(start[0].group, [places[i] for i in order], [parcels[i] for i in order])
        for order in orders
    ]


def _problem(
    seconds: Array, parcels: list[int], limits: RouteLimits, rates: Rates
) -> "ProblemData":
    from pyvrp import Client, Depot, Location, ProblemData, VehicleType

    ticks = np.ceil(seconds.astype(float) * TICKS_PER_SECOND).astype(np.int64)
    clock = ticks.copy()
    clock[DEPOT, :] = clock[:, DEPOT] = 0  # the depot legs lie outside the window
    window = math.floor(limits.window_seconds * TICKS_PER_SECOND)
    services = [
        math.ceil((limits.service_seconds + limits.parcel_seconds * load) * TICKS_PER_SECOND)
        for load in parcels
    ]
    route_seconds = min(rates.route / rates.second if rates.second else math.inf, 1e6)
    return ProblemData(
        locations=[Location(0, 0) for _ in seconds],
        clients=[
            Client(location, [load], service_duration=service, tw_late=max(0, window - service))
            for location, (load, service) in enumerate(zip(parcels, services, strict=True), 1)
        ],
        depots=[Depot(DEPOT)],
        vehicle_types=[
            VehicleType(
                len(parcels),
                [int(limits.capacity)],
                fixed_cost=round(route_seconds * TICKS_PER_SECOND),
            )
        ],
        distance_matrices=[ticks],
        duration_matrices=[clock],
    )
