"""A scenario and a network as the kernels see them: all that is the same for every policy."""

from typing import Any, NamedTuple

import numpy as np

from engine.jit import Array
from engine.limits import NO_LIMIT
from engine.memo import Memo, digest
from engine.model.mileage import Mileage, mileage_of
from engine.model.mixture import Mixture, build_mixture
from engine.model.occupancy import staying_chances
from engine.model.reach import Reach, build_reach
from engine.model.runs import carries_over
from engine.model.streams import Population
from engine.network.network import Network
from engine.network.travel import Roads, roads_of
from engine.routing.limits import RouteLimits
from engine.scenario import Scenario
from engine.slots import MAX_SLOTS

#: Routes come in groups: one for each home slot, and this one for lockers.
LOCKERS = MAX_SLOTS
GROUPS = LOCKERS + 1


class Market(NamedTuple):
    """What customers want and what their answers are worth. Attraction is exp(utility)."""

    slot_attraction: Array
    price_sensitivity: float
    revenue: float
    optout_penalty: float


class MenuDesign(NamedTuple):
    size: int
    nearest: int
    active: int
    inactive: int
    offer: int
    home_slots: int
    prefixes: bool


class Shift(NamedTuple):
    """How the real customers differ from the scenario's, by factors that no policy is told."""

    price: float = 1.0
    distance: float = 1.0
    demand: float = 1.0


AS_ASSUMED = Shift()


class Truth(NamedTuple):
    """What customers really do. It is what policies assume, except in a stress test."""

    locker_attraction: Array  # [home, rank]
    price_sensitivity: float
    arrivals: int
    mixture: Mixture


class World(NamedTuple):
    roads: Roads
    reach: Reach
    market: Market
    truth: Truth
    design: MenuDesign
    slots: int
    limits: Array  # [group]: the fields of `RouteLimits`
    home_cells: Array
    district_seconds: float  # the drive across one of those cells
    first_locker: int
    horizon: int  # the arrivals that policies expect
    max_orders: int
    mixture: Mixture  # as policies assume it
    staying: Array  # see `occupancy.staying_chances`
    mileage: Mileage


def world_inputs(scenario: Scenario, network: Network) -> dict[str, Any]:
    """All that the world depends on. Costs are absent: they are applied to finished episodes."""
    keys = ["arrivals", "choice.", "costs.revenue", "costs.optout", "slots.", "pool.", "fleet."]
    keys += ["lockers.compartments", "lockers.pickup_days", "lockers.oversize_pct"]
    keys += [key for key in scenario.settings("segments.") if key != "segments.names"]
    if network.seconds is None:
        keys.append("travel.")
    return {"network": network.digest, **scenario.settings(*keys)}


def _bytes_of(world: World) -> int:
    return world.roads.leaving.nbytes + sum(table.nbytes for table in world.reach)


_WORLDS: Memo[World] = Memo(100, _bytes_of)


def world_of(scenario: Scenario, network: Network, shift: Shift) -> World:
    key = digest(world_inputs(scenario, network)), scenario.training.grid, shift
    return _WORLDS.get_or_build(
        key, lambda: build_world(scenario, network, roads_of(network, scenario.travel), shift)
    )


def population_of(scenario: Scenario, network: Network, world: World) -> Population:
    return Population(
        world.truth.arrivals,
        network.weights,
        tuple(segment.share for segment in scenario.segments.listed),
        scenario.lockers.oversize_pct / 100,
        tuple(_pickup_chances(scenario, network)),
    )


def build_market(scenario: Scenario) -> Market:
    return Market(
        slot_attraction=np.exp([slot.appeal for slot in scenario.time_slots]),
        price_sensitivity=scenario.choice.price,
        revenue=scenario.costs.revenue,
        optout_penalty=scenario.costs.optout,
    )


def route_limits(scenario: Scenario, group: int) -> RouteLimits:
    fleet = scenario.fleet
    if group == LOCKERS:
        stop, parcel = 60 * fleet.locker_minutes, 60 * fleet.parcel_minutes
        return RouteLimits(float(fleet.capacity), stop, 3600 * fleet.day_hours, parcel)
    window = scenario.time_slots[min(group, scenario.slots.count - 1)].seconds
    return RouteLimits(float(fleet.capacity), 60 * fleet.home_minutes, window)


def build_world(scenario: Scenario, network: Network, roads: Roads, shift: Shift) -> World:
    pool, fleet = scenario.pool, scenario.fleet
    reach = build_reach(scenario, network, roads)
    sizes = pool.model_dump(exclude={"reach", "family"})
    return World(
        roads=roads,
        reach=reach,
        market=build_market(scenario),
        truth=_truth(scenario, reach, shift),
        design=MenuDesign(**sizes, prefixes=pool.family == "prefixes"),
        slots=scenario.slots.count,
        limits=np.array([route_limits(scenario, group) for group in range(GROUPS)]),
        home_cells=_home_cells(network, scenario.training.grid),
        district_seconds=_district_seconds(network, roads, scenario.training.grid),
        first_locker=network.first_locker,
        horizon=scenario.arrivals,
        max_orders=fleet.vehicles * fleet.capacity if fleet.vehicles else NO_LIMIT,
        mixture=build_mixture(scenario, reach.distance),
        staying=staying_chances(_pickup_chances(scenario, network)),
        mileage=mileage_of(network),
    )


def _pickup_chances(scenario: Scenario, network: Network) -> list[float]:
    """Delays change nothing where no locker can fill."""
    return scenario.lockers.pickup_chances if carries_over(scenario, network) else [1.0]


def _truth(scenario: Scenario, reach: Reach, shift: Shift) -> Truth:
    assumed, next_door = reach.candidates["attraction"], np.exp(scenario.choice.locker)
    return Truth(
        locker_attraction=assumed**shift.distance * next_door ** (1 - shift.distance),
        price_sensitivity=shift.price * scenario.choice.price,
        arrivals=max(1, round(shift.demand * scenario.arrivals)),
        mixture=build_mixture(scenario, reach.distance, shift.price, shift.distance),
    )


def _home_cells(network: Network, side: int) -> Array:
    """Each home's cell on a square grid over the network."""
    corner, extent = network.points.min(axis=0), np.ptp(network.points, axis=0)
    position = (network.home_points - corner) / np.where(extent > 0, extent, 1)
    row, column = np.minimum(position * side, side - 1).astype(np.int64).T
    return row * side + column


def _district_seconds(network: Network, roads: Roads, side: int) -> float:
    """From the mean drive between homes, which is about half the width of their area."""
    homes = np.linspace(1, network.homes, min(network.homes, 100)).astype(int)
    return 2 * float(roads.leaving[np.ix_(homes, homes)].mean(dtype=float)) / side
