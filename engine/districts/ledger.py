"""Shares out each simulated day's revenue and costs among the districts of its customers.

Each order bears its stop's part of the route (see `engine.model.burdens`), and a locker's stops are
shared equally by its parcels. Vans are shared by the time that orders take. So the districts add up
to the whole day.
"""

from typing import NamedTuple

import numpy as np

from engine.compute.jobs import Job, play_job
from engine.model.burdens import BURDEN
from engine.model.choice import OPT_OUT
from engine.model.episode import Played
from engine.model.settlement import SETTLEMENT, settle_again
from engine.model.streams import ABSENT
from engine.model.tally import tally, work_seconds
from engine.model.world import GROUPS, LOCKERS
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.runtime.records import Record
from engine.scenario.charges import Kind
from engine.scenario.sections.fleet import Fleet

#: The ledger's fields. `accounts` reads them by these names, as it does a tally's.
_ORDERS = ("customers", "optouts", "home_orders", "locker_orders", "home_paid", "locker_paid")
_WORK = ("driving_seconds", "depot_seconds", "routes", "locker_stops", "vans")
_HOME_WORK = ("home_seconds", "home_depot_seconds", "home_routes", "home_vans")
LEDGER = np.dtype([(name, "f8") for name in (*_ORDERS, *_WORK, *_HOME_WORK)])


class LedgerJob(NamedTuple):
    """Some days to simulate, and the district of each home."""

    job: Job
    district_of_home: Array
    districts: int


def keep_ledger(network: Network, task: LedgerJob) -> Array:
    """A `LEDGER` record for each day and district."""
    played = play_job(network, task.job)
    scenario = task.job.scenario
    ledger = np.zeros((len(played.steps), task.districts), LEDGER)
    for day, steps, totals in zip(ledger, played.steps, tally(played, scenario), strict=True):
        district = task.district_of_home[steps["home"]]
        entries = _entries(steps, _burdens(played, steps))
        entries |= _vans(entries, totals, scenario.fleet)
        for name, amounts in entries.items():
            day[name] = np.bincount(district, amounts, task.districts)
    return ledger


def _entries(steps: Array, burdens: dict[str, Array]) -> dict[str, Array]:
    """Each field of the ledger but the vans, for each customer of a day.

    `steps` holds the day's `Step` records, one for each customer, and `burdens` comes from
    `_burdens`.
    """
    outcome = steps["outcome"]
    at_locker = outcome == LOCKERS
    at_home = (outcome >= 0) & ~at_locker
    return {
        "customers": outcome != ABSENT,
        "optouts": outcome == OPT_OUT,
        "home_orders": at_home,
        "locker_orders": at_locker,
        "home_paid": steps["price"] * at_home,
        "locker_paid": steps["price"] * at_locker,
        "driving_seconds": burdens["seconds"],
        "depot_seconds": burdens["depot_seconds"],
        "routes": burdens["route_share"],
        "locker_stops": burdens["stops"] * at_locker,
        "home_seconds": burdens["seconds"] * at_home,
        "home_depot_seconds": burdens["depot_seconds"] * at_home,
        "home_routes": burdens["route_share"] * at_home,
    }


def _vans(entries: dict[str, Array], totals: Record, fleet: Fleet) -> dict[str, Array]:
    """Each customer's part of the day's vans.

    `entries` comes from `_entries`, and `totals` is the day's tally.
    """

    def shares(kind: Kind) -> Array:
        """Each customer's share of one kind's time, or of its orders if they take no time."""
        work = work_seconds(entries, fleet, kind)
        if not work.any():
            work = entries[f"{kind.value}_orders"]
        return work / (work.sum() or 1)

    at_homes = totals["home_vans"] * shares(Kind.HOME)
    at_lockers = (totals["vans"] - totals["home_vans"]) * shares(Kind.LOCKER)
    return {"vans": at_homes + at_lockers, "home_vans": at_homes}


def _burdens(played: Played, steps: Array) -> dict[str, Array]:
    """Each field of `BURDEN` and a share of the stops, for each customer of a day."""
    world = played.world
    state = played.state
    at_locker = steps["outcome"] == LOCKERS
    lockers = steps["place"][at_locker] - world.first_locker
    parcels = np.bincount(lockers, minlength=len(state.lockers))
    # `state` is shared by the batch's days, so route this day again to get its stops' burdens.
    state.lockers["load"] = parcels
    settlements = np.zeros(GROUPS, SETTLEMENT)
    settle_again(world, state, steps, settlements)

    is_stop = np.arange(state.stops.shape[1]) < settlements["stops"][:, None]
    locker_of_stop = state.stops["place"][is_stop].astype(int) - world.first_locker
    is_locker = locker_of_stop >= 0
    of_stops = {name: state.burdens[name][is_stop] for name in BURDEN.names or ()}
    of_stops["stops"] = np.ones(len(is_locker))
    # The homes' stops are listed slot by slot, in the order of booking.
    home_orders = np.flatnonzero((steps["outcome"] >= 0) & ~at_locker)
    home_orders = home_orders[np.argsort(steps["outcome"][home_orders], kind="stable")]
    burdens = {name: np.zeros(len(steps)) for name in of_stops}
    for name, amounts in of_stops.items():
        burdens[name][home_orders] = amounts[~is_locker]
        of_lockers = np.bincount(locker_of_stop[is_locker], amounts[is_locker], len(parcels))
        burdens[name][at_locker] = of_lockers[lockers] / parcels[lockers]
    return burdens
