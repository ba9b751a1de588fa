"""Emissions of vans and of customers' pickups.

The factors are the UK government's for 2025, as seen in a third party's copy.
"""

from typing import Literal

from engine.scenario.declare import Section, setting


class Emissions(Section):
    """Emissions"""

    show: Literal["no", "yes"] = setting(
        "no",
        "Show emissions",
        "Puts them on the pages and in the briefing. Result tables always hold them.",
        choices={"no": "No", "yes": "Yes"},
    )
    van: float = setting(
        0.279,
        "Van's emissions",
        "A large diesel van. An electric one has 0.076.",
        (0, 10),
        unit="kg CO₂e a km",
        step=0.01,
    )
    car: float = setting(
        0.167, "Car's emissions", "An average car.", (0, 10), unit="kg CO₂e a km", step=0.01
    )
    car_pct: float = setting(
        65.5,
        "Pickups by car",
        "An assumption, from one survey of Packstation users.",
        (0, 100),
        unit="%",
        step=5,
    )
    extra_pct: float = setting(
        30.0,
        "Share of the trip that is extra",
        "An assumption: the rest of the round trip would have been made anyway.",
        (0, 100),
        unit="%",
        step=5,
    )

    @property
    def per_km_by_car(self) -> float:
        """The kg of CO₂e that a kilometre of a pickup by car adds."""
        return self.car * self.extra_pct / 100
