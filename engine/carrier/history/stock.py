"""One locker's parcels, replayed in order: how many were inside, and how many would have fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.basics.limits import SIZES
from engine.model.lockers.occupancy import fitting_compartments, occupy, smallest_free
from engine.runtime.jit import Array, entry_point

#: `size_99` is the size that takes this share of the parcels.
SERVICE = 0.99
#: In place of the size of a parcel's compartment.
_TURNED_AWAY = -1


@dataclass(frozen=True)
class Stock:
    """Each parcel's times of coming and going, in seconds and in order of delivery."""

    delivered: Array
    collected: Array
    #: Each parcel's size, where it is known.
    sizes: Array | None = None

    @cached_property
    def moves(self) -> Array:
        """The deliveries and pickups, in the order in which they happen.

        The delivery of parcel n is written as n, and its pickup as −1 − n. A pickup at the moment
        of a delivery frees its compartment in time.
        """
        numbers = np.arange(len(self.delivered))
        leaving = np.maximum(self.collected, self.delivered + 1)
        order = np.argsort(np.concatenate([leaving, self.delivered]), kind="stable")
        return np.concatenate([-1 - numbers, numbers])[order]

    @cached_property
    def inside(self) -> Array:
        """The parcels in the locker just after each delivery, if it turns none away."""
        is_delivery = self.moves >= 0
        return np.where(is_delivery, 1, -1).cumsum()[is_delivery]

    @property
    def peak(self) -> int:
        """The most parcels inside at one moment."""
        return int(self.inside.max())

    def turned_away(self, compartments: int, mix: Array | None = None) -> Array:
        """Whether each parcel would have found no room in a locker of some size.

        Args:
            compartments: How many the locker has in all.
            mix: How many it has of each size. With a mix, a parcel must also fit.
        """
        mixes = np.zeros((1, len(SIZES)), int) if mix is None else mix[None]
        room = fitting_compartments(mixes, np.array([compartments]))[0].astype(np.int64)
        sizes = np.zeros(len(self.delivered)) if self.sizes is None else np.maximum(self.sizes, 0)
        taken = np.zeros(len(self.delivered), np.int8)
        replay_moves(self.moves, sizes.astype(np.int8), room, taken)
        return taken == _TURNED_AWAY

    @property
    def size_99(self) -> int:
        """The fewest compartments with which 99% of the parcels find room."""
        too_few = 0
        enough = self.peak
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            if 1 - self.turned_away(middle).mean() >= SERVICE - 1e-12:
                enough = middle
            else:
                too_few = middle
        return enough


@entry_point
def replay_moves(moves: Array, sizes: Array, room: Array, taken: Array) -> None:
    """Puts each parcel into a compartment and takes it out again, by the simulator's own rule.

    Args:
        moves: The deliveries and pickups, as in `Stock.moves`.
        sizes: Each parcel's size.
        room: For each size, the free compartments that such a parcel fits. It is kept up to date.
        taken: Is set to the size of each parcel's compartment, or to `_TURNED_AWAY`.
    """
    for move in moves:
        if move < 0:
            occupy(room, taken[-1 - move], -1)  # none, for a parcel that was turned away
        elif room[sizes[move]] > 0:
            taken[move] = smallest_free(room, int(sizes[move]))
            occupy(room, taken[move], 1)
        else:
            taken[move] = _TURNED_AWAY
