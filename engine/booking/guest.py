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
    """What a guest picked. A policy that did not offer it gets no order."""

    lat: float
    lon: float
    offer: str


class GuestOffer(NamedTuple):
    """An offer, and what a presenter would say about it."""

    offer: Offer
    #: Where its parcel would go.
    place: int
    chance: float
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
    """The menu at an address, after `served` recorded customers and then the guest's bookings.

    Raises:
        InputError: An address is outside the service area, or a policy of one's own has failed.
    """
    untouched = _day_after(recording, served)
    untouched.customers += len(bookings)
    before = {offer.id: offer.price for offer in untouched.quote(lat, lon, _SIZE).offers}
    day = _day_after(recording, served)
    sold = [_book(day, booking) for booking in bookings]
    quote = day.quote(lat, lon, _SIZE)
    return GuestMenu(_explained(recording, day, quote, before) if quote.offers else [], sold)


def _day_after(recording: Recording, served: int) -> LiveDay:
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
    quote = day.quote(booking.lat, booking.lon, _SIZE)
    offer = next((each for each in quote.offers if each.id == booking.offer), None)
    if offer:
        day.book(quote.number, day.sale_of(quote, offer))
    return offer


def _explained(
    recording: Recording, day: LiveDay, quote: Quote, before: dict[str, float]
) -> list[GuestOffer]:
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
