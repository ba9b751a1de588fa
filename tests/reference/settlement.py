"""A finished day's routes, and what they cost."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import chain, pairwise

from tests.reference.city import hours_of
from tests.reference.routes import clarke_wright


@dataclass
class Settled:
    home_cost: float
    locker_cost: float
    km: float
    vans: int
    work_seconds: float


def settle(city, booking, packed=None):
    """Under a day rate, a random search packs the vans. Its routes are checked, and then costed."""
    costs = city.scenario.costs
    routes = {
        group: clarke_wright(stops, city.rules[group], city.symmetric)
        for group, stops in _stops(city, booking).items()
    }
    if packed is not None:
        for group, by_savings in routes.items():
            _assert_no_worse(costs, city.rules[group], packed[group], by_savings)
        routes = packed
    work = {"home": Counter(), "locker": Counter()}
    for listed in routes.values():
        for route in listed:
            _add_route(city, route, work)
    vans = _vans(city, routes, work)
    homes, lockers = work["home"], work["locker"]
    attempts = 1 + costs.failed_pct / 100
    at_homes = _common_costs(costs, homes) + costs.home_service * homes["stops"]
    at_lockers = _common_costs(costs, lockers) + costs.locker_service * lockers["stops"]
    at_lockers += costs.locker_parcel * booking.loads().total()
    return Settled(
        home_cost=costs.gamma * attempts * at_homes,
        locker_cost=costs.gamma * at_lockers,
        km=attempts * homes["km"] + lockers["km"],
        vans=vans,
        work_seconds=attempts * homes["time"] + lockers["time"],
    )


def _common_costs(costs, work):
    return (
        costs.per_second * work["charged"]
        + costs.per_stop * work["stops"]
        + costs.per_route * work["routes"]
        + costs.van_day * work["vans"]
    )


def _stops(city, booking):
    stops = {group: [] for group in city.rules}
    for home, option in booking.orders:
        if option in city.slots:
            stops[option].append((home, 1))
    for locker, load in sorted(booking.loads().items()):
        most = city.stop_load(locker)
        for delivered in range(0, load, most):
            stops[_group_for(city, stops, locker)].append((locker, min(most, load - delivered)))
    return stops


def _group_for(city, stops, locker):
    def vans_filled(group):
        rules = city.rules[group]
        parcels = sum(parcels for _, parcels in stops[group])
        return max(parcels / rules.capacity, rules.at_stops(stops[group]) / rules.window)

    def nearest_stop(group):
        return min((city.times[place][locker] for place, _ in stops[group]), default=math.inf)

    return min(city.locker_groups, key=vans_filled if city.scenario.costs.van_day else nearest_stop)


def _assert_no_worse(costs, rules, packed, by_savings):
    def cost(routes):
        return costs.van_day * len(routes) + costs.per_second * sum(map(rules.driving, routes))

    assert sorted(chain(*packed)) == sorted(chain(*by_savings))
    assert all(map(rules.allow, packed))
    assert cost(packed) <= cost(by_savings) + 1e-9


def _add_route(city, route, work):
    """Stops halve the drives between them. Parcels share the route and its depot legs."""

    def of(place):
        return work["home" if place in city.homes else "locker"]

    def add_drive(place, start, end, share):
        of(place)["km"] += share * city.road_km(start, end)
        of(place)["time"] += share * city.times[start][end]
        if (start and end) or city.scenario.costs.depot_legs == "yes":
            of(place)["charged"] += share * city.times[start][end]

    load = sum(parcels for _, parcels in route)
    for place, parcels in route:
        of(place)["stops"] += 1
        of(place)["time"] += city.service(place, parcels)
        of(place)["routes"] += parcels / load
        add_drive(place, 0, route[0][0], parcels / load)
        add_drive(place, route[-1][0], 0, parcels / load)
    for (start, _), (end, _) in pairwise(route):
        add_drive(start, start, end, 0.5)
        add_drive(end, start, end, 0.5)


def _vans(city, routes, work):
    """The day's vans. Each kind's part of them goes into `work`."""
    hours = hours_of(city.scenario)
    at_once = max(
        sum(len(routes[slot]) for slot, (start, end) in hours.items() if start <= moment < end)
        for moment, _ in hours.values()
    )
    seconds = sum(
        city.rules[slot].driving(route) + city.rules[slot].at_stops(route)
        for slot in hours
        for route in routes[slot]
    )
    in_slots = max(at_once, math.ceil(seconds / city.rules["lockers"].shift))
    vans = in_slots + len(routes["lockers"])
    work["home"]["vans"] = in_slots * work["home"]["time"] / seconds if seconds else 0
    work["locker"]["vans"] = vans - work["home"]["vans"]
    return vans
