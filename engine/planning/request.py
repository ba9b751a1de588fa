"""What a plan is asked for: the scenario, the sites, the limits and the effort."""

from collections.abc import Hashable
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.basics.limits import NO_LIMIT
from engine.compute.today import Today
from engine.errors import InputError, shorten
from engine.experiment.keys import inputs_of
from engine.model.lockers.runs import compartments_of
from engine.network.changes import CLOSED, network_with
from engine.network.network import Network
from engine.planning.layouts import Layout, pick
from engine.planning.limits import Limits
from engine.planning.mixes import best_mix
from engine.planning.sites import Fittings, Sites
from engine.runtime import fingerprints
from engine.runtime.jit import Array
from engine.runtime.memo import digest
from engine.scenario import Scenario


class Round(NamedTuple):
    """One round of a race between layouts."""

    #: The most layouts that take part.
    layouts: int
    #: The customers that each layout is simulated on.
    customers: int


class Effort(NamedTuple):
    """How hard the planner tries."""

    #: The search's budget, as kicks × open sites × homes. It bounds a large city's time.
    swaps: int = 1_200_000
    race: tuple[Round, ...] = (Round(32, 56_000), Round(8, 210_000), Round(3, 350_000))


EFFORTS = {"usual": Effort(), "quick": Effort(3000, (Round(6, 7000), Round(3, 7000)))}


def find_effort(name: str) -> Effort:
    """The effort that has this `name` in `EFFORTS`.

    Raises:
        InputError: If there is none. It lists the names.
    """
    if name not in EFFORTS:
        raise InputError(f"The effort must be {' or '.join(EFFORTS)}, not {shorten(name)}.")
    return EFFORTS[name]


@dataclass(frozen=True)
class Request:
    """All that a plan depends on."""

    scenario: Scenario
    sites: Sites
    limits: Limits
    effort: Effort = EFFORTS["usual"]

    @property
    def key(self) -> str:
        """A fingerprint of all that can change the plan, the planner's own code included."""
        sites = self.sites
        tables = sites.status.tolist(), sites.network.profit_inputs, sites.lockers_today
        asked = inputs_of(self.scenario), tables, astuple(self.limits), self.effort
        return digest([fingerprints.of_results("engine.planning.plan"), asked])

    @property
    def identity(self) -> Hashable:
        """A key that is equal for two requests whose plans look the same on every page."""
        return self.key, self.scenario, self.sites.network.identity

    @property
    def own_sizes(self) -> Array:
        """The compartments to choose from, as [site, number of a size]. Column 0 is closed."""
        given = self.sites.network.compartments[:, None]
        offered = np.tile(self.limits.sizes, (len(given), 1)) if self.limits.sizes else given
        closed = np.zeros_like(given)
        return np.hstack([closed, offered])

    @property
    def sizes_today(self) -> Array:
        """Each site's compartments today, and 0 for a site that is no locker yet.

        Where compartments cost rent, a locker without a size counts as the largest on offer.
        """
        network = self.sites.network
        sizes = self.sites.network.compartments.copy()
        if self.limits.sizes and self.scenario.lockers.compartment_rent:
            sizes[compartments_of(self.scenario, network) == NO_LIMIT] = max(self.limits.sizes)
        sizes[self.sites.lockers_today :] = CLOSED
        return sizes

    @cached_property
    def unchanged(self) -> Network:
        """The network that a plan would replace."""
        return network_with(self.sites.network, self.sizes_today)

    @cached_property
    def today(self) -> Today:
        """Current practice, against which a plan is measured."""
        return Today.of(self.scenario, self.unchanged)

    @cached_property
    def resizings(self) -> Array:
        """For each [site, number of a size], whether that choice resizes one of today's lockers.

        Closing a locker (column 0) and opening a new site are no resizing. A locker whose size is
        unknown never counts as resized, and none does if the limits offer no sizes.
        """
        sizes_today = compartments_of(self.scenario, self.sites.network)[:, None]
        has_known_size = sizes_today < NO_LIMIT
        is_resized = (self.own_sizes != sizes_today) & has_known_size & bool(self.limits.sizes)
        is_resized[:, 0] = False
        is_resized[self.sites.lockers_today :] = False
        return is_resized

    @cached_property
    def outlays(self) -> Array:
        """What it costs once to close, resize or open a site, laid out as `own_sizes`."""
        lockers = self.scenario.lockers
        costs = lockers.cost_of_resizing * self.resizings
        costs[: self.sites.lockers_today, 0] = lockers.closing_cost
        costs[self.sites.lockers_today :, 1:] = lockers.opening_cost
        return costs

    @property
    def one_offs(self) -> Array:
        """A day's part of the `outlays`."""
        return self.outlays / self.scenario.lockers.payback_days

    def one_off_cost(self, layout: Layout) -> float:
        """A day's part of what it costs to get from today's network to this layout."""
        return float(pick(self.one_offs, layout).sum())

    def changes_nothing(self, layout: Layout) -> bool:
        """Whether a layout has today's lockers, at today's sizes."""
        is_old = np.arange(self.sites.count) < self.sites.lockers_today
        return np.array_equal(layout > 0, is_old) and not pick(self.resizings, layout).any()

    def fittings_in(self, layout: Layout) -> Fittings:
        """Each site's compartments in a layout, and their mix of small, medium and large.

        The mix is chosen only if the limits offer sizes of lockers, and parcels differ in size.
        """
        sizes = self.sizes_in(layout)
        lockers = self.scenario.lockers
        if not (self.limits.sizes and lockers.size_pct):
            return Fittings(sizes)
        mixes = [best_mix(size, lockers.size_shares) for size in sizes.tolist()]
        return Fittings(sizes, np.array(mixes))

    def network_of(self, layout: Layout) -> Network:
        """The network that a layout gives.

        If the scenario is guarded or says what today's lockers or menu are (`names_today`), a
        changed network holds today's network in its field `today`, to be compared with.
        """
        network = network_with(self.sites.network, *self.fittings_in(layout))
        is_held = self.scenario.is_guarded or self.scenario.names_today
        if not is_held or network.profit_inputs == self.unchanged.profit_inputs:
            return network
        return replace(network, today=self.today.network)

    def sizes_in(self, layout: Layout) -> Array:
        """Each site's compartments, as a network holds them, and 0 if it is closed."""
        return pick(self.own_sizes, layout)
