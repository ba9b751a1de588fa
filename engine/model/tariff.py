"""What policies, the planner and the route optimiser believe that more work costs."""

from typing import NamedTuple

from engine.scenario import Scenario
from engine.scenario.charges import Count, Kind


class Rates(NamedTuple):
    """What one more of each costs, with γ and the deliveries that fail."""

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
    """All the scenario's costs of fulfillment."""
    return Tariff(_rates(scenario, Kind.HOME), _rates(scenario, Kind.LOCKER))


def _rates(scenario: Scenario, kind: Kind) -> Rates:
    costs = scenario.costs
    return Rates(
        second=costs.rate(kind, Count.SECOND),
        stop=costs.rate(kind, Count.STOP),
        parcel=costs.rate(kind, Count.PARCEL),
        route=costs.rate(kind, Count.ROUTE),
    )
