"""The vans, and how long they drive."""

from typing import Self

from pydantic import model_validator

from engine.scenario.declare import Section, require_order, setting


class Fleet(Section):
    """Fleet"""

    capacity: int = setting(
        120, "Van capacity, Q", "The most parcels on one route.", (1, 20_000), unit="parcels"
    )
    vehicles: int | None = setting(
        None,
        "Vans, V",
        "Once V × Q orders are accepted, later customers are turned away.",
        (1, 20_000),
    )
    slot_hours: float = setting(
        4.0,
        "Length of a time slot",
        "A home route's stops must all fit in this time, unless you give your own windows.",
        (0.1, 24),
        unit="hours",
        step=0.5,
    )
    day_hours: float = setting(
        12.0,
        "Length of the day",
        "A locker route's stops must all fit in this time.",
        (0.1, 24),
        unit="hours",
        step=0.5,
    )
    home_minutes: float = setting(
        5.0, "Time at a home", "How long a home stop takes.", (0, 120), unit="minutes", step=0.5
    )
    locker_minutes: float = setting(
        1.0, "Time at a locker", "How long a locker stop takes.", (0, 120), unit="minutes", step=0.5
    )
    parcel_minutes: float = setting(
        0.0,
        "Time to load a parcel",
        "A locker stop takes this much longer for each of its parcels.",
        (0, 120),
        unit="minutes",
        step=0.1,
    )

    @model_validator(mode="after")
    def _one_stop_fits(self) -> Self:
        stop = "fleet.locker_minutes"
        if self.parcel_minutes:
            stop += " + fleet.parcel_minutes"
        minutes = self.locker_minutes + self.parcel_minutes
        require_order(stop, minutes, "fleet.day_hours × 60", 60 * self.day_hours)
        return self


class Travel(Section):
    """Travel times"""

    first_km: float = setting(
        207.0,
        "Time to drive 1 km",
        "Without a matrix, driving time is this × km ^ exponent.",
        (1, 3600),
        unit="seconds",
    )
    exponent: float = setting(
        0.716,
        "Distance exponent",
        "Below 1, longer trips are driven faster.",
        (0.1, 1.5),
        step=0.01,
    )
