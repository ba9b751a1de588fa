"""The fast estimate of a day's profit with some sites open: an expectation, with no simulation.

Each customer sees their nearest open lockers. A locker that fills is on offer for only part of the
day, its *availability*, and the next nearest takes its place for the rest. An open locker costs a
stop and a detour on the days on which it gets a parcel.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.jit import Array, Record, entry_point, kernel

#: Attractions are relative to that of a locker next door.
CUSTOMER = np.dtype(
    [
        ("count", "f8"),  # a day
        ("locker_margin", "f8"),
        ("rival", "f8"),  # the attraction of everything but lockers
        ("rival_margin", "f8"),
    ]
)
SITE = np.dtype([(name, "f8") for name in ("size", "availability", "wanted", "gain")])
#: Full lockers can push a menu this many times as far out.
DEPTH = 3
#: Rounds in which demand and availability settle.
ROUNDS = 6
#: The share of the drives to a site's two neighbours that it adds. A tour would make it about 0.55,
#: but each parcel pays for its van's way out already. Regression on simulated plans gives this.
DETOUR = 0.35


class Demand(NamedTuple):
    order: Array  # [home, rank]: sites, nearest first
    pulls: Array  # [segment, home, rank]
    customers: Array  # [segment, home]
    nesting: float
    shown: int


class Supply(NamedTuple):
    neighbours: Array  # [site, rank]: the other sites, nearest first
    drives: Array  # [site, rank]: the cost of driving there
    from_depot: Array
    stop_cost: float
    stay: float  # the days for which a parcel holds its compartment


class Work(NamedTuple):
    sites: Array
    nearest: Array  # [home, i]: the ranks of its nearest open sites


@dataclass(frozen=True)
class Estimate:
    """Its methods take each site's compartments: 0 if it is closed, and inf for no limit."""

    demand: Demand
    supply: Supply

    def value(self, sizes: Array) -> float:
        """Before rent, and up to a constant."""
        return appraise(self.demand, self.supply, self._work(sizes))

    def gains(self, sizes: Array, offered: Array) -> Array:
        """Roughly what opening each closed site at its `offered` size would add."""
        work = self._work(sizes)
        appraise(self.demand, self.supply, work)
        screen(self.demand, self.supply, work, offered)
        return work.sites["gain"]

    def _work(self, sizes: Array) -> Work:
        sites = np.zeros(len(sizes), SITE)
        sites["size"] = sizes
        depth = self.demand.shown * (DEPTH if np.isfinite(sizes[sizes > 0]).any() else 1)
        shape = len(self.demand.order), min(depth, int(np.count_nonzero(sizes)))
        return Work(sites, np.empty(shape, np.int32))


@entry_point
def appraise(demand: Demand, supply: Supply, work: Work) -> float:
    _list_nearest(demand, work)
    for site in work.sites:
        site.availability = 1.0
    value = _share_out(demand, work)
    for _ in range(ROUNDS):
        if not _update_availability(work.sites, supply.stay):
            break
        value = _share_out(demand, work)
    for number, site in enumerate(work.sites):
        if site.size:
            value -= _call_cost(supply, work.sites, number) * -math.expm1(-site.wanted)
    return value


@entry_point
def screen(demand: Demand, supply: Supply, work: Work, offered: Array) -> None:
    """Follows `appraise`. Sets the closed sites' `gain`, with the others' availability as it is."""
    for segment, customers in enumerate(demand.customers):
        for home, customer in enumerate(customers):
            _offer_closed_sites(demand, work, demand.pulls[segment, home], home, customer)
    for number, site in enumerate(work.sites):
        if not site.size:
            site.gain *= _availability(site.wanted * supply.stay, offered[number])
            site.gain -= _call_cost(supply, work.sites, number) * -math.expm1(-site.wanted)


@kernel
def _list_nearest(demand: Demand, work: Work) -> None:
    for home, nearest in enumerate(work.nearest):
        found = rank = 0
        while found < len(nearest):
            nearest[found] = rank
            found += work.sites[demand.order[home, rank]].size > 0
            rank += 1


@kernel
def _menu(demand: Demand, work: Work, pulls: Array, home: int) -> tuple[float, int]:
    """The pull of a home's menu, and the rank of its last locker, or −1 if it has room for more."""
    pull, room = 0.0, 1.0 * demand.shown
    for rank in work.nearest[home]:
        part = min(work.sites[demand.order[home, rank]].availability, room)
        pull += part * pulls[rank]
        room -= part
        if room <= 0:
            return pull, rank
    return pull, -1


@kernel
def _share_out(demand: Demand, work: Work) -> float:
    """The customers' margins. Sets what each site would get, were it always available."""
    value = 0.0
    for site in work.sites:
        site.wanted = 0.0
    for segment, customers in enumerate(demand.customers):
        for home, customer in enumerate(customers):
            pulls = demand.pulls[segment, home]
            pull, _ = _menu(demand, work, pulls, home)
            share = _locker_share(customer, pull, demand.nesting)
            extra = customer.locker_margin - customer.rival_margin
            value += customer.count * (customer.rival_margin + share * extra)
            _add_wanted(demand, work, pulls, home, customer.count * share / max(pull, 1e-300))
    return value


@kernel
def _add_wanted(demand: Demand, work: Work, pulls: Array, home: int, per_pull: float) -> None:
    room = 1.0 * demand.shown
    for rank in work.nearest[home]:
        site = work.sites[demand.order[home, rank]]
        site.wanted += per_pull * pulls[rank] * min(1.0, room / site.availability)
        room -= site.availability
        if room <= 0:
            return


@kernel
def _offer_closed_sites(
    demand: Demand, work: Work, pulls: Array, home: int, customer: Record
) -> None:
    """Each that is nearer than the last locker of the menu would take its place."""
    pull, last = _menu(demand, work, pulls, home)
    kept = max(pull - pulls[last], 0.0) if last >= 0 else pull
    before = _locker_share(customer, pull, demand.nesting)
    extra = customer.count * (customer.locker_margin - customer.rival_margin)
    for rank in range(last if last >= 0 else len(pulls)):
        site = work.sites[demand.order[home, rank]]
        if not site.size:
            share = _locker_share(customer, kept + pulls[rank], demand.nesting)
            site.gain += extra * (share - before)
            site.wanted += customer.count * share * pulls[rank] / max(kept + pulls[rank], 1e-300)


@kernel
def _locker_share(customer: Record, pull: float, nesting: float) -> float:
    attraction = pull**nesting if nesting < 1 else pull
    return attraction / (attraction + customer.rival)


@kernel
def _update_availability(sites: Array, stay: float) -> bool:
    """Whether it has changed by enough to matter."""
    change = 0.0
    for site in sites:
        if site.size:
            availability = _availability(site.wanted * stay, site.size)
            change = max(change, abs(availability - site.availability))
            site.availability = availability
    return change > 0.002


@kernel
def _availability(load: float, size: float) -> float:
    """A smooth stand-in for E[min(Poisson(load), size)] / load, which is right at load = size."""
    if size == math.inf or load == 0:
        return 1.0
    sharpness, ratio = 1.73 * math.sqrt(size), load / size
    return (1 + min(ratio, 1 / ratio) ** sharpness) ** (-1 / sharpness) / max(1.0, ratio)


@kernel
def _call_cost(supply: Supply, sites: Array, number: int) -> float:
    """A stop, and a detour by way of the two nearest open sites."""
    driving, found = 0.0, 0
    for rank, other in enumerate(supply.neighbours[number]):
        if sites[other].size:
            driving += supply.drives[number, rank]
            found += 1
            if found == 2:
                break
    return supply.stop_cost + DETOUR * (driving + (2 - found) * supply.from_depot[number])
