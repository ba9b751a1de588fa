"""The telling moments of a recorded day, at which the guided run stops."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from engine.basics.geometry import great_circle_km
from engine.basics.words import count
from engine.replay.bill import bill_of
from engine.replay.chances import ChoiceModel, Option
from engine.replay.recording import Recording

#: Two homes at most this far apart are called neighbours.
NEIGHBOUR_KM = 3.0


@dataclass(frozen=True)
class Moment:
    """A customer at whom the guided run stops, and what it says there."""

    kind: Literal["opens", "steers", "singleton", "bill"]
    #: Counted from 1. The bill comes one after the last customer.
    customer: int
    #: Which of the recordings it happens in.
    side: int
    #: What the close-up shows: the locker, and then the homes and other places that matter.
    places: list[int]
    title: str
    caption: str


def find_moments(recordings: Sequence[Recording]) -> list[Moment]:
    """The moments in the day's order: one a customer at most, and the bill last.

    Args:
        recordings: The same day under one policy, or under two rivals.
    """
    orders = [_locker_orders(recording) for recording in recordings]
    discounts = [_discounts(recordings, side, orders[side]) for side in range(len(recordings))]
    sides_with_discounts = (side for side, table in enumerate(discounts) if len(table))
    side = next(sides_with_discounts, 0)
    moments = _story(recordings, side, orders[side], discounts[side])
    if len(recordings) > 1:
        moments += _singleton(recordings, 1 - side, orders, moments)
    return [*sorted(moments, key=lambda moment: moment.customer), _bill(recordings)]


def _locker_orders(recording: Recording) -> pd.DataFrame:
    """Each order for a locker, with columns about that locker's day.

    `first_booking`, `first_home` and `first_price` describe the locker's first order. `final` is
    its parcels at the end of the day, and `apart` is the kilometres from this home to the first.
    """
    options = recording.options
    points = recording.network.points
    orders = options[options["chosen"] & (options["kind"] == "locker")]
    orders = orders.assign(home=1 + recording.played.steps[0]["home"][orders["booking"] - 1])
    lockers = orders.groupby("place")
    first = lockers[["booking", "home", "price"]].transform("first").add_prefix("first_")
    return orders.join(first).assign(
        final=lockers["booking"].transform("size"),
        apart=great_circle_km(points[orders["home"]], points[first["first_home"]]),
    )


def _discounts(recordings: Sequence[Recording], side: int, orders: pd.DataFrame) -> pd.DataFrame:
    """The orders that paid less than their locker's first order, and came from another home.

    A customer who takes the same locker under the rival policy was not steered, and is left out.

    Here and below, `side` is the index, 0 or 1, of the recording whose day is told.
    """
    cheaper = orders[(orders["price"] < orders["first_price"]) & (orders["apart"] > 0)]
    if len(recordings) == 1:
        return cheaper
    under_the_rival = recordings[1 - side].played.steps[0]["place"][cheaper["booking"] - 1]
    return cheaper[cheaper["place"] != under_the_rival]


def _story(
    recordings: Sequence[Recording], side: int, orders: pd.DataFrame, discounts: pd.DataFrame
) -> list[Moment]:
    """The moments at which a locker opens, and at which a discount steers a customer to it.

    That customer is the first neighbour with a discount, or else the nearest customer with one.
    Without any discount, the only moment is the opening of the busiest locker.
    """
    recording = recordings[side]
    if orders.empty:
        return []
    if discounts.empty:
        at_the_busiest = orders[orders["final"] == orders["final"].max()]
        return [_opening(recording, side, _first(at_the_busiest))]
    near_km = max(NEIGHBOUR_KM, discounts["apart"].min())
    order = _first(discounts[discounts["apart"] <= near_km])
    return [_opening(recording, side, order), _steering(recordings, side, order)]


def _first(orders: pd.DataFrame) -> Option:
    return next(orders.itertuples())


def _opening(recording: Recording, side: int, order: Option) -> Moment:
    """The moment at which an order's locker gets its first parcel."""
    caption = (
        f"Under {recording.policy.label}, customer {order.first_booking:,} takes "
        f"{recording.network.labels[order.place]} at {recording.money.price(order.first_price)}. "
        "It is the locker's first parcel of the day, so a van must now stop there."
    )
    places = [order.place, order.first_home]
    return Moment("opens", order.first_booking, side, places, "A locker opens", caption)


def _steering(recordings: Sequence[Recording], side: int, order: Option) -> Moment:
    """The moment at which an order is placed at a lower price than its locker's first one."""
    recording = recordings[side]
    options = recording.options
    menu = list(options[options["shown"] & (options["booking"] == order.booking)].itertuples())
    undiscounted = ChoiceModel(recording).own_chances(menu, order.first_price - order.price)
    chosen = [option.chosen for option in menu].index(True)
    without = undiscounted[chosen]
    who = "a neighbour" if order.apart <= NEIGHBOUR_KM else "another customer"
    caption = (
        f"Customer {order.booking:,} lives {order.apart:.1f} km from the one who opened it. "
        f"{recording.policy.label} now asks {recording.money.price(order.price)} there instead of "
        f"{recording.money.price(order.first_price)}, which lifts its chance from {without:.1%} to "
        f"{order.probability:.1%}. They take it, and it ends the day with "
        f"{count(order.final, 'parcel')}."
    )
    if len(recordings) > 1:
        rival = recordings[1 - side]
        caption += f" Under {rival.policy.label} they {_what_they_do(rival, order.booking)}."
    places = [order.place, order.home, order.first_home]
    return Moment("steers", order.booking, side, places, f"A discount steers {who} to it", caption)


def _what_they_do(recording: Recording, booking: int) -> str:
    """What a customer does, as the end of a sentence that starts with "they".

    `booking` is the customer's number in the day, from 1.
    """
    event = recording.events.iloc[booking - 1]
    return {
        "locker": f"take {event['locker']}",
        "home": "take home delivery",
        "opt-out": "take nothing",
        "turned away": "are turned away",
    }[event["outcome"]]


def _singleton(
    recordings: Sequence[Recording], side: int, orders: list[pd.DataFrame], story: list[Moment]
) -> list[Moment]:
    """The moment at which a locker gets its only parcel, as a list of one or none.

    It prefers a customer who, under the rival policy, takes a locker that already has a parcel.
    Next it prefers a customer who comes after the moments of `story`.
    """
    lone = orders[side][orders[side]["final"] == 1]
    lone = lone[~lone["booking"].isin([moment.customer for moment in story])]
    if lone.empty:
        return []
    shared = orders[1 - side][orders[1 - side]["parcels"] > 0]
    ranked = lone.assign(
        alike=~lone["booking"].isin(shared["booking"]),
        early=lone["booking"] < max((moment.customer for moment in story), default=0),
    )
    order = _first(ranked.sort_values(["alike", "early", "booking"]))
    recording = recordings[side]
    names = recording.network.labels
    policy = recording.policy.label
    places = [order.place, order.home]
    caption = (
        f"Customer {order.booking:,} takes {names[order.place]} at "
        f"{recording.money.price(order.price)}. Nobody else will, so a van stops there for one "
        "parcel."
    )
    if not order.alike:
        instead = _first(shared[shared["booking"] == order.booking])
        places.append(instead.place)
        caption += (
            f" Under {recordings[1 - side].policy.label} they take {names[instead.place]}, which "
            f"already gets {count(instead.parcels, 'parcel')}."
        )
    title = f"{policy} opens a singleton"
    return [Moment("singleton", order.booking, side, places, title, caption)]


def _bill(recordings: Sequence[Recording]) -> Moment:
    """The last moment, which gives the first policy's profit, against any rival's."""
    one, *others = recordings
    profit = bill_of(one)["profit"]
    result = one.money.total(profit)
    singletons = count(int(one.totals["singleton_lockers"]), "singleton")
    for other in others:
        gap = profit - bill_of(other)["profit"]
        if one.money.total(gap) == one.money.total(0):
            result = f"the same as {other.policy.label}"
        else:
            more_or_less = "less" if gap < 0 else "more"
            result = f"{one.money.total(abs(gap))} {more_or_less} than {other.policy.label}"
        singletons += f" against {other.totals['singleton_lockers']:,.0f}"
    caption = (
        f"The routes are driven and paid for. On this day {one.policy.label} earns {result}, "
        f"with {singletons}."
    )
    return Moment("bill", len(one.events) + 1, 0, [], "The bill", caption)
