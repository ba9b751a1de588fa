"""The settings that follow from a carrier's answers by arithmetic alone."""

import math
from typing import Any

from engine.basics.grid import Grid
from engine.basics.slots import MAX_SLOTS
from engine.carrier.operation import Operation
from engine.model.tariff import paid_seconds
from engine.scenario import SETTINGS, Scenario
from engine.scenario.lists import entries
from engine.scenario.sections.pool import nearest_only

#: What is assumed where the carrier is not asked, or does not know.
ALL_DAY = "8-18"
OPTOUT_PCT = 3.0
LOCKER_MINUTES = 5.0
LOCKERS_SHOWN = 6
#: The assumed price sensitivity is this much utility for a parcel's worth. That worth is what the
#: dearer kind of parcel earns today: see `derive_settings`.
UTILITY_OF_THE_PRICE = 2.0
#: Assumed amounts, as fractions of a parcel's worth. They are the paper's amounts over its dearest
#: price, 16. `NOTCH` is its price step, in which the radii and the spread of tiers are counted.
REVENUE = 20 / 16
OPTOUT_PENALTY = 5 / 16
NOTCH = 1 / 16
CLIP_MIN = 0.01 / 16
CLIP_MAX = 30 / 16
#: In the same parts: the price step, and how far a price may fall or rise. A coarser step would
#: waste much of the small gain that the guard leaves.
STEP = 1 / 100
ROOM = 1 / 2


def derive_settings(operation: Operation) -> dict[str, Any]:
    """The settings that follow from the answers without a simulation, by their keys.

    They replace every amount of the paper's money.
    """
    costs = _delivery_costs(operation)
    windows = (operation.windows or "").strip() or ALL_DAY
    minute = _minute_of_a_van(operation, windows)
    door = _cost_of_a_door(operation, minute)
    # `worth` is the scale of all assumed amounts. It is what a parcel earns, but at least the cost
    # of three minutes of a van (or of a door, under a tariff), since delivery may be free.
    effort = door if operation.has_tariff else 3 * minute
    worth = max(_earned_by_a_parcel(operation), effort)
    revenue = _rounded(REVENUE * worth) if operation.revenue is None else operation.revenue
    optout_pct = operation.optout_pct or OPTOUT_PCT
    return {
        "currency": operation.currency,
        "arrivals": round(operation.parcels / (1 - optout_pct / 100)),
        "slots.hours": windows,
        "slots.appeal": 0,
        **_checkout(operation, windows),
        "fleet.capacity": round(operation.van_parcels),
        "fleet.vehicles": None,
        "fleet.shared": "yes" if operation.shared_vans else "no",
        "fleet.shift_hours": operation.shift_hours,
        "fleet.home_minutes": operation.door_minutes,
        "fleet.locker_minutes": _locker_minutes(operation),
        "fleet.parcel_minutes": operation.parcel_minutes or 0,
        **costs,
        "costs.depot_legs": "yes",
        "costs.revenue": revenue,
        "costs.locker_revenue": operation.locker_revenue,
        "costs.optout": _rounded(OPTOUT_PENALTY * worth),
        "choice.price": operation.price_sensitivity or -_rounded(UTILITY_OF_THE_PRICE / worth),
        "pricing.clip_min": _rounded(CLIP_MIN * worth),
        "pricing.clip_max": _rounded(CLIP_MAX * (worth + door)),
        **_price_limits(operation.home_price, operation.locker_price, worth),
        "pricing.customer_loss": 0,
        **_guesses(operation),
        **_locker_costs(operation),
    }


def _earned_by_a_parcel(operation: Operation) -> float:
    """What the dearer kind of parcel earns, from the customer and the shop together."""
    from_the_shop = operation.revenue or 0
    at_home = operation.home_price + from_the_shop
    if operation.revenue is not None and operation.locker_revenue is not None:
        from_the_shop = operation.locker_revenue
    return max(abs(at_home), abs(operation.locker_price + from_the_shop))


def _checkout(operation: Operation, windows: str) -> dict[str, Any]:
    """Today's menu, which the scenario starts from too, and what the carrier may change.

    `windows` lists the delivery windows, such as "8-12,12-18".
    """
    menu = nearest_only(round(operation.lockers_shown or LOCKERS_SHOWN))
    home_slots = min(len(entries(windows)), MAX_SLOTS)
    return {
        **menu,
        "pool.home_slots": home_slots,
        "today.pool": list(menu.values()),
        "today.home_slots": home_slots,
        "carrier.sets_prices": "no" if operation.sets_prices is False else "yes",
        "carrier.price_by_address": "no" if operation.price_by_address is False else "yes",
        "carrier.live_cost": operation.live_cost,
    }


def _locker_minutes(operation: Operation) -> float:
    return LOCKER_MINUTES if operation.locker_minutes is None else operation.locker_minutes


def _minute_of_a_van(operation: Operation, windows: str) -> float:
    """What a minute of a van costs, from the hour's cost or the day's. It is 0 under a tariff.

    `windows` lists the delivery windows, such as "8-12,12-18".
    """
    if not operation.van_day:
        return (operation.van_hour or 0) / 60
    hours = {"slots.hours": windows, "fleet.shift_hours": operation.shift_hours}
    return 60 * operation.van_day / paid_seconds(Scenario().replace(hours))


def _cost_of_a_door(operation: Operation, minute: float) -> float:
    """What a stop at a home costs, however it is paid for.

    `minute` is the cost of one minute of a van.
    """
    tariff = (operation.stop_tariff or 0) + (operation.parcel_tariff or 0)
    return minute * operation.door_minutes + tariff


def _delivery_costs(operation: Operation) -> dict[str, float]:
    """The settings for what delivery costs: by a van's time, by its day, or by a tariff."""
    minute = (operation.van_hour or 0) / 60  # a day's rate is paid by the van, and not here
    parcel = operation.parcel_tariff or 0
    costs = {
        "gamma": 1,
        "per_second": minute / 60,
        "home_service": minute * operation.door_minutes + parcel,
        "locker_service": minute * _locker_minutes(operation),
        "locker_parcel": minute * (operation.parcel_minutes or 0) + parcel,
        "failed_pct": operation.failed_pct or 0,
        "per_stop": operation.stop_tariff or 0,
        "per_route": 0,
    }
    rounded = {f"costs.{name}": _rounded(cost, 5) for name, cost in costs.items()}
    return rounded | {"costs.van_day": operation.van_day or 0}


def _guesses(operation: Operation) -> dict[str, str]:
    """The settings for the guessed ranges. A figure that the carrier knows has none."""
    answers = {
        "guess.optout_pct": operation.optout_pct,
        "guess.price_factor": operation.price_sensitivity,
        "guess.distance_factor": operation.locker_km,
    }
    return {key: SETTINGS[key].default if known is None else "" for key, known in answers.items()}


def _locker_costs(operation: Operation) -> dict[str, float]:
    """The settings for what lockers cost. Without an answer, the scenario's rent stays."""
    rent = {} if operation.rent is None else {"lockers.rent": operation.rent}
    usual_days = SETTINGS["lockers.payback_days"].default
    return {
        **rent,
        "lockers.closing_cost": operation.closing_cost or 0,
        "lockers.opening_cost": operation.opening_cost or 0,
        "lockers.payback_days": round(operation.payback_days or usual_days),
    }


def _price_limits(home: float, locker: float, worth: float) -> dict[str, Any]:
    """The settings for price grids that hold today's prices, and for the radii.

    Each grid has room below today's price, and above the dearer of the two.

    Args:
        home: Today's price of home delivery.
        locker: Today's price of a locker.
        worth: The amount of money that `STEP`, `ROOM` and `NOTCH` are parts of.
    """
    step = _round_step(STEP * worth)
    room = round(ROOM * worth / step)
    notch = round(NOTCH * worth / step)
    home_room = min(room, Grid(0, max(home, 0), step).top)  # nobody is paid to stay at home
    limits = {
        "uniform_home": home,
        "uniform_locker": locker,
        "step": step,
        **dict.fromkeys(("anchor_home", "anchor_locker", "radii_home", "radii_locker"), ""),
    }
    for mode, price, fall in (("home", home, home_room), ("locker", locker, room)):
        upwards = Grid(price, max(home, locker), step)
        lowest, highest = upwards.price([-fall, upwards.top + room])
        limits |= {f"{mode}_min": lowest, f"{mode}_max": highest}
    for name, notches in (("trust_home", 1), ("trust_locker", 2), ("tier_spread", 3)):
        limits[name] = Grid(0, 0, step).price(notches * notch)
    return {f"pricing.{name}": value for name, value in limits.items()}


def _round_step(amount: float) -> float:
    """The round price step nearest to an amount: 1, 2, 2.5 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(amount))
    steps = [_rounded(power * factor) for factor in (1, 2, 2.5, 5, 10)]
    payable = [step for step in steps if step not in (0.025, 2.5)]  # no half cents or crowns
    return min(payable, key=lambda step: abs(math.log(step / amount)))


def _rounded(amount: float, digits: int = 2) -> float:
    """An amount with only this many significant digits."""
    return float(f"{amount:.{digits}g}")
