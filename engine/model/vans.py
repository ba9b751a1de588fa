"""How the carrier runs its vans, as the kernels see it."""

import math
from typing import NamedTuple

import numpy as np

from engine.basics.slots import MAX_SLOTS
from engine.basics.words import count
from engine.errors import InputError, shorten
from engine.messages import Key
from engine.network.network import DEPOT, FIRST_HOME, Network
from engine.network.travel import Roads
from engine.routing.limits import RouteLimits
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.charges import Count, Kind


class Vans(NamedTuple):
    """What stops take, and which routes carry the lockers' parcels."""

    home_seconds: float
    locker_seconds: float
    #: What each parcel of a locker's stop takes, on top of `locker_seconds`.
    parcel_seconds: float
    #: Whether lockers ride in the home slots' routes.
    is_shared: bool
    #: [locker]: the most parcels that one stop can bring.
    stop_loads: Array
    #: The most seconds of driving that are worth adding to save a van. 0 unless vans have a day
    #: rate.
    worth_seconds: float


def build_vans(scenario: Scenario, network: Network, roads: Roads) -> Vans:
    """The scenario's vans. It refuses a network with a place that no shift can reach."""
    fleet = scenario.fleet
    round_trips = np.add(roads.leaving[DEPOT], roads.arriving[DEPOT], dtype=float)
    _require_within_a_shift(scenario, network, round_trips)
    return Vans(
        home_seconds=60 * fleet.home_minutes,
        locker_seconds=60 * fleet.locker_minutes,
        parcel_seconds=60 * fleet.parcel_minutes,
        is_shared=fleet.is_shared,
        stop_loads=_stop_loads(scenario, round_trips[network.first_locker :]),
        worth_seconds=van_in_seconds(scenario),
    )


def route_limits(scenario: Scenario) -> list[RouteLimits]:
    """The limits of each group of routes: one for each possible home slot, then the lockers'."""
    fleet = scenario.fleet
    at_locker = 60 * fleet.locker_minutes
    in_slot = 60 * fleet.home_minutes
    if fleet.is_shared:
        in_slot = min(in_slot, at_locker)
    windows = [slot.seconds for slot in scenario.time_slots]
    windows += windows[-1:] * (MAX_SLOTS - len(windows))
    capacity = float(fleet.capacity)
    of_slots = [RouteLimits(capacity, window, fleet.shift_seconds, in_slot) for window in windows]
    of_lockers = RouteLimits(capacity, 3600 * fleet.day_hours, fleet.shift_seconds, at_locker)
    return [*of_slots, of_lockers]


def van_in_seconds(scenario: Scenario) -> float:
    """The seconds of driving that cost as much as a van for a day. γ plays no part."""
    costs = scenario.costs.model_copy(update={"gamma": 1.0})
    van = costs.rate(Kind.LOCKER, Count.VAN)
    second = costs.rate(Kind.LOCKER, Count.SECOND)
    if not van:
        return 0.0
    return van / second if second else math.inf


def _stop_loads(scenario: Scenario, round_trips: Array) -> Array:
    """The most parcels that one stop can bring to each locker.

    That is a van load, or as much as there is time to load within any window and the shift.

    `round_trips` holds, for each locker, the seconds of driving from the depot and back.
    """
    fleet = scenario.fleet
    if not fleet.parcel_minutes:
        return np.full(len(round_trips), fleet.capacity)
    window = 3600 * fleet.day_hours
    if fleet.is_shared:
        window = min(slot.seconds for slot in scenario.time_slots)
    at_the_locker = np.minimum(window, fleet.shift_seconds - round_trips)
    loading = at_the_locker - 60 * fleet.locker_minutes
    per_parcel = 60 * fleet.parcel_minutes
    # The time for loading can be infinite. Cap it at more than a van load needs.
    finite_loading = np.minimum(loading, per_parcel * (fleet.capacity + 1))
    parcels = np.floor(finite_loading / per_parcel)
    return np.clip(parcels, 1, fleet.capacity).astype(np.int64)


def _require_within_a_shift(scenario: Scenario, network: Network, round_trips: Array) -> None:
    """Refuses a network in which the round trip to some place, with its stop, exceeds a shift.

    `round_trips` holds, for each place, the seconds of driving from the depot and back.
    """
    fleet = scenario.fleet
    seconds = round_trips.copy()
    seconds[FIRST_HOME : network.first_locker] += 60 * fleet.home_minutes
    seconds[network.first_locker :] += 60 * (fleet.locker_minutes + fleet.parcel_minutes)
    seconds[DEPOT] = 0
    # Homes without demand do not count.
    seconds[FIRST_HOME : network.first_locker] *= network.weights > 0
    too_far = int((seconds > fleet.shift_seconds).sum())
    if not too_far:
        return
    furthest = int(seconds.argmax())
    kind = "home" if furthest < network.first_locker else "locker"
    hours = math.ceil(seconds[furthest] / 36) / 100  # rounded up to a hundredth
    others = f" That is the furthest of {count(too_far, 'such place')}." if too_far > 1 else ""
    raise InputError(
        f"No shift can reach the {kind} {shorten(network.labels[furthest])}. The way there and "
        f"back, with the stop, takes {hours:g} hours, and ",
        Key("fleet.shift_hours"),
        f" is {fleet.shift_hours:g}.{others} Lengthen the shift, or take what is too far out of "
        "the network.",
    )
