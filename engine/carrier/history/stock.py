"""One locker's parcels, replayed in order: how many were inside, and how many would have fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.basics.limits import SIZES
from engine.model.lockers.occupancy import fitting_compartments, occupy, smallest_free
from engine.runtime.jit import Array, entry_point

#: `size_99` is the size that takes this share of the parcels.
SERVICE = 0.99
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
        """Numbers of parcels in the order of events, and for a pickup −1 − the number.

        A pickup at the moment of a delivery frees its compartment in time.
        """
        numbers = np.arange(len(self.delivered))
        leaving = np.maximum(self.collected, self.delivered + 1)
        order = np.argsort(np.concatenate([leaving, self.delivered]), kind="stable")
        return np.concatenate([-1 - numbers, numbers])[order]

    @cached_property
    def inside(self) -> Array:
        """The parcels in the locker just after each delivery, if it turns none away."""
        return np.where(self.moves >= 0, 1, -1).cumsum()[self.moves >= 0]

    @property
    def peak(self) -> int:
        """The most parcels inside at one moment."""
        return int(self.inside.max())

    def turned_away(self, compartments: int, mix: Array | None = None) -> Array:
        """Whether each parcel would have found no room. With a mix, it must also fit."""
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
    """Sets the size of the compartment that each parcel takes, by the simulator's own rule."""
    for move in moves:
        if move < 0:
            occupy(room, taken[-1 - move], -1)  # none, for a parcel that was turned away
        elif room[sizes[move]] > 0:
            taken[move] = smallest_free(room, int(sizes[move]))
            occupy(room, taken[move], 1)
        else:
            taken[move] = _TURNED_AWAY
