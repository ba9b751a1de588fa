"""From the steps of finished episodes to counts, and from counts to money.

A tally holds no cost, so the same simulated episodes can be costed again under another γ.
"""

from typing import Any

import numpy as np

from engine.basics.limits import NO_LIMIT
from engine.model.choice import OPT_OUT, TURNED_AWAY
from engine.model.conditions.mileage import pickup_km
from engine.model.episode import Played
from engine.model.value import Summary
from engine.model.world import LOCKERS
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.charges import Count, Kind
from engine.scenario.sections.costs import LINES


def tally(played: Played, scenario: Scenario) -> Array:
    """One record for each episode."""
    steps, settled = played.steps, played.settlements
    outcome, price = steps["outcome"].copy(), steps["price"].copy()
    at_locker = outcome == LOCKERS
    at_home = (outcome >= 0) & ~at_locker
    final = Summary(*steps["summary"][:, -1].T)
    km = np.where(at_locker, steps["km"], 0)
    counts = {
        "home_orders": final.home_orders,
        "locker_orders": final.locker_orders,
        "optouts": (outcome == OPT_OUT).sum(axis=1),
        "turned_away": (outcome == TURNED_AWAY).sum(axis=1),
        "expected_optouts": ((outcome >= OPT_OUT) / steps["attraction"]).sum(axis=1),
        "expected_home_orders": (steps["home_attraction"] / steps["attraction"]).sum(axis=1),
        "expected_active_lockers": (steps["unused_attraction"] / steps["attraction"]).sum(axis=1),
        "active_lockers": final.active_lockers,
        "singleton_lockers": final.singleton_lockers,
        "home_paid": (price * at_home).sum(axis=1),
        "home_paid_squared": (price**2 * at_home).sum(axis=1),
        "locker_paid": (price * at_locker).sum(axis=1),
        "locker_paid_squared": (price**2 * at_locker).sum(axis=1),
        "locker_km": km.sum(axis=1),
        "locker_km_p90": _ninetieth_percentile(km, at_locker.sum(axis=1)),
        "log_attraction": _log_attraction(steps, scenario).sum(axis=1),
        "locker_stops": settled["stops"][:, LOCKERS],
        "rarest_slot_orders": settled["stops"][:, : scenario.slots.count].min(axis=1),
        "routes": settled["routes"].sum(axis=1),
        "vans": settled["routes"][:, LOCKERS] + _most_at_once(settled["routes"], scenario),
        "driving_seconds": settled["seconds"].sum(axis=1),
        "depot_seconds": settled["depot_seconds"].sum(axis=1),
        "van_km": settled["km"].sum(axis=1),
        "home_routes": settled["routes"][:, :LOCKERS].sum(axis=1),
        "home_seconds": settled["seconds"][:, :LOCKERS].sum(axis=1),
        "home_depot_seconds": settled["depot_seconds"][:, :LOCKERS].sum(axis=1),
        "home_km": settled["km"][:, :LOCKERS].sum(axis=1),
        "pickup_km": (pickup_km(played.world.mileage, steps) * at_locker).sum(axis=1),
        "nearest_full": steps["nearest_is_full"].sum(axis=1),
        **_shelf_counts(played, at_locker),
    }
    tallies = np.zeros(len(steps), [(name, float) for name in counts])
    for name, column in counts.items():
        tallies[name] = column
    return tallies


def accounts(tallies: Array, scenario: Scenario) -> dict[str, Array]:
    """Profit and its parts, for each episode, before the rent, which no policy can change."""
    costs = scenario.costs
    from_homes = costs.revenue * tallies["home_orders"] + tallies["home_paid"]
    from_lockers = costs.revenue_at_locker * tallies["locker_orders"] + tallies["locker_paid"]
    revenue = from_homes + from_lockers
    penalties = costs.optout * tallies["optouts"]
    at_homes = bill(tallies, scenario, Kind.HOME)
    at_lockers = bill(tallies, scenario, Kind.LOCKER)
    lines = {key: at_homes[key] + at_lockers[key] for key in at_homes}
    fulfillment = np.sum(list(lines.values()), axis=0)
    return {
        "profit": revenue - penalties - fulfillment,
        "revenue": revenue,
        "fulfillment": fulfillment,
        "penalties": penalties,
        **lines,
    }


def bill(tallies: Array, scenario: Scenario, kind: Kind) -> dict[str, Array]:
    """What one kind of parcel costs on each line of fulfillment, for each episode."""
    counts = _counts(tallies, scenario, kind)
    lines = {line.key: np.zeros(tallies.shape) for line in LINES}
    for charge, rate in scenario.costs.rates(kind):
        lines[charge.line.key] += rate * counts[charge.per]
    return lines


def earnings(steps: Array, scenario: Scenario) -> Array:
    """What each customer's order earns, with its delivery price. It is 0 without an order."""
    costs = scenario.costs
    revenue = np.where(steps["outcome"] == LOCKERS, costs.revenue_at_locker, costs.revenue)
    return np.where(steps["outcome"] >= 0, revenue + steps["price"], 0.0)


def customers(tallies: Array) -> Array:
    """All who came on each day."""
    orders = tallies["home_orders"] + tallies["locker_orders"]
    return orders + tallies["optouts"] + tallies["turned_away"]


def mean_pct(tallies: Array, count: str) -> float:
    """One of the counts, in percent of all customers on these days."""
    return float(100 * tallies[count].mean() / customers(tallies).mean())


def total_surplus(tallies: Array, scenario: Scenario) -> Array:
    """What the day's menus are worth to all its customers together, in money."""
    return tallies["log_attraction"] / -scenario.choice.price


def seconds_driven(tallies: Array, scenario: Scenario) -> Array:
    """The seconds on the final routes, and again for the home deliveries that failed."""
    return tallies["driving_seconds"] + scenario.costs.repeats * tallies["home_seconds"]


def _counts(tallies: Array, scenario: Scenario, kind: Kind) -> dict[Count, Array]:
    """The work that is paid for, for one kind of parcel, before any delivery is repeated."""
    seconds = tallies["driving_seconds"]
    home_seconds = tallies["home_seconds"]
    if not scenario.costs.charges_depot_legs:
        seconds = seconds - tallies["depot_seconds"]
        home_seconds = home_seconds - tallies["home_depot_seconds"]
    if kind is Kind.HOME:
        return {
            Count.SECOND: home_seconds,
            Count.STOP: tallies["home_orders"],
            Count.PARCEL: tallies["home_orders"],
            Count.ROUTE: tallies["home_routes"],
        }
    return {
        Count.SECOND: seconds - home_seconds,
        Count.STOP: tallies["locker_stops"],
        Count.PARCEL: tallies["locker_orders"],
        Count.ROUTE: tallies["routes"] - tallies["home_routes"],
    }


def _log_attraction(steps: Array, scenario: Scenario) -> Array:
    """Scaled so that one price sensitivity turns every segment's into money."""
    logs = np.log(steps["attraction"])
    if not scenario.segments.shares:
        return logs
    factors = [segment.price_factor for segment in scenario.segments.listed]
    return logs / np.take(factors, steps["segment"])


def _shelf_counts(played: Played, at_locker: Array) -> dict[str, Any]:
    """Of the lockers that have a size: their compartments, and those in use after delivery."""
    sizes = played.world.reach.sites["compartments"]
    is_sized = sizes < NO_LIMIT
    if not is_sized.any():
        return {"compartments": 0, "occupied": 0}
    lockers = np.where(at_locker, played.steps["place"] - played.world.first_locker, 0)
    occupied = (at_locker & is_sized[lockers]).sum(axis=1)
    if played.left_over.size:
        occupied += played.left_over @ is_sized
    return {"compartments": sizes[is_sized].sum(), "occupied": occupied}


def _ninetieth_percentile(km: Array, orders: Array) -> Array:
    """By nearest rank among each row's `orders` largest entries; the others are zeros."""
    return np.sort(km, axis=1)[np.arange(len(km)), -1 - orders // 10]


def _most_at_once(routes: Array, scenario: Scenario) -> Array:
    """The most home routes that are under way together, for each episode."""
    starts, ends = np.transpose([slot.window for slot in scenario.time_slots])
    is_open = (starts[:, None] <= starts) & (starts < ends[:, None])
    return (routes[:, : len(starts)] @ is_open).max(axis=1)
