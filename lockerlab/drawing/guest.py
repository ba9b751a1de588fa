"""The menus for a guest: a user of the replay who clicks an address and plays the customer."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from engine.basics.words import count
from engine.booking.guest import Booking, GuestMenu, GuestOffer, guest_menu
from engine.errors import InputError
from engine.replay.recording import Recording
from lockerlab.drawing.wording import with_labels

MOST_BOOKINGS = 100


class _Request(BaseModel):
    """A browser's request for a guest's menus. It holds all that the guest has done."""

    #: The answer repeats it, so that the player can match the two.
    number: int
    #: How many recorded customers come before the guest.
    served: int = Field(ge=0)
    bookings: list[Booking]
    lat: float
    lon: float


def answer_guest(recordings: Sequence[Recording], asked: object) -> dict[str, Any] | None:
    """The player's answer for a guest, who tries an address on a recorded day.

    Args:
        recordings: The same day under each policy that the player shows.
        asked: Whatever the browser has sent.

    Returns:
        The request's `number`, with a `sentence` and the policies' `menus`, or else with a
        `problem`. None if what was sent is no request.
    """
    try:
        request = _Request.model_validate(asked)
    except ValidationError:
        return None
    if len(request.bookings) > MOST_BOOKINGS:
        problem = f"You can book {MOST_BOOKINGS} orders. Go back to the recorded day to start anew."
        return {"number": request.number, "problem": problem}
    try:
        menus = [
            guest_menu(recording, request.served, request.bookings, request.lat, request.lon)
            for recording in recordings
        ]
    except InputError as error:
        return {"number": request.number, "problem": with_labels(error.message)}
    return {
        "number": request.number,
        "sentence": _what_has_happened(recordings, menus),
        "menus": [_menu_data(menu) for menu in menus],
    }


def _what_has_happened(recordings: Sequence[Recording], menus: Sequence[GuestMenu]) -> str:
    """Says what the guest booked last, and how many offers their orders have changed."""
    if not menus[0].sold:
        return "Pick an option to book it, or click somewhere else."
    last_sold = [menu.sold[-1] for menu in menus]
    name = next((offer.name for offer in last_sold if offer), "nothing")
    booked = f"You booked {name}"
    for recording, offer in zip(recordings, last_sold, strict=True):
        if offer is None:
            booked += f", which {recording.policy.label} did not offer"
    changes = []
    for recording, menu in zip(recordings, menus, strict=True):
        changed = [shown for shown in menu.offers if shown.price_before != shown.offer.price]
        if changed:
            changes.append(f"{count(len(changed), 'offer')} of {recording.policy.label}")
    orders = "Your order changes" if len(menus[0].sold) == 1 else "Your orders change"
    return f"{booked}. {orders} {' and '.join(changes) or 'no offer'} for a neighbour here."


def _menu_data(menu: GuestMenu) -> dict[str, Any]:
    """A guest's menu as the player's script reads it.

    For each booking that the guest has made, `sold` has the offer's id, or None if this policy did
    not have that offer.
    """
    return {
        "offers": [_offer_data(offer) for offer in menu.offers],
        "sold": [offer.id if offer else None for offer in menu.sold],
    }


def _offer_data(explained: GuestOffer) -> dict[str, Any]:
    offer = explained.offer
    return {
        "id": offer.id,
        "name": offer.name,
        "isHome": offer.kind == "home",
        "place": explained.place,
        "price": offer.price,
        "priceBefore": explained.price_before,
        "km": offer.km,
        "parcels": offer.parcels,
        "chance": explained.chance,
        "reason": explained.reason,
    }
