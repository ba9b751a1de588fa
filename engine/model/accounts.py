"""From the counts of finished episodes to money."""

import numpy as np

from engine.model.tally import work_seconds
from engine.model.world import LOCKERS
from engine.runtime.jit import Array
from engine.runtime.records import Record
from engine.scenario import Scenario
from engine.scenario.charges import Count, Kind
from engine.scenario.sections.costs import LINES


def accounts(tallies: Array, scenario: Scenario) -> dict[str, Array]:
    """Profit and its parts, before the rent, which no policy can change.

    Args:
        tallies: The counts of each episode, from `tally`.
        scenario: Gives the revenues and the costs.

    Returns:
        An amount for each episode under "profit", "revenue", "fulfillment", "penalties",
        "home_cost" and the key of each line of fulfillment.
    """
    costs = scenario.costs
    from_homes = costs.revenue * tallies["home_orders"] + tallies["home_paid"]
    from_lockers = costs.revenue_at_locker * tallies["locker_orders"] + tallies["locker_paid"]
    revenue = from_homes + from_lockers
    penalties = costs.optout * tallies["optouts"]
    at_homes = _bill(tallies, scenario, Kind.HOME)
    at_lockers = _bill(tallies, scenario, Kind.LOCKER)
    lines = {key: at_homes[key] + at_lockers[key] for key in at_homes}
    fulfillment = np.sum(list(lines.values()), axis=0)
    return {
        "profit": revenue - penalties - fulfillment,
        "revenue": revenue,
        "fulfillment": fulfillment,
        "penalties": penalties,
        "home_cost": np.sum(list(at_homes.values()), axis=0),
        **lines,
    }


def _bill(tallies: Array, scenario: Scenario, kind: Kind) -> dict[str, Array]:
    """What one kind of parcel costs on each line of fulfillment, for each episode."""
    counts = _counts(tallies, scenario, kind)
    lines = {line.key: np.zeros(tallies.shape) for line in LINES}
    for charge, rate in scenario.costs.rates(kind):
        lines[charge.line.key] += rate * counts[charge.per]
    return lines


def cost_of(tallies: Array, scenario: Scenario, kind: Kind, *counts: Count) -> Array:
    """The cost of some kinds of work for one kind of parcel, summed over the bill's lines.

    Args:
        tallies: The counts of each episode, from `tally`.
        scenario: Gives the rates.
        kind: The parcels to homes, or those to lockers.
        *counts: The work to add up, such as seconds and stops.

    Returns:
        An amount for each episode.
    """
    work = _counts(tallies, scenario, kind)
    return np.sum([scenario.costs.rate(kind, count) * work[count] for count in counts], axis=0)


def earnings(steps: Array | Record, scenario: Scenario) -> Array:
    """What each order in `steps` earns, with its delivery price. It is 0 without an order."""
    costs = scenario.costs
    revenue = np.where(steps["outcome"] == LOCKERS, costs.revenue_at_locker, costs.revenue)
    return np.where(steps["outcome"] >= 0, revenue + steps["price"], 0.0)


def customers(tallies: Array) -> Array:
    """How many customers came on each day of the `tallies`, whether or not they ordered."""
    orders = tallies["home_orders"] + tallies["locker_orders"]
    return orders + tallies["optouts"] + tallies["turned_away"]


def mean_pct(tallies: Array, count: str) -> float:
    """The field `count` of the `tallies`, in percent of all customers on those days."""
    return float(100 * tallies[count].mean() / customers(tallies).mean())


def total_surplus(tallies: Array, scenario: Scenario) -> Array:
    """What the menus are worth to all customers together, in money, for each day of `tallies`."""
    return tallies["log_attraction"] / scenario.choice.utility_of_money


def seconds_driven(tallies: Array, scenario: Scenario) -> Array:
    """The seconds of driving on each day of the `tallies`, with repeats of failed deliveries."""
    return tallies["driving_seconds"] + scenario.costs.repeats * tallies["home_seconds"]


def seconds_worked(tallies: Array, scenario: Scenario) -> Array:
    """The seconds on the road and at stops on each day of the `tallies`.

    Home deliveries that failed count again.
    """
    at_homes = work_seconds(tallies, scenario.fleet, Kind.HOME)
    at_lockers = work_seconds(tallies, scenario.fleet, Kind.LOCKER)
    return (1 + scenario.costs.repeats) * at_homes + at_lockers


def _counts(tallies: Array, scenario: Scenario, kind: Kind) -> dict[Count, Array]:
    """The work that is paid for, for one kind of parcel, before any delivery is repeated."""
    seconds = tallies["driving_seconds"]
    home_seconds = tallies["home_seconds"]
    if not scenario.costs.charges_depot_legs:
        seconds = seconds - tallies["depot_seconds"]
        home_seconds = home_seconds - tallies["home_depot_seconds"]
    if kind is Kind.HOME:
        return {
            Count.SECOND: home_seconds,
            Count.STOP: tallies["home_orders"],
            Count.PARCEL: tallies["home_orders"],
            Count.ROUTE: tallies["home_routes"],
            Count.VAN: tallies["home_vans"],
        }
    return {
        Count.SECOND: seconds - home_seconds,
        Count.STOP: tallies["locker_stops"],
        Count.PARCEL: tallies["locker_orders"],
        Count.ROUTE: tallies["routes"] - tallies["home_routes"],
        Count.VAN: tallies["vans"] - tallies["home_vans"],
    }
