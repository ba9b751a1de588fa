"""A customer as a value: where they live, their parcel, and the lockers that they can reach."""

from typing import NamedTuple

from engine.model.reach import Candidate
from engine.model.step import Step
from engine.model.world import World
from engine.network.network import FIRST_HOME
from engine.runtime.jit import Array, as_int, kernel
from engine.runtime.records import Indices, Records, RecordTable


class Addresses(NamedTuple):
    """The lockers of some addresses, as [address, rank], nearest first."""

    candidates: RecordTable[Candidate]
    by_catchment: Array  # ranks, highest catchment first and then nearest
    distance: Array  # as customers judge it
    real_attraction: Array  # before the price, whatever policies assume


class Customer(NamedTuple):
    """A customer who has come to the checkout. The tables are their row of `Addresses`."""

    #: The known place whose driving times are theirs.
    place: int
    parcel_size: int
    is_oversize: bool
    candidates: Records[Candidate]
    by_catchment: Indices
    distance: Array
    real_attraction: Array


@kernel
def known_homes(world: World) -> Addresses:
    """The addresses of the network's own homes."""
    reach = world.reach
    return Addresses(
        reach.candidates, reach.by_catchment, reach.distance, world.truth.locker_attraction
    )


@kernel
def customer_at(addresses: Addresses, row: int, step: Step) -> Customer:
    """The customer of a step, with the lockers that their address can reach.

    Args:
        addresses: The lockers of the network's own homes, or of one address at a live checkout.
        row: The customer's row in `addresses`: `step.home`, or 0 for a live address.
        step: Gives their parcel, and the known home whose driving times they use.
    """
    return Customer(
        as_int(FIRST_HOME + step.home),
        step.parcel_size,
        step.is_oversize != 0,
        addresses.candidates[row],
        addresses.by_catchment[row],
        addresses.distance[row],
        addresses.real_attraction[row],
    )
