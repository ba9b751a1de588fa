"""From the steps of finished episodes to counts.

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
