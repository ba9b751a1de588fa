"""Roughly what opening each closed site would add, to shortlist the moves worth appraising.

A site that is nearer to a home than the last locker on its menu would take that locker's place.
Each site's gain is a sum over such homes. A screening remembers the menus that it summed, and so
redoes only the homes whose menu has changed since.
"""

from typing import NamedTuple, Protocol

import numpy as np

from engine.planning.estimate import (
    Appraisal,
    DemandTables,
    ProfitEstimate,
    Site,
    SupplyTables,
    availability_under,
    copied,
    locker_share,
    locker_surplus,
    serving_cost,
)
from engine.runtime.jit import Array, entry_point, kernel
from engine.runtime.records import Float64, Int64, Record, Records, RecordTable, dtype_of


class Prospect(Record, Protocol):
    """What a closed site would win from all homes, were it open and never full."""

    margin: Float64
    wanted: Float64  # parcels a day
    surplus: Float64  # what customers would gain


PROSPECT = dtype_of(Prospect)


class Menu(Record, Protocol):
    """One segment's menu at one home, as it was when the prospects were summed."""

    pull: Float64  # the sum of its lockers' pulls
    reach: Int64  # as `Home.reach`


MENU = dtype_of(Menu)


class Screening(NamedTuple):
    """What each site would win from the homes, and the menus for which that was summed."""

    prospects: Records[Prospect]  # [site]
    menus: RecordTable[Menu]  # [segment, home]

    @classmethod
    def blank(cls, demand: DemandTables) -> "Screening":
        """An empty screening to start from: no home has yet added to any site's prospect."""
        return cls(np.zeros(len(demand.ranks), PROSPECT), np.zeros(demand.customers.shape, MENU))

    def brought_to(self, demand: DemandTables, appraisal: Appraisal) -> "Screening":
        """A screening for the appraisal's menus."""
        screening = Screening(copied(self.prospects), copied(self.menus))
        rescreen(demand, appraisal, screening)
        return screening

    def gains(self, estimate: ProfitEstimate, appraisal: Appraisal, offered: Array) -> Array:
        """What each closed site would add at its `offered` size.

        The availability of the open sites is taken to stay as it is.
        """
        gains = np.zeros(len(offered))
        net_gains(estimate.supply, appraisal.sites, self.prospects, offered, gains)
        return gains


@entry_point
def rescreen(demand: DemandTables, appraisal: Appraisal, screening: Screening) -> None:
    """Takes back what each changed menu had added, and adds what it gives now."""
    for segment, menus in enumerate(screening.menus):
        for home, menu in enumerate(menus):
            pull = appraisal.pulls[segment, home]
            reach = appraisal.homes[home].reach
            if menu.pull != pull or menu.reach != reach:
                _offer_sites(demand, screening, segment, home, -1.0)
                menu.pull = pull
                menu.reach = reach
                _offer_sites(demand, screening, segment, home, 1.0)


@kernel
def _offer_sites(
    demand: DemandTables, screening: Screening, segment: int, home: int, sign: float
) -> None:
    """Adds what one menu gives to the prospects of the sites within its reach.

    A `sign` of −1 takes it back.
    """
    menu = screening.menus[segment, home]
    customer = demand.customers[segment, home]
    pulls = demand.pulls[segment, home]
    order = demand.order[home]
    count = sign * customer.count
    # The pull that stays on the menu when a site takes the place of its last locker.
    kept = max(menu.pull - pulls[menu.reach], 0.0) if menu.reach < len(pulls) else menu.pull
    before = locker_share(customer, menu.pull, demand.nesting)
    extra = customer.locker_margin - customer.rival_margin
    surplus = locker_surplus(customer, menu.pull, demand.nesting)
    for rank in range(menu.reach):
        prospect = screening.prospects[np.uint64(order[rank])]
        share = locker_share(customer, kept + pulls[rank], demand.nesting)
        prospect.margin += count * extra * (share - before)
        with_site = locker_surplus(customer, kept + pulls[rank], demand.nesting)
        prospect.surplus += sign * (with_site - surplus)
        prospect.wanted += count * share * pulls[rank] / max(kept + pulls[rank], 1e-300)


@entry_point
def net_gains(
    supply: SupplyTables,
    sites: Records[Site],
    prospects: Records[Prospect],
    offered: Array,
    gains: Array,
) -> None:
    """Sets each closed site's gain: its margin on the parcels that fit, less its serving cost.

    Args:
        supply: The costs of stops and drives.
        sites: Those of an appraisal.
        prospects: What each site would win, were it never full.
        offered: The compartments that each site would have.
        gains: Receives the result. The entries of open sites are left as they are.
    """
    for number, prospect in enumerate(prospects):
        if not sites[number].size:
            room = availability_under(prospect.wanted * supply.stay, offered[number])
            cost = serving_cost(supply, sites, number, prospect.wanted)
            gains[number] = prospect.margin * room - cost
