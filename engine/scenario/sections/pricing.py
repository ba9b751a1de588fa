"""Today's prices, and those that policies may post."""

import math
from collections.abc import Iterable
from typing import Self

from pydantic import model_validator

from engine.basics.grid import Grid
from engine.errors import InputError
from engine.messages import Key, Message
from engine.scenario.declare import MONEY, PRICE, Section, require_order, setting
from engine.scenario.lists import OptionalNumbers

#: Lockers are priced in this many tiers, by their catchment: the demand of the homes within reach.
TIERS = 3
MODES = ("home", "locker")
MAX_GRID_STEPS = 100_000
#: The paper's locker grid has this many steps. A finer grid is cut into about as many notches,
#: which are the unit of the radii that studies and searches try: see `Pricing.notches`.
_NOTCHES = 14
_MOST_MONEY = max(MONEY)
_MOST_PRICE = max(PRICE)
_EACH_SLOT = "a number or auto for each delivery window, or one for all"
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
        MONEY,
        unit="±",
    )
    trust_locker: float = setting(
        2.0,
        "Locker price freedom, τℓ",
        "How far a locker price may move from its anchor.",
        MONEY,
        unit="±",
    )
    radii_home: OptionalNumbers = setting(
        "", "Own radii of home prices", "Radii that take the place of τh.", form=_EACH_SLOT, money=1
    )
    radii_locker: OptionalNumbers = setting(
        "",
        "Own radii of locker tiers",
        "Radii that take the place of τℓ.",
        form=_EACH_TIER,
        money=1,
    )
    anchor_home: OptionalNumbers = setting(
        "",
        "Own anchors of home prices",
        "Prices that take the place of the calibrated anchors.",
        form=_EACH_SLOT,
        money=1,
    )
    anchor_locker: OptionalNumbers = setting(
        "",
        "Own anchors of locker tiers",
        "Prices that take the place of the calibrated anchors.",
        form=_EACH_TIER,
        money=1,
    )
    uniform_home: float = setting(
        16, "Current home price", "What Static-uniform charges for home delivery.", PRICE
    )
    uniform_locker: float = setting(
        -1, "Current locker price", "What Static-uniform charges for any locker.", PRICE
    )
    home_min: float = setting(0, "Lowest home price", "The home price grid starts here.", PRICE)
    home_max: float = setting(16, "Highest home price", "The home price grid ends here.", PRICE)
    locker_min: float = setting(
        -2,
        "Lowest locker price",
        "The locker price grid starts here; below 0 is a discount.",
        PRICE,
    )
    locker_max: float = setting(
        12, "Highest locker price", "The locker price grid ends here.", PRICE
    )
    step: float = setting(
        1.0,
        "Price step",
        "Each grid runs from its lowest price in steps of this size.",
        (1e-9, _MOST_MONEY),
        step=0.05,
        money=1,
    )
    tier_spread: float = setting(
        3.0,
        "Spread of locker anchors",
        "The most by which calibration lets the anchors of the locker tiers differ.",
        MONEY,
    )
    clip_min: float = setting(
        0.01,
        "Lowest cost estimate",
        "Lower estimates are raised to this, except SVAP-Local's.",
        PRICE,
        step=0.01,
    )
    clip_max: float = setting(
        30.0,
        "Highest cost estimate",
        "Higher estimates are cut to this, except SVAP-Local's.",
        PRICE,
    )

    optout_allowance: float = setting(
        0.5,
        "SVAP-Local's opt-out allowance",
        "SVAP-Local loses at most this many more customers than current practice, if it can.",
        (0, 100),
        unit="points",
        step=0.1,
    )
    customer_loss: float | None = setting(
        None,
        "Customers may lose",
        "The guard: the most that the mean customer may lose against current practice.",
        MONEY,
        unit="each",
        step=0.05,
    )

    @model_validator(mode="after")
    def _ranges_are_ordered(self) -> Self:
        for name in ("home", "locker", "clip"):
            low = getattr(self, f"{name}_min")
            high = getattr(self, f"{name}_max")
            require_order(Key(f"pricing.{name}_min"), low, Key(f"pricing.{name}_max"), high)
        return self

    @model_validator(mode="after")
    def _step_fits_the_grids(self) -> Self:
        for mode in MODES:
            grid = self.grid(mode)
            keys = Message(Key(f"pricing.{mode}_min"), " to ", Key(f"pricing.{mode}_max"))
            span = Message(keys, f" ({grid.lowest:g} to {grid.limit:g})")
            if grid.top == 0 and grid.limit > grid.lowest:
                raise InputError(
                    Key("pricing.step"), f" ({self.step:g}) is wider than its grid, ", span, "."
                )
            if grid.top > MAX_GRID_STEPS:
                raise InputError(
                    Key("pricing.step"),
                    f" ({self.step:g}) cuts ",
                    span,
                    f" into over {MAX_GRID_STEPS:,} steps.",
                )
        return self

    @model_validator(mode="after")
    def _own_values_fit(self) -> Self:
        self.anchor_locker.require_one_each("pricing.anchor_locker", TIERS, "tier")
        self.radii_locker.require_one_each("pricing.radii_locker", TIERS, "tier")
        for mode in MODES:
            radii = getattr(self, f"radii_{mode}").values
            if any(radius < 0 or radius > _MOST_MONEY for radius in radii):
                raise InputError(
                    Key(f"pricing.radii_{mode}"),
                    f" cannot hold a radius below 0 or above {_MOST_MONEY:,.0f}.",
                )
            grid = self.grid(mode)
            for anchor in getattr(self, f"anchor_{mode}").values:
                if abs(anchor) > _MOST_PRICE or not (math.isnan(anchor) or grid.holds(anchor)):
                    raise InputError(
                        Key(f"pricing.anchor_{mode}"),
                        f" has {anchor:g}, which is not on the grid from {grid.lowest:g} to "
                        f"{grid.highest:g} in steps of {grid.step:g}.",
                    )
        return self

    def grid(self, mode: str) -> Grid:
        """The price grid of a `mode`, which is "home" or "locker"."""
        return Grid(getattr(self, f"{mode}_min"), getattr(self, f"{mode}_max"), self.step)

    def notches(self, counts: Iterable[int]) -> tuple[float, ...]:
        """Radii worth trying, in money: one for each of these `counts` of notches.

        A notch is one price step, or about a fourteenth of the locker grid if that is more.
        """
        steps = max(1, self.grid("locker").top // _NOTCHES)
        return tuple(Grid(0, 0, self.step).price([steps * count for count in counts]))

    def on_trial(self, radius: float) -> Self:
        """The settings under which training compares its candidate value models.

        η is 1, and every price may move by `radius`, or by one step if that is more.
        """
        radii = dict.fromkeys(("trust_home", "trust_locker"), max(radius, self.step))
        return self.model_copy(
            update={
                "eta": 1.0,
                "radii_home": OptionalNumbers(),
                "radii_locker": OptionalNumbers(),
                **radii,
            }
        )
