"""A synthetic parcel log, written by the simulator, for trying the product without one."""

import numpy as np
import pandas as pd

from engine.basics.limits import SIZES
from engine.carrier.history.simulated import simulated_parcels
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.readers.parcels.log import AT_HOME
from engine.scenario import Scenario

#: An invented carrier. Its days until pickup follow the pick-up point of Nguyen et al. 2023.
CARRIER = {
    "arrivals": 110,
    "choice.distance": 6,
    "choice.locker": 2.5,
    "demand.weekdays": "15,19,21,17,16,12,0",
    "demand.months": "1,0.9,0.95,0.95,0.95,0.95,0.9,0.75,0.95,1,1.15,1.55",
    "demand.spread": 0.15,
    "lockers.pickup_days": "55,21,10,6,4,2,2",
    "lockers.size_pct": "60,30,10",
    "lockers.compartments": 1000,
    "pool.active": 0,
    "pool.nearest": 6,
}
FIRST_DAY = np.datetime64("2024-01-01")
LAST_DAY = np.datetime64("2025-12-31")


def example_town(homes: int = 150, lockers: int = 12) -> Network:
    """An invented town in north Seattle, with so many `homes` and `lockers`.

    Customers like some of its lockers more than others.
    """
    random = np.random.default_rng(7)
    points = (47.69, -122.33) + random.normal(size=(1 + homes + lockers, 2)) * (0.017, 0.02)
    labels = [""] * (1 + homes) + [f"Example {chr(ord('A') + number)}" for number in range(lockers)]
    appeals = random.normal(0, 0.5, lockers)
    return Network.of(
        "example",
        points[0],
        points[1 : 1 + homes],
        points[1 + homes :],
        labels=labels,
        appeals=appeals - appeals.mean(),
    )


def log_table(
    scenario: Scenario, network: Network, first: np.datetime64, last: np.datetime64
) -> pd.DataFrame:
    """The simulator's parcels as an operator would export them, home deliveries included.

    They are those of the booking days from `first` to `last`.
    """
    stream = Stream(scenario.seed, Purpose.HISTORY)
    parcels = simulated_parcels(scenario, network, first, last, stream)
    lockers = network.table().iloc[network.first_locker + np.maximum(parcels["locker"], 0)]
    lockers = lockers.reset_index(drop=True).where(parcels["locker"] != AT_HOME)
    homes = network.home_points[parcels["home"]].round(5)
    return pd.DataFrame(
        {
            "parcel": [f"synthetic-{number + 1}" for number in range(len(parcels))],
            "locker": lockers["name"].fillna("home"),
            **lockers[["lat", "lon"]].round(5),
            "size": np.take(SIZES, parcels["size"]),
            "delivered": parcels["delivered"],
            "collected": parcels["collected"],
            "home_lat": homes[:, 0],
            "home_lon": homes[:, 1],
        }
    )


def example_log() -> bytes:
    """Two years of twelve lockers, as a CSV file."""
    table = log_table(Scenario().replace(CARRIER), example_town(), FIRST_DAY, LAST_DAY)
    return table.to_csv(index=False).encode()
