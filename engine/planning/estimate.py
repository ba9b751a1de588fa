"""The fast estimate of a day's profit with some sites open: an expectation, with no simulation.

Each customer sees their nearest open lockers. A locker that fills is on offer for only part of the
day, its *availability*, and the next nearest takes its place for the rest. An open locker costs a
stop and a detour on the days on which it gets a parcel.

An *appraisal* is the estimate's working state for one set of sites, with each home's menu. Opening
or closing a site changes only the menus that reach as far out as that site, so only those homes are
scored again. A site's *pull* on a home is exp(utility / λ), relative to a locker next door, where λ
is 1 − the lockers' similarity.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from engine.runtime.jit import Array, entry_point, kernel
from engine.runtime.records import (
    Bool,
    Float32,
    Float64,
    Indices,
    Int16,
    Int32,
    Record,
    Records,
    RecordTable,
    dtype_of,
)

#: A menu may list up to this many times its usual number of lockers, so that further lockers can
#: stand in for those that are full.
DEPTH = 3
#: Demand and availability are updated in turns, until no availability moves by over this share.
TOLERANCE = 0.001
MOST_ROUNDS = 50
#: The floor of a locker's availability. Without a floor, customers with no other choice would want
#: a full locker ever more as it got scarcer.
_SCARCEST = 1e-6
#: The factor that makes `availability_under` right where the load equals the size.
_SHARPNESS = 1.73
#: A site's detour, as a share of the drives to its two nearest open sites. The value comes from a
#: regression on simulated plans, and moves by less than a tenth if the depot legs are charged or
#: not. A plain tour would give about 0.55, but here each parcel already pays for its van's way out.
DETOUR = 0.35


class Customers(Record, Protocol):
    """One segment's customers at one home. Attractions are relative to a locker next door."""

    count: Float64  # how many come a day
    locker_margin: Float64  # the margin of a locker order
    rival: Float64  # the attraction of everything but lockers
    rival_margin: Float64  # the expected margin of a customer who takes no locker
    # The last two fields serve the guard, which limits how much surplus customers may lose.
    #: `rival` at the prices at which surplus is valued. Those are today's, unless the policy's own
    #: prices keep the guard.
    rival_today: Float64
    per_utility: Float64  # the money that one unit of utility is worth, or 0 if the guard is off


CUSTOMER = dtype_of(Customers)


class Site(Record, Protocol):
    """A place for a locker, as an appraisal finds it."""

    size: Float64  # its compartments: 0 if it is closed, and inf for no limit
    availability: Float64  # the part of the day for which it is on offer
    wanted: Float64  # the parcels that it would get, were it always available


SITE = dtype_of(Site)


class Home(Record, Protocol):
    """A home, as an appraisal finds it."""

    margin: Float64  # the expected margin of all its customers
    surplus: Float64  # what lockers add to their surplus
    reach: Int32  # the rank of its menu's last locker, or beyond all if the menu has room
    listed: Int16  # how many lockers its menu holds
    is_stale: Bool  # whether it must be scored again


HOME = dtype_of(Home, align=True)


class Entry(Record, Protocol):
    """A locker on a home's menu."""

    rank: Int16  # 0 is the home's nearest site
    site: Int16
    wanted: Float32  # this home's part in the site's `wanted`


ENTRY = dtype_of(Entry)


class DemandTables(NamedTuple):
    """The customers, and how much each site draws them."""

    order: Array  # [home, rank]: sites, nearest first
    ranks: Array  # [site, home]: the same, the other way round
    pulls: Array  # [segment, home, rank]
    customers: RecordTable[Customers]  # [segment, home]
    nesting: float
    shown: int

    @classmethod
    def of(
        cls, order: Array, pulls: Array, customers: Array, nesting: float, shown: int
    ) -> "DemandTables":
        """Builds the tables, and works out `ranks`. Two bytes hold the number of any site.

        Args:
            order: The sites, nearest first, as [home, rank].
            pulls: How much each site draws, as [segment, home, rank].
            customers: `CUSTOMER` records, as [segment, home].
            nesting: λ. A menu whose pulls sum to W attracts W^λ.
            shown: How many lockers a menu holds.
        """
        ranks = np.empty(order.shape, np.int16)
        np.put_along_axis(ranks, order, np.arange(order.shape[1], dtype=np.int16), axis=1)
        return cls(order.astype(np.int16), ranks.T.copy(), pulls, customers, nesting, shown)


class SupplyTables(NamedTuple):
    """What it costs to serve the sites."""

    neighbours: Array  # [site, rank]: the other sites, nearest first
    drives: Array  # [site, rank]: the cost of driving there
    from_depot: Array  # [site]: the cost of driving there
    stop_cost: float
    stay: float  # the days for which a parcel holds its compartment


class Appraisal(NamedTuple):
    """Who goes where, with some sites open."""

    sites: Records[Site]
    homes: Records[Home]
    menus: RecordTable[Entry]  # [home, position]: nearest first
    pulls: Array  # [segment, home]: of the whole menu


class ProfitEstimate(NamedTuple):
    """A fast estimate of what a set of sites earns.

    Its methods take each site's compartments: 0 if it is closed, and inf for no limit.
    """

    demand: DemandTables
    supply: SupplyTables

    def blank(self, can_fill: bool) -> Appraisal:
        """An appraisal to start from, in which no site is open and no home is scored.

        If lockers `can_fill`, each menu has extra room for the lockers that stand in for full ones.
        """
        homes, sites = self.demand.order.shape
        depth = min(self.demand.shown * (DEPTH if can_fill else 1), sites)
        unscored = np.zeros(homes, HOME)
        unscored["is_stale"] = True
        menus = np.zeros((homes, depth), ENTRY)
        pulls = np.zeros(self.demand.customers.shape)
        return Appraisal(np.zeros(sites, SITE), unscored, menus, pulls)

    def appraise(self, sizes: Array, near: Appraisal) -> tuple[float, Appraisal]:
        """Appraises the sites at these `sizes`, starting from a copy of the appraisal `near`.

        The fewer sites differ from those of `near`, the less time it takes.

        Returns:
            The profit before rent, up to a constant, and the new appraisal.
        """
        appraisal = Appraisal._make(copied(table) for table in near)
        profit = reappraise(self.demand, self.supply, appraisal, sizes)
        return profit, appraisal

    def value(self, sizes: Array) -> float:
        """The profit that `afresh` finds for these `sizes`."""
        profit, _ = self.afresh(sizes)
        return profit

    def afresh(self, sizes: Array) -> tuple[float, Appraisal]:
        """The result of `appraise` for these `sizes`, with no earlier appraisal to start from."""
        can_fill = bool(np.isfinite(sizes[sizes > 0]).any())
        return self.appraise(sizes, self.blank(can_fill))


def copied(table: Array) -> Array:
    """A copy of a `table` of records, made as bytes.

    NumPy would copy field by field, which takes ten times as long.
    """
    return table.view(np.uint8).copy().view(table.dtype)


@entry_point
def reappraise(
    demand: DemandTables, supply: SupplyTables, appraisal: Appraisal, sizes: Array
) -> float:
    """Brings an appraisal to the sites' new `sizes`, in place, and returns its profit."""
    for number, site in enumerate(appraisal.sites):
        if (site.size > 0) != (sizes[number] > 0):
            site.availability = 1.0
            _mark_homes_near(demand, appraisal, number)
        site.size = sizes[number]
    profit = _rescore_stale_homes(demand, appraisal)
    for _ in range(MOST_ROUNDS):
        if not _update_availability(demand, appraisal, supply.stay):
            break
        profit = _rescore_stale_homes(demand, appraisal)
    for number, site in enumerate(appraisal.sites):
        if site.size:
            profit -= serving_cost(supply, appraisal.sites, number, site.wanted)
    return profit


@kernel
def _mark_homes_near(demand: DemandTables, appraisal: Appraisal, site: int) -> None:
    """Marks as stale each home whose menu reaches as far out as this site."""
    ranks = demand.ranks[site]
    for number, home in enumerate(appraisal.homes):
        home.is_stale |= ranks[number] <= home.reach  # with no branch, for speed


@kernel
def _rescore_stale_homes(demand: DemandTables, appraisal: Appraisal) -> float:
    """Scores the stale homes again, and returns the margin of all homes."""
    margin = 0.0
    for number, home in enumerate(appraisal.homes):
        if home.is_stale:
            for entry in appraisal.menus[number, : home.listed]:
                appraisal.sites[entry.site].wanted -= entry.wanted
            _list_menu(demand, appraisal, number)
            home.margin = _share_out(demand, appraisal, number)
            home.is_stale = False
            for entry in appraisal.menus[number, : home.listed]:
                appraisal.sites[entry.site].wanted += entry.wanted
        margin += home.margin
    return margin


@kernel
def _list_menu(demand: DemandTables, appraisal: Appraisal, number: int) -> None:
    """Lists a home's nearest open sites, until their availabilities add up to a whole menu.

    `number` is the home's, from 0.
    """
    home = appraisal.homes[number]
    menu = appraisal.menus[number]
    order = demand.order[number]
    listed = 0
    room = 1.0 * demand.shown
    reach = len(order)
    for rank in range(len(order)):
        site = appraisal.sites[np.uint64(order[rank])]
        if site.size:
            menu[listed].rank = rank
            menu[listed].site = order[rank]
            menu[listed].wanted = 0
            listed = listed + 1
            room = room - site.availability
            if room <= 0 or listed == len(menu):
                reach = rank
                break
    home.listed = listed
    home.reach = reach


@kernel
def _share_out(demand: DemandTables, appraisal: Appraisal, home: int) -> float:
    """Sets what a home wants of each locker on its menu, and returns its customers' margin."""
    menu = appraisal.menus[home, : appraisal.homes[home].listed]
    margin = 0.0
    appraisal.homes[home].surplus = 0.0
    for segment in range(len(demand.customers)):
        customer = demand.customers[segment, home]
        pulls = demand.pulls[segment, home]
        pull = _menu_pull(demand, appraisal, menu, pulls)
        appraisal.pulls[segment, home] = pull
        share = locker_share(customer, pull, demand.nesting)
        extra = customer.locker_margin - customer.rival_margin
        margin += customer.count * (customer.rival_margin + share * extra)
        appraisal.homes[home].surplus += locker_surplus(customer, pull, demand.nesting)
        per_pull = customer.count * share / max(pull, 1e-300)
        # `room` is the menu's unfilled length. The last locker may fit for only part of the time.
        room = 1.0 * demand.shown
        for entry in menu:
            availability = appraisal.sites[entry.site].availability
            entry.wanted += per_pull * pulls[entry.rank] * min(1.0, room / availability)
            room -= availability
    return margin


@kernel
def _menu_pull(
    demand: DemandTables, appraisal: Appraisal, menu: Records[Entry], pulls: Array
) -> float:
    """The sum of a menu's pulls, each for the part of the day for which its locker is shown."""
    pull = 0.0
    room = 1.0 * demand.shown
    for entry in menu:
        part = min(appraisal.sites[entry.site].availability, room)
        pull += part * pulls[entry.rank]
        room -= part
    return pull


@kernel
def locker_share(customer: Customers, pull: float, nesting: float) -> float:
    """The chance that a customer takes a locker, from a menu with this `pull`. `nesting` is λ."""
    attraction = pull**nesting if nesting < 1 else pull
    return attraction / (attraction + customer.rival)


@kernel
def locker_surplus(customer: Customers, pull: float, nesting: float) -> float:
    """What a menu with this `pull` is worth to these customers. `nesting` is λ.

    It is 0 while the guard is off.
    """
    if not customer.per_utility:
        return 0.0
    return customer.count * customer.per_utility * math.log1p(pull**nesting / customer.rival_today)


@kernel
def _update_availability(demand: DemandTables, appraisal: Appraisal, stay: float) -> bool:
    """Sets each open site's availability from its demand. Returns whether any has changed.

    A change within the `TOLERANCE` is not made.

    `stay` is the days for which a parcel holds its compartment.
    """
    has_changed = False
    for number, site in enumerate(appraisal.sites):
        if site.size:
            availability = max(availability_under(site.wanted * stay, site.size), _SCARCEST)
            if abs(availability - site.availability) > TOLERANCE * availability:
                site.availability = availability
                has_changed = True
                _mark_homes_near(demand, appraisal, number)
    return has_changed


@kernel
def availability_under(load: float, size: float) -> float:
    """The share of a `load` of parcels that finds room in a locker with `size` compartments.

    It is a smooth stand-in for E[min(Poisson(load), size)] / load, and is right at load = size.
    """
    if size == math.inf or load <= 0:
        return 1.0
    sharpness = _SHARPNESS * math.sqrt(size)
    ratio = load / size
    return (1 + min(ratio, 1 / ratio) ** sharpness) ** (-1 / sharpness) / max(1.0, ratio)


@kernel
def serving_cost(supply: SupplyTables, sites: Records[Site], number: int, parcels: float) -> float:
    """The expected cost a day of calling at a site.

    On days with a parcel, that is a stop, and a detour by way of the two nearest open sites.

    Args:
        supply: The costs of stops and drives.
        sites: All sites, which tell who is open.
        number: The position of this one.
        parcels: Its mean parcels a day.
    """
    driving = 0.0
    found = 0
    others: Indices = supply.neighbours[number]
    for rank, other in enumerate(others):
        if sites[other].size:
            driving += supply.drives[number, rank]
            found += 1
            if found == 2:
                break
    # With fewer than two other sites open, the depot stands in for each missing neighbour.
    call = supply.stop_cost + DETOUR * (driving + (2 - found) * supply.from_depot[number])
    chance_of_a_parcel = -math.expm1(-parcels)
    return call * chance_of_a_parcel
