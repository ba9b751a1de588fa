"""Shares out each simulated day's revenue and costs among the districts of its customers.

A stop bears half of the drive to each of its neighbours. The drives from and to the depot, and the
route's fixed cost, are shared by all parcels on the van. A locker's stops are shared by its
parcels. So the districts add up to the whole day.
"""

from typing import NamedTuple

import numpy as np

from engine.compute.jobs import Job, play_job
from engine.model.choice import OPT_OUT
from engine.model.streams import ABSENT
from engine.model.world import LOCKERS, World
from engine.network.network import DEPOT, Network
from engine.network.travel import Roads
from engine.routing.limits import RouteLimits
from engine.routing.savings import NO_STOP, STOP, merge_routes
from engine.runtime.jit import Array, entry_point, kernel

#: What a stop, and then an order, bears of the day's work. `accounts` reads these names.
_WORK = ("driving_seconds", "depot_seconds", "routes", "locker_stops")
BURDEN = np.dtype([(name, "f8") for name in _WORK])
_ORDERS = ("customers", "optouts", "home_orders", "locker_orders", "home_paid", "locker_paid")
_HOME_WORK = ("home_seconds", "home_depot_seconds", "home_routes")
LEDGER = np.dtype([(name, "f8") for name in (*_ORDERS, *_WORK, *_HOME_WORK)])


class LedgerJob(NamedTuple):
    """Some days to simulate, and the district of each home."""

    job: Job
    district_of_home: Array
    districts: int


def keep_ledger(network: Network, task: LedgerJob) -> Array:
    """A `LEDGER` record for each day and district."""
    played = play_job(network, task.job)
    ledger = np.zeros((len(played.steps), task.districts), LEDGER)
    for day, steps in zip(ledger, played.steps, strict=True):
        district = task.district_of_home[steps["home"]]
        for name, amounts in _entries(played.world, steps).items():
            day[name] = np.bincount(district, amounts, task.districts)
    return ledger


def _entries(world: World, steps: Array) -> dict[str, Array]:
    """Each field of the ledger, for each customer of a day."""
    outcome = steps["outcome"]
    at_locker, at_home = outcome == LOCKERS, (outcome >= 0) & (outcome < LOCKERS)
    burdens = np.zeros(len(steps), BURDEN)
    for slot in range(world.slots):
        places = steps["place"][outcome == slot]
        burdens[outcome == slot] = _routed(world, slot, places, np.ones(len(places)))
    burdens[at_locker] = _by_parcel(world, steps["place"][at_locker])
    return {
        "customers": outcome != ABSENT,
        "optouts": outcome == OPT_OUT,
        "home_orders": at_home,
        "locker_orders": at_locker,
        "home_paid": steps["price"] * at_home,
        "locker_paid": steps["price"] * at_locker,
        "home_seconds": burdens["driving_seconds"] * at_home,
        "home_depot_seconds": burdens["depot_seconds"] * at_home,
        "home_routes": burdens["routes"] * at_home,
        **{name: burdens[name] for name in _WORK},
    }


def _by_parcel(world: World, places: Array) -> Array:
    """The burden of each parcel for a locker. As in settlement, a locker has a stop a van load."""
    capacity = int(RouteLimits(*world.limits[LOCKERS]).capacity)
    lockers, locker_of_parcel, parcels = np.unique(places, return_inverse=True, return_counts=True)
    stops = [
        (locker, min(left, capacity))
        for locker, load in enumerate(parcels)
        for left in range(load, 0, -capacity)
    ]
    locker_of_stop, loads = np.array(stops, int).reshape(-1, 2).T
    of_stops = _routed(world, LOCKERS, lockers[locker_of_stop], loads)
    of_stops["locker_stops"] = 1
    burdens = np.zeros(len(places), BURDEN)
    for name in _WORK:
        burdens[name] = (np.bincount(locker_of_stop, of_stops[name]) / parcels)[locker_of_parcel]
    return burdens


def _routed(world: World, group: int, places: Array, loads: Array) -> Array:
    stops, burdens = np.zeros(len(places), STOP), np.zeros(len(places), BURDEN)
    stops["place"], stops["load"] = places, loads
    share_routes(stops, world.roads, RouteLimits(*world.limits[group].tolist()), burdens)
    return burdens


@entry_point
def share_routes(stops: Array, roads: Roads, limits: RouteLimits, burdens: Array) -> None:
    """Routes the stops as settlement does, and sets the burden of each."""
    merge_routes(stops, roads, limits)
    for number in range(len(stops)):
        if stops[number].before == NO_STOP:
            _share_route(stops, roads, number, burdens)


@kernel
def _share_route(stops: Array, roads: Roads, first: int, burdens: Array) -> None:
    start, number = stops[first], first
    depot_seconds = start.from_depot + roads.leaving[stops[start.other_end].place, DEPOT]
    while number != NO_STOP:
        stop = stops[number]
        burdens[number].routes = stop.load / start.route_load
        burdens[number].depot_seconds = depot_seconds * burdens[number].routes
        burdens[number].driving_seconds += burdens[number].depot_seconds
        if stop.after != NO_STOP:
            half = roads.leaving[stop.place, stops[stop.after].place] / 2
            burdens[number].driving_seconds += half
            burdens[stop.after].driving_seconds += half
        number = stop.after
