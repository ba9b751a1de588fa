"""Each stop's *burden*: its share of its route's driving, and of the route itself.

Burdens let a day's cost be split by kind of parcel or by district. A stop bears half of the drive
to each of its neighbours. The drives from and to the depot, and the route itself, are shared by all
parcels on the van.
"""

from typing import Protocol

from engine.model.conditions.mileage import road_km
from engine.model.world import World
from engine.network.network import DEPOT
from engine.routing.stops import NO_STOP, Stop
from engine.runtime.jit import kernel
from engine.runtime.records import Float64, Record, Records, dtype_of


class Burden(Record, Protocol):
    """What one stop bears of its route."""

    seconds: Float64  # its part of the driving
    depot_seconds: Float64  # the part of `seconds` that starts or ends at the depot
    km: Float64  # its part of the route's length
    route_share: Float64  # its share of the van's parcels


BURDEN = dtype_of(Burden)


@kernel
def share_route(world: World, stops: Records[Stop], first: int, burdens: Records[Burden]) -> None:
    """Sets the burden of each stop of one route.

    Args:
        world: Gives the driving times and kilometres.
        stops: The linked stops of the route's group.
        first: The number of the route's first stop.
        burdens: Receives the result, at the same positions as in `stops`.
    """
    _share_depot_legs(world, stops, first, burdens)
    number = first
    while stops[number].after != NO_STOP:
        after = stops[number].after
        seconds = world.roads.leaving[stops[number].place, stops[after].place]
        km = road_km(world.mileage, stops[number].place, stops[after].place)
        for burden in (burdens[number], burdens[after]):
            burden.seconds += seconds / 2
            burden.km += km / 2
        number = after


@kernel
def _share_depot_legs(
    world: World, stops: Records[Stop], first: int, burdens: Records[Burden]
) -> None:
    """Starts each stop's burden with its share, by parcels, of the route's two depot legs.

    `first` is the number of the route's first stop in `stops`.
    """
    last = first
    load = stops[first].load
    while stops[last].after != NO_STOP:
        last = stops[last].after
        load += stops[last].load
    seconds = stops[first].from_depot + stops[last].to_depot
    km = road_km(world.mileage, DEPOT, stops[first].place)
    km += road_km(world.mileage, stops[last].place, DEPOT)
    number = first
    while number != NO_STOP:
        burden = burdens[number]
        burden.route_share = stops[number].load / load
        burden.depot_seconds = seconds * burden.route_share
        burden.seconds = burden.depot_seconds
        burden.km = km * burden.route_share
        number = stops[number].after
