"""What the search maximises: the fast estimate less rent, and less a fine for each broken limit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from engine.planning.estimate import Appraisal, ProfitEstimate
from engine.planning.layouts import Layout, pick
from engine.planning.screening import Screening
from engine.readers.places.candidates import Status
from engine.runtime.jit import Array

#: A shortlist's length is this number divided by homes × sites, within the two bounds below. So a
#: small problem, whose moves are quick to judge, gets a longer list.
SHORTLIST_PAIRS = 20_000
SHORTEST_LIST = 3
LONGEST_LIST = 16
#: The fine for each unit of money that customers lose beyond the guard. No saving is worth it.
HARM_FINE = 1000.0
#: A covered share may fall this far short of the promise, which is only rounding.
SHARE_ROUNDING = 1e-9


@dataclass(frozen=True)
class Coverage:
    """A promise that a share of homes has a locker nearby."""

    is_near: csc_array  # [home, site]
    weights: Array  # [home], adding up to 1
    promised: float  # from 0 to 1

    def share(self, layout: Layout) -> float:
        """The share of the homes' demand that is covered."""
        return float(self.weights @ self._is_covered(layout))

    def shortfall(self, layout: Layout) -> float:
        """How far the covered share falls short of the promise, or 0 if it does not."""
        return max(0.0, self.promised - self.share(layout) - SHARE_ROUNDING)

    def gains(self, layout: Layout) -> Array:
        """How much of the shortfall each site would make up."""
        if not (shortfall := self.shortfall(layout)):
            return np.zeros(len(layout))
        return np.minimum((self.weights * ~self._is_covered(layout)) @ self.is_near, shortfall)

    def _is_covered(self, layout: Layout) -> Array:
        """Whether each home has an open site nearby. It reads only the open sites' columns."""
        is_covered = np.zeros(len(self.weights), bool)
        starts = self.is_near.indptr
        for site in np.flatnonzero(layout):
            is_covered[self.is_near.indices[starts[site] : starts[site + 1]]] = True
        return is_covered


@dataclass(frozen=True)
class Problem:
    """The sites to choose from, what they earn and cost, and the limits."""

    estimate: ProfitEstimate
    #: Compartments and a day's rent, as [site, number of a size]. Column 0 is the closed site.
    sizes: Array
    rents: Array
    #: Each site's `Status`.
    status: Array
    budget: float = np.inf
    coverage: Coverage | None = None
    #: A day's part of the cost of closing, resizing or opening a site, laid out as `rents`. None if
    #: all of those are free.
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
        """A layout's `Standing.score`, worked out from nothing."""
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
        """How far a day's `rent` exceeds the budget, as a share of the sum of all `rents`."""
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
        """The numbers of the sizes that an open site may have."""
        return range(1, self.sizes.shape[1])

    @property
    def middle_size(self) -> int:
        """The number of the middle size, at which closed sites are screened."""
        return self.size_numbers[len(self.size_numbers) // 2]

    @cached_property
    def fine(self) -> float:
        """The fine for each unit of breach. It is so high that no profit makes up for one."""
        customers = self.estimate.demand.customers
        margins = np.abs(customers["locker_margin"]) + np.abs(customers["rival_margin"])
        return 1e5 * ((customers["count"] * margins).sum() + self._all_rents)

    @cached_property
    def _all_rents(self) -> float:
        return float(self.rents.sum())


class Prospects(NamedTuple):
    """Roughly what opening each closed site would add in a day."""

    profits: Array
    surpluses: Array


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
        #: The screening of a layout nearby, until `screened` brings it to this one.
        self._screening = screening

    def at(self, layout: Layout) -> "Standing":
        """Another layout's standing. The fewer sites differ, the quicker."""
        return Standing(self.problem, layout, self._appraisal, self._screening)

    def with_site(self, site: int, size: int) -> "Standing":
        """The standing with one `site` at the size whose number is `size`, where 0 closes it."""
        layout = self.layout.copy()
        layout[site] = size
        return self.at(layout)

    def screened(self) -> "Standing":
        """Brings the screening to this layout, for its neighbours to start from. Returns self."""
        self._screening = self._screening.brought_to(self.problem.estimate.demand, self._appraisal)
        return self

    def prospects(self, size: int) -> Prospects:
        """Roughly what each closed site would add, at the size whose number is `size`."""
        problem = self.problem
        screening = self.screened()._screening
        gains = screening.gains(problem.estimate, self._appraisal, problem.sizes[:, size].copy())
        upkeep = problem.upkeeps[:, size] - problem.upkeeps[:, 0]
        profits = gains - upkeep
        surpluses = screening.prospects["surplus"]
        if problem.counts_surplus:
            profits += surpluses
        return Prospects(profits, surpluses)

    def promising(self, count: int, size: int, limited: bool = True) -> Array:
        """The closed sites that look best to open, best first.

        Args:
            count: The most sites to give.
            size: The number of the size at which they would open.
            limited: Whether the budget, the promise and the guard count too, by their fines.
        """
        problem = self.problem
        gains, surpluses = self.prospects(size)
        if limited:
            rents = problem.rent(self.layout) + problem.rents[:, size]
            gains += HARM_FINE * np.minimum(surpluses, self.harm)
            gains -= problem.fine * problem.overspent(rents)
            if problem.coverage:
                gains += problem.fine * problem.coverage.gains(self.layout)
        closed = np.flatnonzero((self.layout == 0) & (problem.status != Status.RULED_OUT))
        return closed[np.argsort(-gains[closed], kind="stable")[:count]]
