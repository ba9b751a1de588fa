"""What the search maximises: the fast estimate less rent, and less a fine for each broken limit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from engine.jit import Array
from engine.planning.estimate import Estimate
from engine.readers.candidates import Status

#: A *layout* gives each site the number of its size, counted from 1, or 0 if it is closed.
Layout = Array


@dataclass(frozen=True)
class Coverage:
    is_near: csc_array  # [home, site]
    weights: Array  # [home], adding up to 1
    promised: float

    def share(self, layout: Layout) -> float:
        return float(self.weights @ self._is_covered(layout))

    def shortfall(self, layout: Layout) -> float:
        return max(0.0, self.promised - self.share(layout) - 1e-9)

    def gains(self, layout: Layout) -> Array:
        newly = (self.weights * ~self._is_covered(layout)) @ self.is_near
        return np.minimum(newly, self.shortfall(layout))

    def _is_covered(self, layout: Layout) -> Array:
        return self.is_near @ (layout > 0).astype(float) > 0


@dataclass(frozen=True)
class Problem:
    estimate: Estimate
    #: [site, number of a size]. Column 0 is the closed site.
    sizes: Array
    rents: Array
    status: Array
    budget: float = np.inf
    coverage: Coverage | None = None

    def score(self, layout: Layout) -> float:
        return self.profit(layout) - self._fine * self.breach(layout)

    def profit(self, layout: Layout) -> float:
        return self.estimate.value(pick(self.sizes, layout)) - self.rent(layout)

    def rent(self, layout: Layout) -> float:
        return float(pick(self.rents, layout).sum())

    def breach(self, layout: Layout) -> float:
        """0 if the budget and the promise are both kept."""
        shortfall = self.coverage.shortfall(layout) if self.coverage else 0.0
        return float(self._overspent(self.rent(layout))) + shortfall

    def promising(self, layout: Layout, count: int, size: int, limited: bool = True) -> Array:
        """The closed sites that look best to open at the size of this number, best first."""
        gains = self.estimate.gains(pick(self.sizes, layout), self.sizes[:, size].copy())
        rents = self.rents[:, size]
        fine = self._fine * limited
        gains = gains - rents - fine * self._overspent(self.rent(layout) + rents)
        if self.coverage:
            gains += fine * self.coverage.gains(layout)
        closed = np.flatnonzero((layout == 0) & (self.status != Status.RULED_OUT))
        return closed[np.argsort(-gains[closed], kind="stable")[:count]]

    def movable(self, layout: Layout) -> list[int]:
        return np.flatnonzero((layout > 0) & (self.status != Status.LOCKED)).tolist()

    @property
    def shortlist(self) -> int:
        """How many moves are worth judging exactly: more where that is cheap."""
        return min(max(3, 20_000 // self.estimate.demand.order.size), 16)

    @property
    def size_numbers(self) -> range:
        return range(1, self.sizes.shape[1])

    def _overspent(self, rent: float | Array) -> Array:
        """As a share of the dearest network."""
        return np.maximum(0.0, (rent - self.budget) / (self.rents.sum() or 1) - 1e-12)

    @cached_property
    def _fine(self) -> float:
        """So high that no profit makes up for a breach."""
        customers = self.estimate.demand.customers
        margins = np.abs(customers["locker_margin"]) + np.abs(customers["rival_margin"])
        return 1e5 * ((customers["count"] * margins).sum() + self.rents.sum())


def pick(table: Array, layout: Layout) -> Array:
    return table[np.arange(len(layout)), layout]


def count_open(layout: Layout) -> int:
    return int(np.count_nonzero(layout))
