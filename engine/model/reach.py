"""Which lockers each home can reach, and which homes each locker serves, sorted once.

A locker's *catchment* is the demand of all homes that can reach it. Its *rank*, for one home, is
its position among that home's lockers, nearest first.
"""

from typing import Annotated, NamedTuple, Protocol

import numpy as np

from engine.basics.geometry import great_circle_km
from engine.basics.limits import MAX_REACHABLE_PAIRS, SIZES
from engine.errors import InputError
from engine.messages import Key
from engine.model.lockers.occupancy import fitting_compartments
from engine.model.lockers.runs import compartments_of
from engine.network.network import Network
from engine.network.travel import Roads, row_blocks
from engine.runtime.jit import Array
from engine.runtime.records import (
    Float32,
    Float64,
    Int64,
    Record,
    Records,
    RecordTable,
    UInt32,
    dtype_of,
)
from engine.scenario import Scenario
from engine.scenario.sections.pricing import TIERS

#: The paper counts a drive to a locker in thousands of seconds.
SECONDS_A_UNIT = 1000


class Candidate(Record, Protocol):
    """A locker that a home can reach."""

    locker: UInt32
    km: Float32  # the straight line between them
    attraction: Float64  # exp(utility) before the price, as policies assume it


CANDIDATE = dtype_of(Candidate, align=True)


class Neighbour(Record, Protocol):
    """A home that can reach a locker."""

    home: UInt32
    share: Float32  # the home's share of all demand
    attraction: Float64  # the locker's attraction for that home


NEIGHBOUR = dtype_of(Neighbour, align=True)


class Site(Record, Protocol):
    """The facts about a locker that are the same on every day."""

    compartments: Int64  # or NO_LIMIT
    #: [size]: the compartments that a parcel of that size fits.
    fitting: Annotated[Array, ("i8", len(SIZES))]
    appeal: Float64  # what it adds to the utility of any locker
    catchment: Float64  # the demand of the homes that can reach it
    tier: Int64  # 0 holds the highest catchments
    nearest_share: Float64  # the share of demand whose nearest locker this is
    #: Roughly the share of all locker orders that it would get, were it on the menu of every home
    #: that can reach it.
    pull: Float64
    # The slice of `Reach.neighbours` that holds its homes.
    neighbours_from: Int64
    neighbours_to: Int64


SITE = dtype_of(Site, align=True)


class Reach(NamedTuple):
    """The lockers of each home, and the homes of each locker."""

    candidates: RecordTable[Candidate]  # [home, rank]: nearest first
    by_catchment: Array  # [home, i]: ranks, highest catchment first and then nearest
    distance: Array  # [home, rank], as customers judge it
    sites: Records[Site]  # [locker]
    neighbours: Records[
        Neighbour
    ]  # the homes that reach each locker: one run per locker, nearest first


def build_reach(scenario: Scenario, network: Network, roads: Roads) -> Reach:
    """Sorts the lockers by distance and catchment, and puts them into tiers."""
    lockers, distance = _nearest_lockers(scenario, network, roads)
    weights = network.weights
    catchment = np.bincount(lockers.ravel(), weights.repeat(lockers.shape[1]), network.lockers)
    # Sort each home's lockers by distance, and equally near ones by highest catchment. These are
    # the paper's last two keys for ranking lockers, so a menu can compare ranks in place of both.
    order = np.lexsort((-catchment[lockers], distance))
    lockers = np.take_along_axis(lockers, order, axis=1)
    candidates = np.zeros(lockers.shape, CANDIDATE)
    candidates["locker"] = lockers
    candidates["attraction"] = locker_attractions(scenario, network.own_appeals[lockers], distance)
    for rows in row_blocks(*lockers.shape):
        homes = network.home_points[rows, None]
        candidates["km"][rows] = great_circle_km(homes, network.locker_points[lockers[rows]])
    return Reach(
        candidates,
        by_catchment=np.argsort(-catchment[lockers], axis=1, kind="stable").astype(np.uint32),
        distance=distance,
        sites=_sites(scenario, network, candidates, catchment),
        neighbours=_neighbours(candidates, weights / weights.sum()),
    )


def locker_attractions(scenario: Scenario, appeals: Array, distance: Array) -> Array:
    """The exp(utility) of lockers before the price, from their own `appeals` and `distance`."""
    return np.exp(scenario.choice.locker + appeals - scenario.choice.distance * distance)


def locker_distance(
    scenario: Scenario, network: Network, roads: Roads, homes: Array, lockers: Array
) -> Array:
    """The distance d(h, ℓ), in the unit in which customers judge it.

    `homes` and `lockers` are numbers of places, and are broadcast against each other.
    """
    if scenario.choice.distance_unit == "km":
        return great_circle_km(network.points[homes], network.points[lockers])
    return roads.leaving[homes, lockers].astype(np.float64) / SECONDS_A_UNIT


def _nearest_lockers(scenario: Scenario, network: Network, roads: Roads) -> tuple[Array, Array]:
    """For each home, the lockers within reach and their distances, nearest first."""
    reach = min(scenario.pool.reach or network.lockers, network.lockers)
    if network.homes * reach > MAX_REACHABLE_PAIRS:
        raise InputError(
            f"With {network.homes:,} homes, ",
            Key("pool.reach"),
            f" can be at most {MAX_REACHABLE_PAIRS // network.homes:,}.",
        )
    lockers = np.empty((network.homes, reach), np.int32)
    distance = np.empty((network.homes, reach))
    places = network.first_locker + np.arange(network.lockers)
    for rows in row_blocks(network.homes, network.lockers):
        homes = 1 + np.arange(rows.start, rows.stop)[:, None]
        to_all = locker_distance(scenario, network, roads, homes, places)
        lockers[rows] = np.argsort(to_all, axis=1, kind="stable")[:, :reach]
        distance[rows] = np.take_along_axis(to_all, lockers[rows], axis=1)
    return lockers, distance


def _sites(scenario: Scenario, network: Network, candidates: Array, catchment: Array) -> Array:
    """A `Site` record for each locker.

    `candidates` is [home, rank]: the lockers that each home can reach, nearest first. `catchment`
    is, for each locker, the demand of the homes that can reach it.
    """
    lockers = candidates["locker"]
    shares = network.weights / network.weights.sum()
    nearest_demand = np.bincount(lockers[:, 0], network.weights, network.lockers)
    sites = np.zeros(network.lockers, SITE)
    sites["compartments"] = compartments_of(scenario, network)
    sites["fitting"] = fitting_compartments(network.own_mixes, sites["compartments"])
    sites["appeal"] = network.own_appeals
    sites["catchment"] = catchment
    sites["tier"] = _tiers(catchment, nearest_demand)
    sites["nearest_share"] = nearest_demand / network.weights.sum()
    # For `pull`, take each home's menu to hold `shown` lockers of that home's mean attraction.
    attraction = candidates["attraction"]
    shown = min(scenario.pool.offer, lockers.shape[1])
    menu_attraction = shown * attraction.mean(axis=1, keepdims=True)
    chance = np.minimum(attraction / np.maximum(menu_attraction, 1e-300), 1)
    picked = shares[:, None] * chance
    sites["pull"] = np.bincount(lockers.ravel(), picked.ravel(), network.lockers)
    neighbours = np.bincount(lockers.ravel(), minlength=network.lockers)
    sites["neighbours_to"] = neighbours.cumsum()
    sites["neighbours_from"] = neighbours.cumsum() - neighbours
    return sites


def _tiers(catchment: Array, nearest_demand: Array) -> Array:
    """Each locker's tier, from 0. Each tier holds about a third of the total catchment.

    Lockers fill the tiers in order of falling catchment. Of two with equal catchments, the one that
    is the nearest locker for more demand comes first.
    """
    order = np.lexsort((-nearest_demand, -catchment))
    before = catchment[order].cumsum() - catchment[order]
    tiers = np.empty(len(order), np.int64)
    tiers[order] = np.minimum(TIERS * before // catchment.sum(), TIERS - 1)
    return tiers


def _neighbours(candidates: Array, shares: Array) -> Array:
    """The homes that reach each locker, grouped by locker, and nearest first in each group.

    `candidates` is [home, rank], and `shares` holds each home's share of the demand.
    """
    pairs = candidates.ravel()
    order = np.lexsort((pairs["km"], pairs["locker"]))
    neighbours = np.zeros(len(pairs), NEIGHBOUR)
    neighbours["home"] = order // candidates.shape[1]
    neighbours["share"] = shares[neighbours["home"]]
    neighbours["attraction"] = pairs["attraction"][order]
    return neighbours
