"""What a day earned, and the routes that deliver it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.model.accounts import accounts
from engine.model.episode import Played
from engine.model.lockers.rent import locker_rents
from engine.model.world import LOCKERS
from engine.network.network import Network
from engine.routing.stops import linked_routes
from engine.runtime.jit import Array
from engine.scenario import Scenario


class _Stop(NamedTuple):
    """One stop of a settled day."""

    #: The number of its route, and its own number on that route, both from 1.
    route: int
    stop: int
    #: The name of its route's slot. It is empty on the lockers' own routes.
    slot: str
    place: int
    parcels: int
    #: The step of the customer who lives there, or −1 at a locker.
    step: int


@dataclass(frozen=True, eq=False)
class Bill:
    """A settled day.

    Attributes:
        revenue: What the orders earn, with their delivery prices.
        fulfillment: What it costs to deliver them.
        penalties: What is lost for the customers who took nothing.
        rent: What the lockers cost for the day.
        profit: The revenue, less the other three.
        routes: A row for each stop, in the order in which each route visits them.
    """

    revenue: float
    fulfillment: float
    penalties: float
    rent: float
    profit: float
    routes: pd.DataFrame = field(repr=False)

    @classmethod
    def of(
        cls, counts: Array, scenario: Scenario, network: Network, routes: pd.DataFrame
    ) -> "Bill":
        """The bill of a day, from its tally in `counts` and the `routes` of `route_table`."""
        amounts = {key: float(days[0]) for key, days in accounts(counts, scenario).items()}
        rent = float(locker_rents(scenario, network).sum())
        return cls(
            revenue=amounts["revenue"],
            fulfillment=amounts["fulfillment"],
            penalties=amounts["penalties"],
            rent=rent,
            profit=amounts["profit"] - rent,
            routes=routes.drop(columns="place"),
        )


def route_table(
    scenario: Scenario, network: Network, played: Played, customers: list[int]
) -> pd.DataFrame:
    """A row for each stop of a settled day. `customers` has the number of each step's customer."""
    stops = _stops(scenario, played)
    places = stops["place"].to_numpy(int)
    is_home = places < network.first_locker
    # A locker's step is −1, which picks the 0 appended here. Its customer is blanked below.
    numbers = np.append(customers, 0).astype(int)[stops["step"].to_numpy(int)]
    return pd.DataFrame(
        {
            "route": stops["route"],
            "stop": stops["stop"],
            "slot": stops["slot"],
            "kind": np.where(is_home, "home", "locker"),
            "place": places,
            "name": [network.labels[place] for place in places],
            "customer": pd.Series(numbers, dtype="Int64").where(is_home),
            "lat": network.points[places, 0],
            "lon": network.points[places, 1],
            "parcels": stops["parcels"],
        }
    )


def _stops(scenario: Scenario, played: Played) -> pd.DataFrame:
    """A row for each stop of a settled day, with the fields of `_Stop`.

    Settlement lists a slot's home orders before any locker, in the order of booking. So a slot's
    nth stop belongs to the nth step that chose that slot.
    """
    rows = []
    route = 0
    for group, count in enumerate(played.settlements[0]["stops"]):
        stops = played.state.stops[group, :count]
        steps = np.full(count, -1)
        slot = ""
        if group != LOCKERS and count:
            home_steps = np.flatnonzero(played.steps[0]["outcome"] == group)
            steps[: len(home_steps)] = home_steps
            slot = scenario.time_slots[group].name
        places = stops["place"].tolist()
        loads = stops["load"].astype(int).tolist()
        for order in linked_routes(stops):
            route += 1
            for position, stop in enumerate(order, start=1):
                rows.append(_Stop(route, position, slot, places[stop], loads[stop], steps[stop]))
    return pd.DataFrame(rows, columns=list(_Stop._fields))
