"""What is kept of a date for good. It names no checkout, no address and no locker."""

from typing import Any, NamedTuple

from engine.carrier.trial import day_totals
from engine.service.day import OpenDay
from engine.service.events import Ordered, Quoted
from engine.service.store import Store


class Logged(NamedTuple):
    """One offer, as a row of a booking log."""

    customer: int
    price_list: str
    #: The home slot, from 0, or None for a locker.
    slot: int | None
    distance: float
    price: float
    chosen: bool


def summary_of(day: OpenDay, store: Store) -> dict[str, Any]:
    """What is kept of a day once its events are deleted.

    Returns:
        The day's `totals`, which are those of `day_totals`, and its `log` of `Logged` rows. It is
        empty if the day has had no quote.
    """
    if not day.quotes:
        return {}
    live = day.live
    totals = day_totals(live.counts(live.settle()), live.scenario, live.network)
    return {"totals": totals.iloc[0].to_dict(), "log": _log(day, store)}


def _log(day: OpenDay, store: Store) -> list[Logged]:
    """A row for each offer on each customer's last menu.

    For a customer who ordered, that is the menu that they last ordered from.
    """
    menus: dict[int, Quoted] = {}
    choices: dict[int, tuple[Quoted, str]] = {}
    for _, event in store.events(day.date):
        if isinstance(event, Quoted):
            menus[event.customer] = event
        elif isinstance(event, Ordered):
            choices[event.customer] = (menus[event.customer], event.taken.offer)
    catalogue = day.live.catalogue
    rows = []
    for customer, last in menus.items():
        quote, taken = choices.get(customer, (last, ""))
        for shown in quote.offers:
            code = catalogue.codes[shown.offer]
            slot = code if code < catalogue.slots else None
            is_taken = shown.offer == taken
            rows.append(
                Logged(customer, quote.price_list, slot, shown.distance, shown.price, is_taken)
            )
    return rows
