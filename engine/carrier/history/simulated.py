"""The simulator's own parcel log, for real dates."""

import numpy as np
import pandas as pd

from engine.carrier.history.actuals import DAY
from engine.model.conditions.calendar import Dates, booking_days_between
from engine.model.episode import play
from engine.model.rule import current_practice
from engine.model.streams import Stream, Variation, draw_customers
from engine.model.world import LOCKERS, build_world, population_of
from engine.network.network import Network
from engine.network.travel import build_roads
from engine.readers.parcels.log import AT_HOME
from engine.runtime.jit import Array
from engine.scenario import Scenario

#: When the van comes, in seconds of the day, and how soon after it a parcel can be gone.
VAN_SECONDS = 10 * 3600
SOONEST_PICKUP = 600


def simulated_parcels(
    scenario: Scenario, network: Network, first: np.datetime64, last: np.datetime64, stream: Stream
) -> pd.DataFrame:
    """The orders of current practice on the booking days from `first` to `last`.

    The lockers start empty. The columns are those of a `ParcelLog`, with the number of the `home`.
    The simulator knows only on which booking day a parcel is last inside. So the time of pickup is
    drawn at random, within the 24 hours after that day's van.
    """
    days = booking_days_between(scenario.demand, first, last)
    world = build_world(scenario, network, build_roads(network, scenario.travel))
    variation = Variation(Dates.of(days).factors(scenario.demand), scenario.demand.spread)
    population = population_of(scenario, network, world)
    customers = draw_customers(stream, range(len(days)), population, variation=variation)
    rule = current_practice(scenario)
    steps = play(world, rule, customers, factors=variation.factors, settles=False).steps
    day, arrival = np.nonzero(steps["outcome"] >= 0)
    orders = steps[day, arrival]
    at_locker = orders["outcome"] == LOCKERS
    week = np.array(scenario.demand.weekday_factors) > 0
    last_van = np.busday_offset(days[day], orders["delay"], weekmask=week.tolist())
    random = stream.generator(len(days))
    collected = _at_the_van(last_van) + random.integers(SOONEST_PICKUP, DAY, len(orders))
    return pd.DataFrame(
        {
            "locker": np.where(at_locker, orders["place"] - network.first_locker, AT_HOME),
            "size": orders["parcel_size"],
            "delivered": _at_the_van(days[day]),
            "collected": np.where(at_locker, collected, np.datetime64("NaT", "s")),
            "home": orders["home"],
        }
    )


def _at_the_van(days: Array) -> Array:
    """The moment at which the van comes on each of these days."""
    return days.astype("datetime64[s]") + VAN_SECONDS
