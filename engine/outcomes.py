"""What is reported about a policy. Each outcome knows its label, unit and better direction."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import starmap
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.money import Money, write
from engine.model.accounts import accounts, customers, seconds_driven, seconds_worked, total_surplus
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.lockers.rent import locker_rents
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.sections.costs import LINES

#: The direction in which an outcome is better.
HIGHER = 1
NEITHER = 0
LOWER = -1


@dataclass(frozen=True)
class Outcome:
    """One figure that is reported, and how it is written.

    Attributes:
        key: The name of its column in result tables.
        label: What pages call it.
        unit: Such as "%" or "km". It is "money" for an amount, and empty for a plain number.
        decimals: The decimal places with which it is written.
        better: `HIGHER`, `LOWER` or `NEITHER`.
        meaning: One sentence of help.
        currency: The scenario's label for money, which `outcomes_in` gives to each amount.
    """

    key: str
    label: str
    unit: str
    decimals: int
    better: int
    meaning: str
    currency: str = ""

    @property
    def heading(self) -> str:
        """The outcome's label, with its unit in brackets."""
        unit = self.currency if self.unit == "money" else self.unit
        return f"{self.label} ({unit})" if unit else self.label

    def format(self, value: float, signed: bool = False) -> str:
        """Writes `value` without its unit. With `signed`, a plus sign is written too."""
        return write(value, self.decimals, signed)

    def with_unit(self, value: float) -> str:
        """Writes `value` with its unit."""
        unit = {"%": "%", "money": "", "": ""}.get(self.unit, f" {self.unit}")
        prefix, suffix = Money(self.currency).affixes
        return write(value, self.decimals, False, prefix, suffix + unit)

    def format_interval(self, mean: float, low: float, high: float) -> str:
        """Writes a `mean` and its interval from `low` to `high`: "+12 [8, 16]"."""
        if mean == low == high == 0:
            return "–"
        bounds = "" if np.isnan(low) else f" [{self.format(low)}, {self.format(high)}]"
        return self.format(mean, signed=True) + bounds

    def format_intervals(self, table: pd.DataFrame, column: str = "lift") -> list[str]:
        """Writes each mean of a column with its interval.

        Args:
            table: Holds the column, and its twins that end in `_low` and `_high`.
            column: The name of the column of means.
        """
        rows = table[[column, f"{column}_low", f"{column}_high"]].to_numpy()
        return [self.format_interval(*row) for row in rows]


#: The fields of each `Outcome`: key, label, unit, decimals, better and meaning.
_DECLARED = (
    ("profit", "Profit", "money", 0, HIGHER, "Revenue less penalties, fulfillment and any rent."),
    ("lift", "Lift", "money", 0, HIGHER, "Profit over current practice with the same customers."),
    ("revenue", "Revenue", "money", 0, HIGHER, "Order revenue plus the delivery prices paid."),
    ("fulfillment", "Fulfillment", "money", 0, LOWER, "All costs of delivery, without rent."),
    ("home_pct", "Home", "%", 1, NEITHER, "Share of all customers who book home delivery."),
    ("locker_pct", "Locker", "%", 1, NEITHER, "Share of all customers who book a locker."),
    ("optout_pct", "Opt-out", "%", 1, LOWER, "Share of all customers who take nothing on offer."),
    ("turned_away_pct", "Turned away", "%", 1, LOWER, "Share who come after the fleet is full."),
    ("active_lockers", "Active lockers", "", 1, LOWER, "Lockers that receive a parcel."),
    ("singleton_lockers", "Singleton lockers", "", 1, LOWER, "Lockers that receive only one."),
    ("orders_per_active", "Orders per locker", "", 2, HIGHER, "Parcels for each active locker."),
    ("reuse", "Reuse", "", 3, HIGHER, "1 − active lockers / locker orders."),
    ("home_price", "Home price", "money", 2, NEITHER, "Mean price paid for home delivery."),
    ("locker_price", "Locker price", "money", 2, NEITHER, "Mean price paid for a locker."),
    ("penalties", "Penalties", "money", 0, LOWER, "What opt-outs cost."),
    *((line.key, line.label, "money", 0, LOWER, line.meaning) for line in LINES),
    ("locker_km", "To locker", "km", 1, LOWER, "Mean straight line from home to chosen locker."),
    ("locker_km_p90", "To locker, P90", "km", 1, LOWER, "Nine in ten chosen lockers are nearer."),
    ("home_price_sd", "Home price spread", "money", 2, LOWER, "Standard deviation of prices paid."),
    ("locker_price_sd", "Locker price spread", "money", 2, LOWER, "The same for lockers."),
    ("surplus", "Customer surplus", "money", 2, HIGHER, "What a menu is worth to its customer."),
    ("rarest_slot_pct", "Least-used slot", "%", 1, NEITHER, "Its share of a day's home orders."),
    ("driving_hours", "Driving", "h", 1, LOWER, "Hours driven on the final routes."),
    ("work_hours", "Work", "h", 1, LOWER, "Hours on the road and at the stops."),
    ("routes", "Routes", "", 1, LOWER, "Final routes, to homes and lockers."),
    (
        "vans",
        "Vans",
        "",
        1,
        LOWER,
        "As many as are on the road at once, or as the day's hours fill shifts if that is more.",
    ),
    ("home_parcel_cost", "A home parcel", "money", 2, LOWER, "What it costs to deliver."),
    (
        "locker_parcel_cost",
        "A locker parcel",
        "money",
        2,
        LOWER,
        "What it costs to deliver, with its share of the rent.",
    ),
    (
        "worst_optout_pct",
        "Opt-out, worst tenth",
        "%",
        1,
        LOWER,
        "In the worst-served tenth of homes.",
    ),
    ("rent", "Rent", "money", 0, LOWER, "What the lockers cost a day, used or not."),
    ("occupancy_pct", "Occupancy", "%", 1, NEITHER, "Compartments in use just after delivery."),
    (
        "nearest_full_pct",
        "Nearest full",
        "%",
        1,
        LOWER,
        "Customers who find their nearest locker full.",
    ),
    ("co2_kg", "Emissions", "kg CO₂e", 0, LOWER, "Those of the vans and of the pickups."),
    ("van_co2_kg", "Vans' emissions", "kg CO₂e", 0, LOWER, "On the final routes."),
    ("pickup_co2_kg", "Pickups' emissions", "kg CO₂e", 0, LOWER, "Of car trips to lockers."),
    ("pickup_km", "Pickup trips", "km", 0, LOWER, "All round trips to lockers, by road."),
    (
        "break_even_car_pct",
        "Break-even car share",
        "%",
        0,
        NEITHER,
        "The share of pickups by car at which it emits as much as today, if there is one.",
    ),
    (
        "customer_gain",
        "Customers' gain",
        "money",
        0,
        HIGHER,
        "The change in surplus against current practice, for all of a day's customers.",
    ),
)
OUTCOMES = {outcome.key: outcome for outcome in starmap(Outcome, _DECLARED)}
#: Outcomes that tables and bills leave out while they are empty or 0.
ONLY_IF_USED = (
    "turned_away_pct",
    "rent",
    "occupancy_pct",
    "nearest_full_pct",
    *(line.key for line in LINES if line.only_if_used),
)
#: What adds up to a day's profit, with its label on a bill. Each outcome's `better` is its sign.
PARTS_OF_PROFIT = {
    "revenue": "Revenue",
    "penalties": "Penalties",
    **{line.key: line.on_the_bill for line in LINES},
    "rent": "Rent",
}


class Ratio(NamedTuple):
    """The keys of two of a day's measures: a total, and the orders that it is divided by."""

    total: str
    orders: str


#: Outcomes whose mean over several days is the total cost over the total orders, and not a mean of
#: daily ratios. The cost of a parcel times the parcels then gives the total cost back.
RATIOS_OF_TOTALS = {
    "home_parcel_cost": Ratio("home_cost", "home_orders"),
    "locker_parcel_cost": Ratio("locker_cost", "locker_orders"),
}


def parts_to_show(amounts: Mapping[str, float]) -> dict[str, str]:
    """The `PARTS_OF_PROFIT` that a bill shows: all but the delivery costs and rent that are 0.

    Args:
        amounts: The bill's amounts, by outcome.
    """
    optional = [*ONLY_IF_USED, *(line.key for line in LINES)]
    unused = [key for key in optional if np.isclose(amounts.get(key, 0), 0)]
    return {key: label for key, label in PARTS_OF_PROFIT.items() if key not in unused}


def outcomes_in(money: Money) -> dict[str, Outcome]:
    """The outcomes with a scenario's currency and rounding."""

    def in_money(outcome: Outcome) -> Outcome:
        """Sets an amount's currency and rounding: as a mean if it has decimals, else a total."""
        if outcome.unit != "money":
            return outcome
        decimals = money.mean_decimals if outcome.decimals else money.total_decimals
        return replace(outcome, decimals=decimals, currency=money.currency)

    return {key: in_money(outcome) for key, outcome in OUTCOMES.items()}


def measure(
    tallies: Array, scenario: Scenario, network: Network, shift: Shift = AS_ASSUMED
) -> dict[str, Array]:
    """The outcomes of single episodes, from their `tallies`.

    Returns:
        For each outcome that a single episode has, an array with the shape of `tallies`. An average
        over no orders, or no customers, is NaN.
    """
    homes = tallies["home_orders"]
    lockers = tallies["locker_orders"]
    active = tallies["active_lockers"]
    slot_orders = homes if scenario.has_slots else np.zeros_like(homes)
    arrivals = customers(tallies)
    real_utility_of_money = scenario.choice.utility_of_money * shift.price
    measured = accounts(tallies, scenario) | {
        "home_pct": _per(100 * homes, arrivals),
        "locker_pct": _per(100 * lockers, arrivals),
        "optout_pct": _per(100 * tallies["optouts"], arrivals),
        "turned_away_pct": _per(100 * tallies["turned_away"], arrivals),
        "active_lockers": active,
        "singleton_lockers": tallies["singleton_lockers"],
        "orders_per_active": _per(lockers, active),
        "reuse": 1 - _per(active, lockers),
        "locker_km": _per(tallies["locker_km"], lockers),
        "locker_km_p90": np.where(lockers > 0, tallies["locker_km_p90"], np.nan),
        "surplus": _per(tallies["log_attraction"], arrivals) / real_utility_of_money,
        "total_surplus": total_surplus(tallies, scenario) / shift.price,
        "rarest_slot_pct": 100 * _per(tallies["rarest_slot_orders"], slot_orders),
        "driving_hours": seconds_driven(tallies, scenario) / 3600,
        "work_hours": seconds_worked(tallies, scenario) / 3600,
        "routes": tallies["routes"],
        "vans": tallies["vans"],
        "rent": np.full(tallies.shape, locker_rents(scenario, network).sum()),
        "occupancy_pct": 100 * _per(tallies["occupied"], tallies["compartments"]),
        "nearest_full_pct": _per(100 * tallies["nearest_full"], arrivals),
        **_emissions(tallies, scenario),
    }
    measured["profit"] = measured["profit"] - measured["rent"]
    measured["home_orders"] = homes
    measured["locker_orders"] = lockers
    measured["locker_cost"] = measured["fulfillment"] - measured["home_cost"] + measured["rent"]
    for outcome, ratio in RATIOS_OF_TOTALS.items():
        measured[outcome] = _per(measured[ratio.total], measured[ratio.orders])
    for mode, orders in (("home", homes), ("locker", lockers)):
        price = _per(tallies[f"{mode}_paid"], orders)
        measured[f"{mode}_price"] = price
        variance = _per(tallies[f"{mode}_paid_squared"], orders) - price**2
        measured[f"{mode}_price_sd"] = np.sqrt(np.maximum(variance, 0))
    return measured


def _emissions(tallies: Array, scenario: Scenario) -> dict[str, Array]:
    """Each episode's emissions in kg of CO₂e, and the kilometres of its pickups."""
    factors = scenario.emissions
    vans = factors.van * (tallies["van_km"] + scenario.costs.repeats * tallies["home_km"])
    pickups = factors.car_pct / 100 * factors.per_km_by_car * tallies["pickup_km"]
    return {
        "co2_kg": vans + pickups,
        "van_co2_kg": vans,
        "pickup_co2_kg": pickups,
        "pickup_km": tallies["pickup_km"],
    }


def _per(total: Array, count: Array) -> Array:
    """`total` divided by `count`, or NaN where the count is 0."""
    return total / np.where(count > 0, count, np.nan)
