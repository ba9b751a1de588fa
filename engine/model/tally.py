"""From the steps of finished episodes to counts.

A tally holds no cost, so the same episodes can be costed again under another cost factor γ.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.basics.limits import NO_LIMIT
from engine.model.conditions.mileage import pickup_km
from engine.model.episode import Played
from engine.model.sums import sum_steps
from engine.model.value import Summary
from engine.model.world import LOCKERS
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.charges import Kind
from engine.scenario.sections.fleet import Fleet

#: An allowance for rounding, so that routes which fill their shifts exactly need no further van.
_ROUNDING = 1e-9


def tally(played: Played, scenario: Scenario) -> Array:
    """The counts of each episode, as one record of floats for each.

    Days that were not settled have no fields for their routes, and so cannot be costed.
    """
    counts = _choice_counts(played, scenario)
    if played.is_settled:
        counts |= _route_counts(played.settlements, scenario)
        counts |= _vans(played.settlements["routes"], counts, scenario)
    tallies = np.zeros(len(played.steps), [(name, float) for name in counts])
    for name, column in counts.items():
        tallies[name] = column
    return tallies


def _choice_counts(played: Played, scenario: Scenario) -> dict[str, Any]:
    """Each day's counts of what customers saw and chose."""
    steps = played.steps
    at_locker = steps["outcome"] == LOCKERS
    final = Summary(*steps["summary"][:, -1].T)
    km = steps["km"] * at_locker
    return {
        **sum_steps(steps),
        "home_orders": final.home_orders,
        "locker_orders": final.locker_orders,
        "active_lockers": final.active_lockers,
        "singleton_lockers": final.singleton_lockers,
        "locker_km": km.sum(axis=1),
        "locker_km_p90": _ninetieth_percentile(km, at_locker.sum(axis=1)),
        "log_attraction": _log_attraction(steps, scenario).sum(axis=1),
        "pickup_km": (pickup_km(played.world.mileage, steps) * at_locker).sum(axis=1),
        **_shelf_counts(played, at_locker),
    }


def _route_counts(settled: Array, scenario: Scenario) -> dict[str, Array]:
    """Each day's counts of the vans' work, from its settlements as [day, group]."""
    return {
        "locker_stops": settled["own_stops"][:, LOCKERS],
        "rarest_slot_orders": settled["own_stops"][:, : scenario.slots.count].min(axis=1),
        "routes": settled["routes"].sum(axis=1),
        "driving_seconds": settled["seconds"].sum(axis=1),
        "depot_seconds": settled["depot_seconds"].sum(axis=1),
        "van_km": settled["km"].sum(axis=1),
        "home_routes": settled["route_share"][:, :LOCKERS].sum(axis=1),
        "home_seconds": settled["seconds"][:, :LOCKERS].sum(axis=1),
        "home_depot_seconds": settled["depot_seconds"][:, :LOCKERS].sum(axis=1),
        "home_km": settled["km"][:, :LOCKERS].sum(axis=1),
    }


def work_seconds(counts: Mapping[str, Array] | Array, fleet: Fleet, kind: Kind) -> Array:
    """The time on the road and at the stops for one kind of parcel, before any is repeated.

    `counts` is a tally, or a mapping with a tally's names.
    """
    if kind is Kind.HOME:
        return counts["home_seconds"] + 60 * fleet.home_minutes * counts["home_orders"]
    driving = counts["driving_seconds"] - counts["home_seconds"]
    stops = 60 * fleet.locker_minutes * counts["locker_stops"]
    return driving + stops + 60 * fleet.parcel_minutes * counts["locker_orders"]


def _log_attraction(steps: Array, scenario: Scenario) -> Array:
    """The log of each menu's attraction, which measures the customer's surplus.

    Each log is divided by the price factor of the customer's segment. The scenario's one price
    sensitivity then turns the logs of all segments into money.
    """
    logs = np.log(steps["attraction"].copy())  # much faster on numbers that lie side by side
    if not scenario.segments.shares:
        return logs
    factors = [segment.price_factor for segment in scenario.segments.listed]
    return logs / np.take(factors, steps["segment"])


def _shelf_counts(played: Played, at_locker: Array) -> dict[str, Any]:
    """The compartments of the lockers that have a size, and how many are in use after delivery.

    `at_locker` is [day, customer]: whether that customer ordered to a locker. The compartments in
    use are counted for each day.
    """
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
    """Each day's 90th percentile of the way to a locker, by nearest rank.

    `km` is [day, arrival], with 0 for a customer who took no locker. `orders` counts each day's
    locker orders, so the percentile is found from the top of the sorted row, past a tenth of them.
    """
    rising = np.sort(km, axis=1)
    longer = orders // 10
    return rising[np.arange(len(km)), -1 - longer]


def _vans(routes: Array, counts: Mapping[str, Any], scenario: Scenario) -> dict[str, Array]:
    """Each day's vans, and how many of them are charged to the parcels that go to homes.

    `routes` counts routes as [day, group], where the groups are the home slots and then `LOCKERS`.
    The slots need a van for each route that is under way at once, or for each shift of work,
    whichever is more. Each separate route to lockers needs one more van. Shared vans are split by
    the time that each kind of parcel takes, or by parcels if the work takes no time.
    """
    fleet = scenario.fleet
    home_seconds = work_seconds(counts, fleet, Kind.HOME)
    slot_seconds = home_seconds
    if fleet.is_shared:
        slot_seconds = home_seconds + work_seconds(counts, fleet, Kind.LOCKER)
    shifts = np.ceil(slot_seconds / fleet.shift_seconds - _ROUNDING)
    slot_vans = np.maximum(_most_at_once(routes, scenario), shifts)
    locker_vans = routes[:, LOCKERS]
    takes_time = slot_seconds > 0
    by_time = np.divide(home_seconds, slot_seconds, out=np.zeros(len(routes)), where=takes_time)
    by_parcels = counts["home_routes"] / np.maximum(routes[:, :LOCKERS].sum(axis=1), 1)
    home_share = np.where(takes_time, by_time, by_parcels)
    return {"vans": slot_vans + locker_vans, "home_vans": slot_vans * home_share}


def _most_at_once(routes: Array, scenario: Scenario) -> Array:
    """The most routes of the slots that are under way together, for each episode."""
    starts, ends = np.transpose([slot.window for slot in scenario.time_slots])
    # [slot, other]: whether the slot is open when the other starts. The peak is at some start.
    is_open = (starts[:, None] <= starts) & (starts < ends[:, None])
    return (routes[:, : len(starts)] @ is_open).max(axis=1)
