"""Single days as tidy tables. Days and customers count from 1, as on the pages."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from engine.booking.bill import route_table
from engine.errors import InputError, shorten
from engine.experiment.evaluation import Evaluation
from engine.model.world import LOCKERS
from engine.outcomes import OUTCOMES
from engine.replay.recording import Recording
from engine.runtime.jit import Array
from engine.scenario import SETTINGS
from engine.stepping.counter import Catalogue, sizes_of

LAST_DAY = int(max(SETTINGS["episodes"].between or ()))
#: The outcomes that have one value for all days together.
_NOT_OF_A_DAY = ("break_even_car_pct", "worst_optout_pct")


@dataclass(frozen=True, eq=False)
class DayRecord:
    """One simulated day under one policy.

    Attributes:
        customers: A row for each, with their address and what they took.
        offers: A row for each option that a customer was shown, in the menu's order.
        lockers: A row for each, as the day left it.
        routes: A row for each stop, in the order in which each route visits them.
    """

    customers: pd.DataFrame
    offers: pd.DataFrame
    lockers: pd.DataFrame
    routes: pd.DataFrame

    @classmethod
    def of(cls, recording: Recording) -> "DayRecord":
        """The tables of a recording."""
        scenario = recording.scenario
        network = recording.network
        offers = _offers(recording)
        numbers = recording.events["booking"].tolist()
        routes = route_table(scenario, network, recording.played, numbers)
        labels = Catalogue(scenario, network).labels[scenario.slots.count :]
        lockers = recording.lockers.copy()
        lockers.insert(0, "id", [label.id for label in labels])
        return cls(_customers(recording, offers), offers, lockers, routes.drop(columns="place"))


def episode_of(day: object) -> int:
    """The episode, from 0, that the number of a `day`, from 1, stands for.

    Raises:
        InputError: If it is no whole number from 1 to `LAST_DAY`.
    """
    if isinstance(day, bool) or not isinstance(day, Integral) or not 1 <= int(day) <= LAST_DAY:
        raise InputError(f"day must be a whole number from 1 to {LAST_DAY:,}, not {shorten(day)}.")
    return int(day) - 1


def day_table(evaluation: Evaluation) -> pd.DataFrame:
    """A row for each policy and day, using only each policy's first trained model."""
    in_order = dict.fromkeys(["profit", "lift", *OUTCOMES])
    outcomes = [key for key in in_order if key not in _NOT_OF_A_DAY]
    days = np.arange(1, evaluation.days + 1)
    tables = []
    for policy in evaluation.policies:
        values = {outcome: evaluation.values(policy, outcome)[0] for outcome in outcomes}
        tables.append(pd.DataFrame({"policy": policy, "day": days, **values}))
    return pd.concat(tables, ignore_index=True)


def _codes_of(options: pd.DataFrame, recording: Recording) -> Array:
    """The position in the `Catalogue` of each row of `Recording.options`."""
    lockers = options["place"] - recording.network.first_locker + recording.scenario.slots.count
    return np.where(options["kind"] == "home", options["price_class"], lockers)


def _offers(recording: Recording) -> pd.DataFrame:
    """The table `DayRecord.offers`."""
    shown = recording.options.query("shown").reset_index(drop=True)
    labels = Catalogue(recording.scenario, recording.network).labels
    offers = pd.DataFrame(
        [labels[code] for code in _codes_of(shown, recording)], columns=["id", "kind", "name"]
    )
    offers.insert(0, "customer", shown["booking"])
    return offers.join(
        shown[["price", "km", "cost", "parcels", "added_seconds", "probability", "chosen"]]
    )


def _customers(recording: Recording, offers: pd.DataFrame) -> pd.DataFrame:
    """The table `DayRecord.customers`."""
    steps = recording.played.steps[0]
    events = recording.events
    points = recording.network.home_points[steps["home"]]
    taken = offers[offers["chosen"]].set_index("customer")["id"]
    return pd.DataFrame(
        {
            "customer": events["booking"],
            "home": events["home"],
            "lat": points[:, 0],
            "lon": points[:, 1],
            "size": sizes_of(steps),
            "outcome": events["outcome"],
            "offer": taken.reindex(events["booking"], fill_value="").to_numpy(str),
            "price": events["price"],
            "km": np.where(steps["outcome"] == LOCKERS, steps["km"], np.nan),
        }
    )
