"""How customers choose."""

from typing import Literal

from engine.scenario.declare import UTILITY, Section, setting


class Choice(Section):
    """Customer behaviour"""

    morning: float = setting(
        5.50,
        "Morning appeal, μM",
        "Utility of a morning window (8–12) before its price; opting out is 0.",
        UTILITY,
        step=0.05,
    )
    afternoon: float = setting(
        5.45,
        "Afternoon appeal, μA",
        "Utility of an afternoon window (12–16) before its price.",
        UTILITY,
        step=0.05,
    )
    evening: float = setting(
        5.35,
        "Evening appeal, μE",
        "Utility of an evening window (16–20) before its price.",
        UTILITY,
        step=0.05,
    )
    locker: float = setting(
        0.80,
        "Locker appeal, μℓ",
        "Utility of a locker before its distance and price.",
        UTILITY,
        step=0.05,
    )
    price: float = setting(
        -0.30,
        "Price sensitivity, βp",
        "Utility that each unit of money in a price adds.",
        (-1e6, -1e-9),
        money=-1,
        step=0.01,
    )
    distance: float = setting(
        0.55,
        "Distance sensitivity, βd",
        "Utility lost for each unit of distance to a locker.",
        (0, 50),
        step=0.05,
    )
    distance_unit: Literal["1000s", "km"] = setting(
        "1000s",
        "Unit of locker distance",
        "The paper prints kilometres, but its tables follow from driving seconds.",
        choices={"1000s": "1,000 driving seconds", "km": "Kilometres"},
    )
    similarity: float = setting(
        0.0,
        "Similarity of options",
        "How far lockers stand in for each other, and home options too. 0 is the paper's logit.",
        (0, 0.9),
        step=0.05,
    )

    @property
    def utility_of_money(self) -> float:
        """The utility that one unit of money is worth. It is −βp, and so above 0."""
        return -self.price
