"""What must hold between the sections of a scenario. Each message names the keys at odds."""

from typing import TYPE_CHECKING

from engine.errors import InputError
from engine.messages import Key, Message
from engine.scenario.declare import UTILITY, require_order

if TYPE_CHECKING:
    from engine.scenario.scenario import Scenario

#: The highest utility that is allowed. A float cannot hold exp() of much more.
MOST_UTILITY = 600
#: The highest appeal that a setting allows.
_MOST_APPEAL = max(UTILITY)


def require_slots_to_fit(scenario: "Scenario") -> None:
    """Refuses settings that were made for another number of slots.

    Raises:
        InputError: More slots are shown than there are, or a list for slots has the wrong length.
    """
    count = scenario.slots.count
    pricing = scenario.pricing
    if scenario.pool.home_slots > count:
        raise InputError(
            Key("pool.home_slots"),
            f" ({scenario.pool.home_slots}) cannot be more than the number of time slots "
            f"({count}), which ",
            Key("slots.hours"),
            " sets.",
        )
    pricing.anchor_home.require_one_each("pricing.anchor_home", count, "time slot")
    pricing.radii_home.require_one_each("pricing.radii_home", count, "time slot")


def require_stops_to_fit(scenario: "Scenario") -> None:
    """Refuses a stop with one parcel that is longer than the window that it may ride in."""
    fleet = scenario.fleet
    shortest = min(slot.seconds for slot in scenario.time_slots) / 60 + 1e-9
    source = Message(Key("fleet.slot_hours"), " × 60")
    if scenario.slots.hours:
        source = Message("the shortest of ", Key("slots.hours"))
    require_order(Key("fleet.home_minutes"), fleet.home_minutes, source, shortest)
    stop = Message(Key("fleet.locker_minutes"))
    if fleet.parcel_minutes:
        stop = Message(stop, " + ", Key("fleet.parcel_minutes"))
    minutes = fleet.locker_minutes + fleet.parcel_minutes
    if fleet.is_shared:
        require_order(stop, minutes, source, shortest)
    else:
        require_order(stop, minutes, Message(Key("fleet.day_hours"), " × 60"), 60 * fleet.day_hours)


def require_finite_utilities(scenario: "Scenario") -> None:
    """Refuses prices and sensitivities whose utilities would overflow.

    Raises:
        InputError: An option's utility at the lowest price could be too high.
    """
    keys = [
        f"pricing.{name}" for name in ("home_min", "locker_min", "uniform_home", "uniform_locker")
    ]
    cheapest = min(keys, key=scenario.__getitem__)
    segments = scenario.segments.listed
    factor = max(segment.price_factor for segment in segments)
    from_price = max(0.0, factor * scenario.choice.price * scenario[cheapest])
    if from_price > MOST_UTILITY - _MOST_APPEAL:
        raise InputError(
            Key("choice.price"),
            f" ({scenario.choice.price:g}) is too strong for ",
            Key(cheapest),
            f" ({scenario[cheapest]:g}). Are both in the same unit of money?",
        )
    appeal = max(scenario.choice.locker, *(slot.appeal for slot in scenario.time_slots))
    shift = max(max(segment.home_shift, segment.locker_shift) for segment in segments)
    highest = max(0.0, appeal + shift) + from_price
    # A nested logit divides utilities by 1 − similarity, which makes them larger.
    if highest > MOST_UTILITY * (1 - scenario.choice.similarity):
        raise InputError(
            f"Utilities reach {highest:,.0f}, too much for a ",
            Key("choice.similarity"),
            f" of {scenario.choice.similarity:g}. Lower the appeals, or weaken ",
            Key("choice.price"),
            ".",
        )
