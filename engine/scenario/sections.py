"""Every model parameter, declared once. The defaults are the preset "Paper tables"."""

from typing import Literal, Self

from pydantic import model_validator

from engine.scenario.declare import Section, setting
from engine.scenario.lists import OptionalNumbers, numbers, require_one_each

UTILITY = (-50, 50)
PRICE = (-50, 100)
MONEY = (0, 1000)
#: Lockers are priced in this many tiers, by their catchment.
TIERS = 3
_EACH_SLOT = "a number or auto for each time slot, or one for all"
_EACH_TIER = "a number or auto for each tier from the highest catchment down, or one for all"


def require_order(low_key: str, low: float, high_key: str, high: float) -> None:
    if low > high:
        raise ValueError(f"{low_key} ({low:g}) cannot be more than {high_key} ({high:g}).")


class Choice(Section):
    """Customer behaviour"""

    morning: float = setting(
        5.50,
        "Morning appeal, μM",
        "Utility of the 08–12 slot before its price; opting out is 0.",
        UTILITY,
        step=0.05,
    )
    afternoon: float = setting(
        5.45,
        "Afternoon appeal, μA",
        "Utility of the 12–16 slot before its price.",
        UTILITY,
        step=0.05,
    )
    evening: float = setting(
        5.35,
        "Evening appeal, μE",
        "Utility of the 16–20 slot before its price.",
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
        (-5, -0.001),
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
        (0, 1),
        unit="per second",
        step=0.0005,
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
    per_stop: float = setting(
        8.0, "Fixed cost per stop", "Charged for every home or locker stop, before γ.", MONEY
    )
    per_route: float = setting(
        0.0, "Fixed cost per route", "Charged for every route that is driven, before γ.", MONEY
    )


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


class Pool(Section):
    """Menu and locker pool"""

    size: int = setting(
        12, "Pool size, K pool", "The most lockers that are considered for one customer.", (1, 64)
    )
    nearest: int = setting(
        1, "Nearest lockers, K near", "The pool starts with this many nearest lockers.", (1, 64)
    )
    active: int = setting(
        6, "Active lockers, K act", "Then the nearest lockers that already hold a parcel.", (0, 64)
    )
    inactive: int = setting(
        6, "Unused lockers, K inact", "Then the unused lockers that most homes can reach.", (0, 64)
    )
    offer: int = setting(
        6, "Lockers shown, K offer", "How many lockers of the pool the customer sees.", (1, 64)
    )
    home_slots: int = setting(
        2, "Time slots shown, K H", "How many of the three home slots the customer sees.", (1, 3)
    )
    reach: int | None = setting(
        20, "Lockers within reach", "A customer is offered only these nearest lockers.", (1, 20_000)
    )
    family: Literal["ranked", "prefixes"] = setting(
        "ranked",
        "Candidate menus",
        "Show the ranked menu whole, or let a dynamic policy cut it where that earns more.",
        choices={"ranked": "The one ranked menu", "prefixes": "Its best prefix"},
    )

    @model_validator(mode="after")
    def _layers_fit_the_pool(self) -> Self:
        require_order("pool.nearest", self.nearest, "pool.size", self.size)
        require_order("pool.offer", self.offer, "pool.size", self.size)
        return self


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
        "A home route's stops must all fit in this time.",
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

    @model_validator(mode="after")
    def _one_stop_fits(self) -> Self:
        for stop, window in (("home_minutes", "slot_hours"), ("locker_minutes", "day_hours")):
            minutes = 60 * getattr(self, window)
            require_order(f"fleet.{stop}", getattr(self, stop), f"fleet.{window} × 60", minutes)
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


class Training(Section):
    """Training"""

    calibration_episodes: int = setting(
        60, "Calibration episodes", "Episodes on which each candidate anchor is tried.", (1, 2000)
    )
    episodes: int = setting(
        200, "Training episodes", "Episodes that each value model learns from.", (1, 5000)
    )
    states: int = setting(
        10, "States per episode", "Booking states sampled from each training episode.", (1, 100)
    )
    validation_episodes: int = setting(
        50, "Validation episodes", "Held-out episodes that choose the ridge penalty.", (1, 2000)
    )
    grid: int = setting(
        10, "Home cells per side", "Learned policies count homes on a square grid.", (1, 100)
    )
    generations: int = setting(
        20, "SVAP-Local generations", "Rounds of the search that trains SVAP-Local.", (1, 500)
    )
