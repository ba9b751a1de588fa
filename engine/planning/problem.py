"""What the search maximises: the fast estimate less rent, and less a fine for each broken limit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from engine.planning.estimate import Appraisal, ProfitEstimate
from engine.planning.layouts import Layout, pick
from engine.planning.screening import Screening
from engine.readers.places.candidates import Status
from engine.runtime.jit import Array

#: Each move's shortlist has about this many pairs of a home and a site to look at, within bounds.
SHORTLIST_PAIRS = 20_000
SHORTEST_LIST = 3
LONGEST_LIST = 16
#: For each unit of money that customers lose beyond the guard: more than any saving is worth.
HARM_FINE = 1000.0


@dataclass(frozen=True)
class Coverage:
    """A promise that a share of homes has a locker nearby."""

    is_near: csc_array  # [home, site]
    weights: Array  # [home], adding up to 1
    promised: float

    def share(self, layout: Layout) -> float:
        """The share of the homes' demand that is covered."""
        return float(self.weights @ self._is_covered(layout))

    def shortfall(self, layout: Layout) -> float:
        """How far that share falls short of the promise."""
        return max(0.0, self.promised - self.share(layout) - 1e-9)

    def gains(self, layout: Layout) -> Array:
        """How much of the shortfall each site would make up."""
        if not (shortfall := self.shortfall(layout)):
            return np.zeros(len(layout))
        return np.minimum((self.weights * ~self._is_covered(layout)) @ self.is_near, shortfall)

    def _is_covered(self, layout: Layout) -> Array:
        """Reads only the open sites' homes."""
        is_covered = np.zeros(len(self.weights), bool)
        starts = self.is_near.indptr
        for site in np.flatnonzero(layout):
            is_covered[self.is_near.indices[starts[site] : starts[site + 1]]] = True
        return is_covered


@dataclass(frozen=True)
class Problem:
    """The sites to choose from, what they earn and cost, and the limits."""

    estimate: ProfitEstimate
    #: [site, number of a size]. Column 0 is the closed site.
    sizes: Array
    rents: Array
    status: Array
    budget: float = np.inf
    coverage: Coverage | None = None
    #: Laid out as `rents`: a day's part of what closing or opening a site costs. None if free.
    one_offs: Array | None = None
    #: The guard: the least that lockers must add to customers' surplus.
    least_surplus: float = -np.inf
    #: Whether prices will make up for a change in that surplus, which then counts as profit.
    counts_surplus: bool = False

    def standing(self, layout: Layout) -> "Standing":
        """A layout's standing, worked out from nothing."""
        blank = self.estimate.blank(can_fill=bool(np.isfinite(self.sizes[:, 1:]).any()))
        return Standing(self, layout, blank, Screening.blank(self.estimate.demand))

    def score(self, layout: Layout) -> float:
        """A layout's `Standing.score`, where no neighbour of it is known."""
        return self.standing(layout).score

    def rent(self, layout: Layout) -> float:
        """A layout's rent for a day."""
        return float(pick(self.rents, layout).sum())

    @cached_property
    def upkeeps(self) -> Array:
        """For each site and size: its rent, and a day's part of its one-off cost."""
        return self.rents if self.one_offs is None else self.rents + self.one_offs

    def breach(self, layout: Layout) -> float:
        """How far a layout breaks the budget and the promise. It is 0 if both are kept."""
        shortfall = self.coverage.shortfall(layout) if self.coverage else 0.0
        return float(self.overspent(self.rent(layout))) + shortfall

    def overspent(self, rent: float | Array) -> Array:
        """How far a rent exceeds the budget, as a share of the dearest network."""
        return np.maximum(0.0, (rent - self.budget) / (self._all_rents or 1) - 1e-12)

    def movable(self, layout: Layout) -> list[int]:
        """The open sites that may be closed."""
        return np.flatnonzero((layout > 0) & (self.status != Status.LOCKED)).tolist()

    @property
    def shortlist(self) -> int:
        """How many moves are worth judging exactly: more where that is cheap."""
        affordable = SHORTLIST_PAIRS // self.estimate.demand.order.size
        return min(max(SHORTEST_LIST, affordable), LONGEST_LIST)

    @property
    def size_numbers(self) -> range:
        """What a layout may hold for an open site."""
        return range(1, self.sizes.shape[1])

    @cached_property
    def fine(self) -> float:
        """The fine for each unit of breach. It is so high that no profit makes up for one."""
        customers = self.estimate.demand.customers
        margins = np.abs(customers["locker_margin"]) + np.abs(customers["rival_margin"])
        return 1e5 * ((customers["count"] * margins).sum() + self._all_rents)

    @cached_property
    def _all_rents(self) -> float:
        return float(self.rents.sum())


class Standing:
    """A layout with its score, and the tables from which its neighbours are quickly scored."""

    def __init__(
        self, problem: Problem, layout: Layout, near: Appraisal, screening: Screening
    ) -> None:
        self.problem = problem
        self.layout = layout
        value, self._appraisal = problem.estimate.appraise(pick(problem.sizes, layout), near)
        self.profit = value - float(pick(problem.upkeeps, layout).sum())
        if problem.counts_surplus:
            self.profit += float(self._appraisal.homes["surplus"].sum())
        #: How much more customers lose in a day than the guard allows.
        self.harm = 0.0
        if problem.least_surplus > -np.inf:
            self.harm = max(0.0, problem.least_surplus - self._appraisal.homes["surplus"].sum())
        self.score = self.profit - problem.fine * problem.breach(layout) - HARM_FINE * self.harm
        #: That of a layout nearby, until `promising` needs this one's.
        self._screening = screening

    def at(self, layout: Layout) -> "Standing":
        """Another layout's standing. The fewer sites differ, the quicker."""
        return Standing(self.problem, layout, self._appraisal, self._screening)

    def with_site(self, site: int, size: int) -> "Standing":
        """The standing with one site at the size of this number, where 0 closes it."""
        layout = self.layout.copy()
        layout[site] = size
        return self.at(layout)

    def screened(self) -> "Standing":
        """The standing with its own screening, from which its neighbours' then start."""
        self._screening = self._screening.brought_to(self.problem.estimate.demand, self._appraisal)
        return self

    def prospects(self, size: int) -> tuple[Array, Array]:
        """Roughly what each closed site would add at this size: to profit, and to surplus."""
        problem = self.problem
        screening = self.screened()._screening
        gains = screening.gains(problem.estimate, self._appraisal, problem.sizes[:, size].copy())
        upkeep = problem.upkeeps[:, size] - problem.upkeeps[:, 0]
        surpluses = screening.prospects["surplus"]
        return gains - upkeep + problem.counts_surplus * surpluses, surpluses

    def promising(self, count: int, size: int, limited: bool = True) -> Array:
        """The closed sites that look best to open at the size of this number, best first."""
        problem = self.problem
        (gains, surpluses) = self.prospects(size)
        if limited:
            rents = problem.rent(self.layout) + problem.rents[:, size]
            gains += HARM_FINE * np.minimum(surpluses, self.harm)
            gains -= problem.fine * problem.overspent(rents)
        if limited and problem.coverage:
            gains += problem.fine * problem.coverage.gains(self.layout)
        closed = np.flatnonzero((self.layout == 0) & (problem.status != Status.RULED_OUT))
        return closed[np.argsort(-gains[closed], kind="stable")[:count]]
