"""What orders earn, and what delivering them costs."""

from typing import Literal

from engine.scenario.declare import MONEY, Section, setting


class Costs(Section):
    """Revenue and costs"""

    gamma: float = setting(
        3.0,
        "Cost multiplier, γ",
        "Scales every fulfillment cost: higher makes delivery dearer.",
        (0, 20),
        step=0.25,
    )
    revenue: float = setting(
        20.0, "Revenue per order, r", "What an order earns before its delivery price.", MONEY
    )
    optout: float = setting(
        5.0, "Opt-out penalty, πout", "What is lost when a customer takes nothing on offer.", MONEY
    )
    per_second: float = setting(
        0.0045,
        "Driving cost",
        "Cost of a second of driving, before γ.",
        MONEY,
        unit="per second",
        step=0.0005,
    )
    depot_legs: Literal["no", "yes"] = setting(
        "no",
        "Driving from and to the depot",
        "Whether a route's first and last drive are paid for. The paper seems to leave them out.",
        choices={"no": "Not charged", "yes": "Charged"},
    )
    home_service: float = setting(
        1.5,
        "Home service cost",
        "Cost of serving a home, before γ.",
        MONEY,
        unit="per stop",
        step=0.1,
    )
    locker_service: float = setting(
        0.3,
        "Locker service cost",
        "Cost of serving a locker, before γ.",
        MONEY,
        unit="per stop",
        step=0.1,
    )
    locker_parcel: float = setting(
        0.0,
        "Cost of loading a parcel",
        "Cost of putting one parcel into a locker, before γ.",
        MONEY,
        unit="per parcel",
        step=0.05,
    )
    failed_pct: float = setting(
        0.0,
        "Failed home deliveries",
        "This share is driven once more, at the mean cost of a home delivery.",
        (0, 100),
        unit="%",
    )
    per_stop: float = setting(
        8.0, "Fixed cost per stop", "Charged for every home or locker stop, before γ.", MONEY
    )
    per_route: float = setting(
        0.0, "Fixed cost per route", "Charged for every route that is driven, before γ.", MONEY
    )

    @property
    def repeats(self) -> float:
        """The further attempts for each home order."""
        return self.failed_pct / 100

    @property
    def charges_depot_legs(self) -> bool:
        """Whether the drives from and to the depot are paid for. They are driven either way."""
        return self.depot_legs == "yes"
