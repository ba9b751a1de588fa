"""What really moves a dynamic policy's prices."""

import numpy as np
import pandas as pd

from engine.basics.days import days_for
from engine.compute import store
from engine.compute.runner import Runner
from engine.experiment.keys import scenario_key
from engine.network.network import Network
from engine.planning.plan import nearest_lockers
from engine.replay.recording import Recording, record
from engine.runtime.jit import Array
from engine.scenario import Scenario

#: The offers to so many customers are looked at, on at most this many days.
CUSTOMERS = 3000
MOST_DAYS = 10
#: For each kind of option, what is tried as an explanation of its price.
DRIVERS = {"home": ("cost", "nearest_km", "booking"), "locker": ("cost", "km", "booking")}
#: Each driver is cut into this many groups, so that a curved effect counts too.
GROUPS = 10


def price_drivers(scenario: Scenario, network: Network, runner: Runner) -> pd.DataFrame:
    """A row for each `kind` of option whose price varies, and each `driver`.

    `explained_pct` is the part of the price's variance within a slot that this driver accounts for
    alone. The parts need not add up to 100, since drivers overlap.
    """

    def measure() -> list[tuple[str, str, float]]:
        """Simulates a few days, and gives the table's rows as (kind, driver, explained_pct)."""
        days = days_for(CUSTOMERS, scenario.arrivals, most=MOST_DAYS)
        _, nearest_km = nearest_lockers(network)
        recordings = (
            record(scenario, network, scenario.policy, day, runner.part(day, days))
            for day in range(days)
        )
        by_day = [_offers(recording, nearest_km) for recording in recordings]
        offers = pd.concat(by_day, ignore_index=True)
        rows = []
        for kind, of_kind in offers.groupby("kind"):
            price_varies = of_kind.groupby("slot")["price"].nunique().max() > 1
            if price_varies:
                for driver in DRIVERS[str(kind)]:
                    rows.append((str(kind), driver, _explained_pct(of_kind, driver)))
        return rows

    key = store.key_for("drivers", __name__, scenario_key(scenario, network))
    rows = store.remembered(key, measure)
    return pd.DataFrame(rows, columns=["kind", "driver", "explained_pct"])


def _offers(recording: Recording, nearest_km: Array) -> pd.DataFrame:
    """The options that were shown on a day, each with its customer's `nearest_km`."""
    offers = recording.options.query("shown")
    homes = recording.played.steps[0]["home"][offers["booking"] - 1]
    return offers.assign(nearest_km=nearest_km[homes])


def _explained_pct(offers: pd.DataFrame, driver: str) -> float:
    """The percentage of the price's variance within a slot that one driver accounts for."""
    within = offers[["price", driver]] - offers.groupby("slot")[["price", driver]].transform("mean")
    groups = np.ceil(GROUPS * within[driver].round(9).rank(pct=True))
    explained = within["price"].groupby(groups).transform("mean")
    return float(100 * explained.var() / within["price"].var())
