"""Today's prices, and those that policies may post."""

from typing import Self

from pydantic import model_validator

from engine.scenario.declare import PRICE, Section, require_order, setting
from engine.scenario.lists import OptionalNumbers, numbers, require_one_each

#: Lockers are priced in this many tiers, by their catchment.
TIERS = 3
_EACH_SLOT = "a number or auto for each time slot, or one for all"
_EACH_TIER = "a number or auto for each tier from the highest catchment down, or one for all"


class Pricing(Section):
    """Prices"""

    eta: float = setting(
        1.0,
        "Weight on learned cost, η",
        "0 prices by the extra driving alone, as Myopic does; 1 by the value model alone.",
        (0, 1),
        step=0.05,
    )
    trust_home: float = setting(
        1.0,
        "Home price freedom, τh",
        "How far a home price may move from its anchor.",
        (0, 150),
        unit="± money",
    )
    trust_locker: float = setting(
        2.0,
        "Locker price freedom, τℓ",
        "How far a locker price may move from its anchor.",
        (0, 150),
        unit="± money",
    )
    radii_home: OptionalNumbers = setting(
        "", "Own radii of time slots", "Radii that take the place of τh.", form=_EACH_SLOT
    )
    radii_locker: OptionalNumbers = setting(
        "", "Own radii of locker tiers", "Radii that take the place of τℓ.", form=_EACH_TIER
    )
    anchor_home: OptionalNumbers = setting(
        "",
        "Own anchors of time slots",
        "Prices that take the place of the calibrated anchors.",
        form=_EACH_SLOT,
    )
    anchor_locker: OptionalNumbers = setting(
        "",
        "Own anchors of locker tiers",
        "Prices that take the place of the calibrated anchors.",
        form=_EACH_TIER,
    )
    uniform_home: int = setting(
        16, "Current home price", "What Static-uniform charges for any time slot.", PRICE
    )
    uniform_locker: int = setting(
        -1, "Current locker price", "What Static-uniform charges for any locker.", PRICE
    )
    home_min: int = setting(0, "Lowest home price", "The home price grid starts here.", PRICE)
    home_max: int = setting(16, "Highest home price", "The home price grid ends here.", PRICE)
    locker_min: int = setting(
        -2,
        "Lowest locker price",
        "The locker price grid starts here; below 0 is a discount.",
        PRICE,
    )
    locker_max: int = setting(12, "Highest locker price", "The locker price grid ends here.", PRICE)
    tier_spread: float = setting(
        3.0,
        "Spread of locker anchors",
        "The most by which calibration lets the anchors of the locker tiers differ.",
        (0, 150),
    )
    clip_min: float = setting(
        0.01,
        "Lowest cost estimate",
        "Lower estimates are raised to this, except SVAP-Local's.",
        (-1000, 1000),
        step=0.01,
    )
    clip_max: float = setting(
        30.0,
        "Highest cost estimate",
        "Higher estimates are cut to this, except SVAP-Local's.",
        (-1000, 1000),
    )

    optout_allowance: float = setting(
        0.5,
        "SVAP-Local's opt-out allowance",
        "SVAP-Local is trained to lose at most this many more customers than current practice.",
        (0, 100),
        unit="points",
        step=0.1,
    )

    @model_validator(mode="after")
    def _ranges_are_ordered(self) -> Self:
        for name in ("home", "locker", "clip"):
            low, high = getattr(self, f"{name}_min"), getattr(self, f"{name}_max")
            require_order(f"pricing.{name}_min", low, f"pricing.{name}_max", high)
        return self

    @model_validator(mode="after")
    def _own_values_fit(self) -> Self:
        for mode, count, what in (("home", 3, "time slot"), ("locker", TIERS, "tier")):
            anchors, radii = getattr(self, f"anchor_{mode}"), getattr(self, f"radii_{mode}")
            require_one_each(f"pricing.anchor_{mode}", anchors, count, what)
            require_one_each(f"pricing.radii_{mode}", radii, count, what)
            if any(radius < 0 for radius in numbers(radii)):
                raise ValueError(f"pricing.radii_{mode} cannot hold a radius below 0.")
            low, high = getattr(self, f"{mode}_min"), getattr(self, f"{mode}_max")
            for anchor in numbers(anchors):
                if anchor < low or anchor > high or anchor % 1 > 0:
                    raise ValueError(
                        f"pricing.anchor_{mode} has {anchor:g}, which is not on the grid from "
                        f"{low:g} to {high:g}."
                    )
        return self

    def on_trial(self, radius: float) -> Self:
        """With the learned cost alone, and one radius of at least a step for every price."""
        radii = dict.fromkeys(("trust_home", "trust_locker"), max(radius, 1))
        return self.model_copy(update={"eta": 1.0, "radii_home": "", "radii_locker": "", **radii})
