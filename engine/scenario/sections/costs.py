"""What orders earn, and what delivering them costs."""

from typing import Literal

from engine.scenario.charges import Charge, Count, Kind, Line
from engine.scenario.declare import MONEY, Empty, Section, declared_settings, setting

DRIVING = Line("driving_cost", "Driving cost", "Driving", "The driving part of fulfillment.")
SERVICE = Line("service_cost", "Service cost", "Service", "The service part of fulfillment.")
FIXED = Line("fixed_cost", "Fixed cost", "Fixed costs", "The per-stop and per-route part.")
VANS = Line(
    "van_cost", "Van cost", "Vans", "The part that pays vans by the day.", only_if_used=True
)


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
    locker_revenue: float | None = setting(
        None,
        "Revenue per locker order",
        "What an order to a locker earns, if that differs from an order to a home.",
        MONEY,
        if_empty=Empty("same", "The same as at home", usual="costs.revenue"),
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
        charge=Charge(Count.SECOND, DRIVING),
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
        charge=Charge(Count.STOP, SERVICE, kinds=(Kind.HOME,)),
    )
    locker_service: float = setting(
        0.3,
        "Locker service cost",
        "Cost of serving a locker, before γ.",
        MONEY,
        unit="per stop",
        step=0.1,
        charge=Charge(Count.STOP, SERVICE, kinds=(Kind.LOCKER,)),
    )
    locker_parcel: float = setting(
        0.0,
        "Cost of loading a parcel",
        "Cost of putting one parcel into a locker, before γ.",
        MONEY,
        unit="per parcel",
        step=0.05,
        charge=Charge(Count.PARCEL, SERVICE, kinds=(Kind.LOCKER,)),
    )
    failed_pct: float = setting(
        0.0,
        "Failed home deliveries",
        "This share is driven once more, at the mean cost of a home delivery.",
        (0, 100),
        unit="%",
    )
    per_stop: float = setting(
        8.0,
        "Fixed cost per stop",
        "Charged for every home or locker stop, before γ.",
        MONEY,
        charge=Charge(Count.STOP, FIXED),
    )
    per_route: float = setting(
        0.0,
        "Fixed cost per route",
        "Charged for every route that is driven, before γ.",
        MONEY,
        charge=Charge(Count.ROUTE, FIXED),
    )
    van_day: float = setting(
        0.0,
        "Van and driver for a day",
        "Charged for every van that is needed, however short its day, before γ.",
        MONEY,
        step=10,
        charge=Charge(Count.VAN, VANS),
    )

    @property
    def revenue_at_locker(self) -> float:
        """What an order to a locker earns before its delivery price."""
        return self.revenue if self.locker_revenue is None else self.locker_revenue

    @property
    def repeats(self) -> float:
        """The mean number of further attempts at delivery, for each home order."""
        return self.failed_pct / 100

    @property
    def charges_depot_legs(self) -> bool:
        """Whether the drives from and to the depot are paid for. They are driven either way."""
        return self.depot_legs == "yes"

    def rates(self, kind: Kind) -> list[tuple[Charge, float]]:
        """Each cost that a kind of parcel pays, with its rate.

        A rate is for one second, stop or the like. It includes γ and failed deliveries, where they
        apply.
        """
        rates = []
        for name, charge in CHARGES.items():
            rate = getattr(self, name)
            if charge.is_scaled:
                rate *= self.gamma
            if charge.is_repeated and kind is Kind.HOME:
                rate *= 1 + self.repeats
            if kind in charge.kinds:
                rates.append((charge, rate))
        return rates

    def rate(self, kind: Kind, count: Count) -> float:
        """All that is paid for one more second, stop or the like, for a kind of parcel."""
        return sum((rate for charge, rate in self.rates(kind) if charge.per is count), 0.0)


#: How each cost is paid, by the name of its setting.
CHARGES = {cost.key: cost.charge for cost in declared_settings(Costs) if cost.charge}
#: The parts of fulfillment, in the order of their first costs.
LINES = tuple(dict.fromkeys(charge.line for charge in CHARGES.values()))
