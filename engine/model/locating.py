"""The lockers of an address that the network does not hold.

Straight-line distances are measured from the address itself. Where customers judge by measured
driving times, the address takes the nearest known home's times, each scaled by the ratio of the two
straight lines to the locker.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.basics.geometry import EARTH_RADIUS_KM
from engine.model.customer import Addresses, known_homes
from engine.model.reach import CANDIDATE, SECONDS_A_UNIT, Candidate
from engine.model.world import World
from engine.network.network import FIRST_HOME, Network
from engine.runtime.jit import brief_entry_point, kernel
from engine.runtime.records import Indices, Records
from engine.scenario import Scenario

#: An address this near to a known home is that home.
_SAME_PLACE_KM = 1e-5
#: The part of a drive that is setting off and parking, and does not shrink with its length.
_SETTING_OFF_KM = 0.3
#: A position on the unit sphere.
Point = tuple[float, float, float]


class Locator(NamedTuple):
    """How customers judge a locker, and room for the lockers of one address."""

    found: Addresses  # one row, which `locate` fills
    judges_by_km: bool
    has_measured_times: bool
    # The law that turns kilometres into seconds, where no times are measured.
    first_km_seconds: float
    exponent: float
    # The terms of a locker's utility.
    locker_appeal: float
    distance_aversion: float


def new_locator(scenario: Scenario, network: Network, world: World) -> Locator:
    """Allocates a locator for the scenario's world."""
    shape = (1, world.reach.candidates.shape[1])
    found = Addresses(
        candidates=np.zeros(shape, CANDIDATE),
        by_catchment=np.zeros(shape, np.uint32),
        distance=np.zeros(shape),
        real_attraction=np.zeros(shape),
    )
    return Locator(
        found=found,
        judges_by_km=scenario.choice.distance_unit == "km",
        has_measured_times=network.seconds is not None,
        first_km_seconds=scenario.travel.first_km,
        exponent=scenario.travel.exponent,
        locker_appeal=scenario.choice.locker,
        distance_aversion=scenario.choice.distance,
    )


@brief_entry_point
def locate(world: World, locator: Locator, latitude: float, longitude: float) -> int:
    """Fills `locator.found` for an address, whose `latitude` and `longitude` are in degrees.

    Returns:
        The number of the nearest known home, from 0.
    """
    ring = math.cos(math.radians(latitude))
    point = (
        ring * math.cos(math.radians(longitude)),
        ring * math.sin(math.radians(longitude)),
        math.sin(math.radians(latitude)),
    )
    home = _nearest_home(world, point)
    if _km_to(world, point, FIRST_HOME + home) < _SAME_PLACE_KM:
        _copy_address(known_homes(world), home, locator.found)
    else:
        _find_lockers(world, locator, point, home)
        _judge_lockers(world, locator, point)
        _rank_by_catchment(world, locator.found.candidates[0], locator.found.by_catchment[0])
    return home


@kernel
def _nearest_home(world: World, point: Point) -> int:
    """The number, from 0, of the known home that is nearest to a point in a straight line."""
    nearest = 0
    least = np.inf
    for home in range(world.first_locker - FIRST_HOME):
        squared = _squared_chord(world, point, FIRST_HOME + home)
        if squared < least:
            nearest = home
            least = squared
    return nearest


@kernel
def _copy_address(homes: Addresses, home: int, found: Addresses) -> None:
    """Copies a known home's lockers into the one row of `found`."""
    for rank in range(found.candidates.shape[1]):
        found.candidates[0, rank] = homes.candidates[home, rank]
        found.by_catchment[0, rank] = homes.by_catchment[home, rank]
        found.distance[0, rank] = homes.distance[home, rank]
        found.real_attraction[0, rank] = homes.real_attraction[home, rank]


@kernel
def _find_lockers(world: World, locator: Locator, point: Point, home: int) -> None:
    """Lists an address's nearest lockers in `locator.found`, nearest first.

    `distance` receives each locker's `_remoteness`, which `_judge_lockers` then converts. This is
    an insertion sort that keeps only the nearest. Of equally near lockers, the one with the higher
    catchment comes first.

    `home` is the number of the known home nearest to the address, from 0.
    """
    candidates = locator.found.candidates[0]
    remoteness = locator.found.distance[0]
    remoteness.fill(np.inf)
    sites = world.reach.sites
    for locker in range(len(sites)):
        how_far = _remoteness(world, locator, point, home, world.first_locker + locker)
        key = (how_far, -sites[locker].catchment)
        rank = len(candidates)
        while rank > 0:
            ahead = candidates[rank - 1].locker
            goes_before = key < (remoteness[rank - 1], -sites[ahead].catchment)
            if not goes_before:
                break
            rank -= 1
        for later in range(len(candidates) - 1, rank, -1):
            candidates[later].locker = candidates[later - 1].locker
            remoteness[later] = remoteness[later - 1]
        if rank < len(candidates):
            candidates[rank].locker = locker
            remoteness[rank] = how_far


@kernel
def _remoteness(world: World, locator: Locator, point: Point, home: int, place: int) -> float:
    """How far a place is: in seconds if customers judge by measured times, and otherwise in km.

    The address at `point` has no measured times. So the time from `home`, the nearest known home,
    is scaled by about the ratio of the two straight distances to the place.
    """
    km = _km_to(world, point, place)
    if locator.judges_by_km or not locator.has_measured_times:
        return km
    position = world.mileage.positions[FIRST_HOME + home]
    km_from_home = _km_to(world, (position[0], position[1], position[2]), place)
    proportion = (km + _SETTING_OFF_KM) / (km_from_home + _SETTING_OFF_KM)
    return world.roads.leaving[FIRST_HOME + home, place] * proportion


@kernel
def _judge_lockers(world: World, locator: Locator, point: Point) -> None:
    """Turns each locker's remoteness into the distance that customers judge, and its attraction."""
    found = locator.found
    for rank, candidate in enumerate(found.candidates[0]):
        distance = found.distance[0, rank]
        if not locator.judges_by_km:
            if not locator.has_measured_times:
                distance = locator.first_km_seconds * distance**locator.exponent
            distance /= SECONDS_A_UNIT
        appeal = locator.locker_appeal + world.reach.sites[candidate.locker].appeal
        candidate.attraction = math.exp(appeal - locator.distance_aversion * distance)
        candidate.km = _km_to(world, point, world.first_locker + candidate.locker)
        found.distance[0, rank] = distance
        found.real_attraction[0, rank] = candidate.attraction


@kernel
def _rank_by_catchment(world: World, candidates: Records[Candidate], ranks: Indices) -> None:
    """Fills `ranks` with the candidates' ranks, highest catchment first and then nearest."""
    sites = world.reach.sites
    for rank, candidate in enumerate(candidates):
        catchment = sites[candidate.locker].catchment
        position = rank
        while position > 0 and sites[candidates[ranks[position - 1]].locker].catchment < catchment:
            ranks[position] = ranks[position - 1]
            position -= 1
        ranks[position] = rank


@kernel
def _km_to(world: World, point: Point, place: int) -> float:
    """The great-circle distance from a point to a known place."""
    chord = math.sqrt(_squared_chord(world, point, place))
    return 2 * EARTH_RADIUS_KM * math.asin(min(chord / 2, 1.0))


@kernel
def _squared_chord(world: World, point: Point, place: int) -> float:
    """The squared straight line through the unit sphere, from a point to a known place."""
    other = world.mileage.positions[place]
    return (point[0] - other[0]) ** 2 + (point[1] - other[1]) ** 2 + (point[2] - other[2]) ** 2
