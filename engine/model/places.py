"""What happened at each home and each locker, summed over days."""

from typing import NamedTuple

import numpy as np

from engine.model.choice import OPT_OUT
from engine.model.episode import Played
from engine.model.streams import ABSENT
from engine.model.world import LOCKERS
from engine.network.network import Network
from engine.runtime.jit import Array

HOME = np.dtype(
    [(name, "f4") for name in ("visits", "optouts", "orders", "paid", "locker_orders", "km")]
)
LOCKER = np.dtype(
    [(name, "f4") for name in ("days", "active_days", "parcels", "held", "full_days")]
)


class PlaceTally(NamedTuple):
    """Sums over days, for each home and each locker."""

    #: [half, home]. The days are split into two halves, so that a pattern found in one half can be
    #: checked in the other.
    homes: Array
    lockers: Array

    def plus(self, other: "PlaceTally") -> "PlaceTally":
        """The sums over both sets of days."""
        return PlaceTally(_added(self.homes, other.homes), _added(self.lockers, other.lockers))


def _added(first: Array, second: Array) -> Array:
    """The sum, field by field, of two tables whose fields are all in single precision."""
    return (first.view("f4") + second.view("f4")).view(first.dtype)


def tally_places(played: Played, network: Network, halves: Array) -> PlaceTally:
    """Sums some days by place. `halves` is 0 or 1 for each day."""
    return PlaceTally(_homes(played.steps, network, halves), _lockers(played, network))


def _homes(steps: Array, network: Network, halves: Array) -> Array:
    """The `HOME` sums, as [half, home].

    "optouts" sums each customer's chance of opting out, which is 1 / the menu's attraction. That
    has the same mean as a count of opt-outs, and far less noise.

    `steps` is [day, customer], and `halves` puts each day into half 0 or half 1.
    """
    outcome = steps["outcome"].copy()
    counts = {
        "visits": outcome != ABSENT,
        # `>= OPT_OUT` selects the customers who saw a menu: TURNED_AWAY and ABSENT are lower.
        "optouts": (outcome >= OPT_OUT) / steps["attraction"],
        "orders": outcome >= 0,
        "paid": steps["price"],
        "locker_orders": outcome == LOCKERS,
        "km": steps["km"] * (outcome == LOCKERS),
    }
    position = (halves[:, None] * network.homes + steps["home"]).ravel()
    homes = np.zeros(2 * network.homes, HOME)
    for name, values in counts.items():
        homes[name] = np.bincount(position, values.ravel(), len(homes))
    return homes.reshape(2, -1)


def _lockers(played: Played, network: Network) -> Array:
    """The `LOCKER` sums, for each locker."""
    steps = played.steps
    day, arrival = np.nonzero(steps["outcome"] == LOCKERS)
    position = day * network.lockers + steps["place"][day, arrival] - network.first_locker
    parcels = np.bincount(position, minlength=len(steps) * network.lockers).reshape(len(steps), -1)
    lockers = np.zeros(network.lockers, LOCKER)
    lockers["days"] = len(steps)
    lockers["active_days"] = (parcels > 0).sum(axis=0)
    lockers["parcels"] = parcels.sum(axis=0)
    held = parcels + played.left_over if played.left_over.size else parcels
    lockers["held"] = held.sum(axis=0)
    lockers["full_days"] = (held == played.world.reach.sites["compartments"]).sum(axis=0)
    return lockers
