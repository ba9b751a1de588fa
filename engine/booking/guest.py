"""Being the customer: a guest who steps into a recorded day, at any moment and any address."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.booking.live import LiveDay, Quote, Sale
from engine.booking.morning import Morning
from engine.model.choice import TURNED_AWAY
from engine.model.streams import Purpose
from engine.replay.chances import ChoiceModel
from engine.replay.reasons import offer_sentence
from engine.replay.recording import Recording
from engine.stepping.checkout import Offer

_SIZE = "small"


class Booking(NamedTuple):
    """A guest's address, and the id of the offer picked. A policy that lacks it gets no order."""

    lat: float
    lon: float
    offer: str


class GuestOffer(NamedTuple):
    """An offer, and what a presenter would say about it."""

    offer: Offer
    #: Where its parcel would go.
    place: int
    #: The chance that a customer at this address takes it.
    chance: float
    #: Its price, and why it has that price, in words.
    reason: str
    #: Its price had the guest booked nothing. None if it would then not be on the menu.
    price_before: float | None


class GuestMenu(NamedTuple):
    """What one policy offers."""

    offers: list[GuestOffer]
    #: For each booking so far, the offer that this policy sold, if it had it.
    sold: list[Offer | None]


def guest_menu(
    recording: Recording, served: int, bookings: Sequence[Booking], lat: float, lon: float
) -> GuestMenu:
    """The menu that a guest gets, who steps into a recorded day.

    Args:
        recording: The day, with its policy.
        served: How many of its recorded customers come before the guest.
        bookings: What the guest has booked since, in order.
        lat: The latitude of the address to quote for.
        lon: Its longitude.

    Raises:
        InputError: An address is outside the service area, or a policy of one's own has failed.
    """
    # For the prices to compare with, quote on a day on which the guest came as often but never
    # booked.
    untouched = _day_after(recording, served)
    untouched.customers += len(bookings)
    before = {offer.id: offer.price for offer in untouched.quote(lat, lon, _SIZE).offers}
    day = _day_after(recording, served)
    sold = [_book(day, booking) for booking in bookings]
    quote = day.quote(lat, lon, _SIZE)
    offers = _explained(recording, day, quote, before) if quote.offers else []
    return GuestMenu(offers, sold)


def _day_after(recording: Recording, served: int) -> LiveDay:
    """A live day that stands as the recorded one did after its first `served` customers."""
    scenario = recording.scenario
    network = recording.network
    played = recording.played
    morning = Morning.before(played, scenario, network, Purpose.EVALUATION, recording.episode)
    day = LiveDay(scenario, network, recording.rule, morning)
    steps = played.steps[0, :served]
    ordered = np.flatnonzero(steps["outcome"] >= 0)
    sales = steps[["outcome", "place", "price", "km", "parcel_size"]][ordered].tolist()
    for number, sale in zip(ordered.tolist(), sales, strict=True):
        day.book(number + 1, Sale(*sale))
    day.customers = len(steps)
    day.turned_away = int((steps["outcome"] == TURNED_AWAY).sum())
    return day


def _book(day: LiveDay, booking: Booking) -> Offer | None:
    """Books a guest's pick, and gives the offer sold, or None if the policy does not offer it."""
    quote = day.quote(booking.lat, booking.lon, _SIZE)
    offer = next((shown for shown in quote.offers if shown.id == booking.offer), None)
    if offer:
        day.book(quote.number, day.sale_of(quote, offer))
    return offer


def _explained(
    recording: Recording, day: LiveDay, quote: Quote, before: dict[str, float]
) -> list[GuestOffer]:
    """The offers of the day's newest quote, each with its chance and its reason.

    `before` has the prices by offer's id, had the guest booked nothing.
    """
    visit = replace(recording, played=day.last_menu())
    shown = visit.options.query("shown")
    shown = shown.assign(distance=day.last_distances[shown["rank"]])
    menu = list(shown.itertuples(index=False))
    chances = ChoiceModel(visit).mean_chances(menu, 0.0)
    return [
        GuestOffer(
            offer=offer,
            place=menu[position].place,
            chance=chances[position],
            reason=offer_sentence(visit, menu, position),
            price_before=before.get(offer.id),
        )
        for position, offer in enumerate(quote.offers)
    ]
