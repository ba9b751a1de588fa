"""A scenario and a network as the kernels see them: all that is the same for every policy."""

from typing import Any, NamedTuple

import numpy as np

from engine.basics.limits import NO_LIMIT
from engine.basics.slots import MAX_SLOTS
from engine.model.conditions.mileage import Mileage, mileage_of
from engine.model.conditions.shift import AS_ASSUMED, Shift, shifted
from engine.model.lockers.occupancy import staying_chances
from engine.model.lockers.runs import carries_over
from engine.model.mixed.mixture import Mixture, build_mixture
from engine.model.reach import Reach, build_reach, locker_attractions
from engine.model.records import Option
from engine.model.streams import Population
from engine.model.vans import Vans, build_vans, route_limits, van_in_seconds
from engine.network.network import FIRST_HOME, Network
from engine.network.travel import Roads, roads_of
from engine.routing.neighbourhoods import LARGE_DAY, NONE, Neighbourhoods, find_neighbourhoods
from engine.runtime.jit import Array, kernel
from engine.runtime.memo import Memo, digest
from engine.scenario import Scenario

#: Routes come in groups: one for each home slot, and this one for lockers. Where vans are shared,
#: this group has no routes, and only tells a locker order from a home order.
LOCKERS = MAX_SLOTS
GROUPS = LOCKERS + 1


class Market(NamedTuple):
    """What customers want and what their answers are worth. Attraction is exp(utility)."""

    slot_attraction: Array
    price_sensitivity: float
    home_revenue: float
    locker_revenue: float
    optout_penalty: float


@kernel
def revenue_of(market: Market, option: Option) -> float:
    """What an order for this option earns before its delivery price."""
    return market.locker_revenue if option.group == LOCKERS else market.home_revenue


@kernel
def margin_of(market: Market, option: Option) -> float:
    """What an order for this option earns at its posted price, less its estimated cost."""
    return revenue_of(market, option) + option.price - option.cost


class MenuDesign(NamedTuple):
    """The sizes of the pool's layers and of the menu."""

    size: int  # the most lockers in the pool
    # The most lockers in each of its three layers.
    nearest: int
    active: int
    inactive: int
    offer: int  # the most lockers on the menu
    home_slots: int  # the slots on the menu
    prefixes: bool  # whether a menu with fewer lockers is shown if it earns more


class Truth(NamedTuple):
    """What customers really do. It is what policies assume, unless there is a `Shift`."""

    slot_attraction: Array
    locker_attraction: Array  # [home, rank]
    price_sensitivity: float
    arrivals: int
    #: How many of the arrivals that policies expect each real arrival counts as. It is 1 unless the
    #: shift `keeps_parcels`.
    pace: float
    mixture: Mixture


class World(NamedTuple):
    """The network, the customers and the fleet, as arrays."""

    roads: Roads
    neighbourhoods: Neighbourhoods
    reach: Reach
    market: Market
    truth: Truth
    design: MenuDesign
    slots: int
    limits: Array  # [group]: the fields of `RouteLimits`
    vans: Vans
    home_cells: Array  # [home]: its cell on a square grid over the network
    district_seconds: float  # the drive across one of those cells
    first_locker: int
    horizon: int  # the arrivals that policies expect on a mean day
    max_orders: int
    mixture: Mixture  # as policies assume it
    staying: Array  # see `occupancy.staying_chances`
    mileage: Mileage


def world_inputs(scenario: Scenario, network: Network) -> dict[str, Any]:
    """All that the world depends on.

    The costs of fulfillment are left out, since they are applied to finished episodes. The one
    exception is a van's worth in seconds of driving, which settlement uses to decide on routes.
    """
    keys = ["arrivals", "choice.", "costs.revenue", "costs.optout", "slots.", "pool.", "fleet."]
    keys += ["lockers.compartments", "lockers.pickup_days", "lockers.oversize_pct"]
    keys += ["lockers.size_pct", "demand.", "costs.locker_revenue"]
    keys += [key for key in scenario.settings("segments.") if key != "segments.names"]
    if network.seconds is None:
        keys.append("travel.")
    return {"network": network.digest, "van": van_in_seconds(scenario), **scenario.settings(*keys)}


def _bytes_of(world: World) -> int:
    tables = (world.roads.leaving, *world.neighbourhoods, *world.reach)
    return sum(table.nbytes for table in tables)


_WORLDS: Memo[World] = Memo(100, _bytes_of)


def world_of(scenario: Scenario, network: Network, shift: Shift) -> World:
    """The world of a scenario, from memory if it is there. All shifts share the large tables."""
    key = digest(world_inputs(scenario, network)), scenario.training.grid
    world = _WORLDS.get_or_build(
        key, lambda: build_world(scenario, network, roads_of(network, scenario.travel))
    )
    return world_after(world, scenario, shift)


def world_after(world: World, scenario: Scenario, shift: Shift) -> World:
    """The world in which the real customers differ by `shift` from those that policies assume.

    Only its `truth` changes. With no shift (`AS_ASSUMED`), the world comes back as it is.
    """
    if shift == AS_ASSUMED:
        return world
    return world._replace(truth=_truth(scenario, world.reach, shift))


def population_of(scenario: Scenario, network: Network, world: World) -> Population:
    """Who arrives in this world, and with which parcels."""
    return Population(
        world.truth.arrivals,
        network.weights,
        tuple(segment.share for segment in scenario.segments.listed),
        scenario.lockers.oversize_pct / 100,
        tuple(_pickup_chances(scenario, network)),
        scenario.lockers.size_shares,
    )


def build_market(scenario: Scenario) -> Market:
    """What policies assume of the customers, and what an order earns."""
    return Market(
        slot_attraction=np.exp([slot.appeal for slot in scenario.time_slots]),
        price_sensitivity=scenario.choice.price,
        home_revenue=scenario.costs.revenue,
        locker_revenue=scenario.costs.revenue_at_locker,
        optout_penalty=scenario.costs.optout,
    )


def build_world(scenario: Scenario, network: Network, roads: Roads) -> World:
    """Builds the world with the customers that the scenario assumes."""
    pool = scenario.pool
    fleet = scenario.fleet
    reach = build_reach(scenario, network, roads)
    sizes = pool.model_dump(exclude={"reach", "family"})
    return World(
        roads=roads,
        neighbourhoods=_neighbourhoods(scenario, network, roads),
        reach=reach,
        market=build_market(scenario),
        truth=_truth(scenario, reach, AS_ASSUMED),
        design=MenuDesign(**sizes, prefixes=pool.family == "prefixes"),
        slots=scenario.slots.count,
        limits=np.array(route_limits(scenario)),
        vans=build_vans(scenario, network, roads),
        home_cells=_home_cells(network, scenario.training.grid),
        district_seconds=_district_seconds(network, roads, scenario.training.grid),
        first_locker=network.first_locker,
        horizon=scenario.arrivals,
        max_orders=fleet.vehicles * fleet.capacity if fleet.vehicles else NO_LIMIT,
        mixture=build_mixture(scenario),
        staying=staying_chances(_pickup_chances(scenario, network)),
        mileage=mileage_of(network),
    )


def _neighbourhoods(scenario: Scenario, network: Network, roads: Roads) -> Neighbourhoods:
    """The neighbourhoods of all places on a large day, and none on any other."""
    if scenario.arrivals <= LARGE_DAY:
        return NONE
    homes = range(FIRST_HOME, network.first_locker)
    lockers = range(network.first_locker, len(network.points))
    together = range(homes.start, lockers.stop)
    kinds = [together] if scenario.fleet.is_shared else [homes, lockers]
    return find_neighbourhoods(roads, kinds)


def _pickup_chances(scenario: Scenario, network: Network) -> list[float]:
    """The chance that a parcel is collected after 0, 1, 2 and more days.

    If no locker can fill, every parcel counts as collected on the day of its delivery.
    """
    return scenario.lockers.pickup_chances if carries_over(scenario, network) else [1.0]


def _truth(scenario: Scenario, reach: Reach, shift: Shift) -> Truth:
    """The scenario's customers after a shift."""
    real = shifted(scenario, shift)
    appeals = reach.sites["appeal"][reach.candidates["locker"]]
    return Truth(
        slot_attraction=build_market(real).slot_attraction,
        locker_attraction=locker_attractions(real, appeals, reach.distance),
        price_sensitivity=real.choice.price,
        arrivals=real.arrivals,
        pace=scenario.arrivals / real.arrivals if shift.keeps_parcels else 1.0,
        mixture=build_mixture(real),
    )


def _home_cells(network: Network, side: int) -> Array:
    """Each home's cell on a square grid over the network.

    The grid has `side` × `side` cells, which are numbered row by row from 0.
    """
    corner = network.points.min(axis=0)
    extent = np.ptp(network.points, axis=0)
    position = (network.home_points - corner) / np.where(extent > 0, extent, 1)
    row, column = np.minimum(position * side, side - 1).astype(np.int64).T
    return row * side + column


def _district_seconds(network: Network, roads: Roads, side: int) -> float:
    """The drive across one cell of the grid.

    It comes from the mean drive between homes, which is about half the width of their area.

    The grid is `side` cells wide.
    """
    homes = np.linspace(1, network.homes, min(network.homes, 100)).astype(int)
    return 2 * float(roads.leaving[np.ix_(homes, homes)].mean(dtype=float)) / side
