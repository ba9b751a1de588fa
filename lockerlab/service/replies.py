"""Menus and days as replies, in the forms that `lockerlab.service.forms` declares."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from engine.booking.bill import Bill, route_table
from engine.service.checkouts import Menu
from engine.service.day import OpenDay
from engine.service.events import Ordered
from engine.service.terms import Terms
from engine.stepping.counter import Catalogue
from lockerlab.service.forms import DayBill, DayReply, Route, StandingOrder, Stop

_KM_DECIMALS = 3


def quote_reply(menu: Menu) -> dict[str, Any]:
    """A menu as a dictionary with the fields of a `QuoteReply`.

    Building the model itself would take longer than working out the prices.
    """
    terms = menu.day.terms
    descriptions = _offers_under(terms)
    offers = []
    for shown in menu.offers:
        offer = descriptions[shown.offer] | {"price": shown.price}
        if offer["kind"] == "locker":
            offer["km"] = round(shown.km, _KM_DECIMALS)
        offers.append(offer)
    return {
        "quote": menu.id,
        "expires": datetime.fromtimestamp(int(menu.expires), UTC),
        "currency": terms.scenario.currency,
        "offers": offers,
    }


def day_reply(day: OpenDay, orders: dict[str, Ordered]) -> DayReply:
    """A day's `orders`, with their routes and their bill.

    `orders` holds those that have not been cancelled, by their ids.
    """
    live = day.live
    settled = live.settle()
    stops = route_table(live.scenario, live.network, settled, list(live.sales))
    bill = Bill.of(live.counts(settled), live.scenario, live.network, stops)
    descriptions = _offers_under(day.terms)
    standing = {
        order.customer: _standing(order_id, order, descriptions[order.taken.offer])
        for order_id, order in orders.items()
    }
    routes: dict[int, Route] = {}
    for stop in stops.itertuples():
        route = routes.setdefault(stop.route, Route(slot=stop.slot or None, stops=[]))
        if stop.kind == "home":
            order = standing[stop.customer]
            where = {"order": order.order, "name": None, "lat": order.lat, "lon": order.lon}
        else:
            name = day.terms.locker_names[stop.place - live.network.first_locker]
            where = {"order": None, "name": name, "lat": stop.lat, "lon": stop.lon}
        route.stops.append(
            Stop.model_validate(where | {"kind": stop.kind, "parcels": stop.parcels})
        )
    return DayReply.model_validate(
        {
            "date": day.date,
            "rule": day.rule_name,
            "customers": live.customers,
            "orders": list(standing.values()),
            "routes": list(routes.values()),
            "bill": DayBill.model_validate(bill, from_attributes=True),
        }
    )


def _standing(order_id: str, order: Ordered, offer: dict[str, Any]) -> StandingOrder:
    """An order as a reply lists it. `offer` describes what was taken, as in `_offers_under`."""
    return StandingOrder(
        order=order_id,
        price=order.taken.price,
        checkout=order.checkout,
        offer=offer["id"],
        kind=offer["kind"],
        name=offer["name"],
        **order.address._asdict(),
    )


@lru_cache(8)
def _offers_under(terms: Terms) -> dict[str, dict[str, Any]]:
    """The fields of each offer that are the same for every customer, by the offer's id."""
    slots = [
        {"start": _clock(slot.window.start), "end": _clock(slot.window.end)}
        for slot in terms.scenario.time_slots
    ]
    lockers = [
        {"name": name, "lat": lat, "lon": lon}
        for name, (lat, lon) in zip(
            terms.locker_names, terms.network.locker_points.tolist(), strict=True
        )
    ]
    labels = Catalogue(terms.scenario, terms.network).labels
    return {
        offer_id: {"id": offer_id, "kind": kind, "name": name, **details}
        for (offer_id, kind, name), details in zip(labels, [*slots, *lockers], strict=True)
    }


def _clock(minutes: float) -> str:
    """Minutes after midnight as a time of day, such as "08:30"."""
    hour, minute = divmod(round(minutes), 60)
    return f"{hour:02}:{minute:02}"
