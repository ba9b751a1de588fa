"""What policies, the planner and the route optimiser believe that more work costs."""

from typing import NamedTuple

from engine.scenario import Scenario
from engine.scenario.charges import Count, Kind


class Rates(NamedTuple):
    """What one more second, stop, parcel or route costs, with γ and the deliveries that fail."""

    second: float = 0.0  # of driving
    stop: float = 0.0
    parcel: float = 0.0
    route: float = 0.0


class Tariff(NamedTuple):
    """The rates for each kind of parcel."""

    home: Rates = Rates()
    locker: Rates = Rates()

    def driving_alone(self) -> "Tariff":
        """The tariff of a policy that sees no other cost."""
        return Tariff(Rates(self.home.second), Rates(self.locker.second))


def full_tariff(scenario: Scenario) -> Tariff:
    """The tariff that counts all the scenario's costs of fulfillment."""
    return Tariff(_rates(scenario, Kind.HOME), _rates(scenario, Kind.LOCKER))


def paid_seconds(scenario: Scenario) -> float:
    """The time that a day's rate buys: a shift, or else all the hours of delivery."""
    if scenario.fleet.shift_hours is not None:
        return scenario.fleet.shift_seconds
    opens = min(slot.window.start for slot in scenario.time_slots)
    closes = max(slot.window.end for slot in scenario.time_slots)
    return 60.0 * (closes - opens)


def _rates(scenario: Scenario, kind: Kind) -> Rates:
    """The rates for one kind of parcel.

    A van's day rate is spread over its paid seconds, and charged for the time that driving, stops
    and parcels take. A single order seldom decides whether a whole van is needed.
    """
    costs = scenario.costs
    fleet = scenario.fleet
    of_a_van = costs.rate(kind, Count.VAN) / paid_seconds(scenario)
    stop_minutes = fleet.home_minutes if kind is Kind.HOME else fleet.locker_minutes
    parcel_minutes = 0.0 if kind is Kind.HOME else fleet.parcel_minutes
    return Rates(
        second=costs.rate(kind, Count.SECOND) + of_a_van,
        stop=costs.rate(kind, Count.STOP) + of_a_van * 60 * stop_minutes,
        parcel=costs.rate(kind, Count.PARCEL) + of_a_van * 60 * parcel_minutes,
        route=costs.rate(kind, Count.ROUTE),
    )
