"""The vans, and how long they drive."""

import math
from typing import Literal

from engine.scenario.declare import WITHOUT_LIMIT, Section, setting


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
    shared: Literal["no", "yes"] = setting(
        "no",
        "Vans for homes and lockers",
        "Whether one van serves both. A locker's stop then rides in any of the time slots.",
        choices={"no": "Separate", "yes": "Shared"},
    )
    shift_hours: float | None = setting(
        None,
        "Longest shift",
        "The longest that a route may take, from the depot back to the depot.",
        (0.1, 24),
        unit="hours",
        step=0.5,
        if_empty=WITHOUT_LIMIT._replace(usual=8),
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
        "A locker route's stops must all fit in this time, if lockers have vans of their own.",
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

    @property
    def is_shared(self) -> bool:
        """Whether one van serves homes and lockers."""
        return self.shared == "yes"

    @property
    def shift_seconds(self) -> float:
        """The longest that a route may take, which is infinite without a shift."""
        return math.inf if self.shift_hours is None else 3600 * self.shift_hours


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
