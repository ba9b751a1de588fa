"""The booking day, as a program drives it."""

import threading
from dataclasses import dataclass
from datetime import date
from weakref import WeakValueDictionary

from engine.booking.bill import Bill, route_table
from engine.booking.live import LiveDay, Quote
from engine.booking.morning import Morning
from engine.booking.tables import episode_of
from engine.compute.runner import Runner
from engine.errors import InputError, shorten
from engine.model.streams import Purpose
from engine.network.opening import network_for
from engine.policies import find_policies
from engine.replay.recording import record
from engine.scenario import Scenario
from engine.stepping.checkout import Offer
from engine.stepping.own import PolicyChoice, with_ids
from engine.training.models import Models


@dataclass(frozen=True)
class Order:
    """A booked offer.

    Attributes:
        quote: The quote that it was on.
        offer: What the customer took.
    """

    quote: Quote
    offer: Offer

    @property
    def price(self) -> float:
        """What the customer pays."""
        return self.offer.price


class BookingDay:
    """One day of delivery, for which customers get quotes and book. Threads may share it.

    Args:
        scenario: The settings of the day. By default, the paper's.
        policy: A policy's id, or a function of one's own. By default, the scenario's policy. One
            that learns is trained now, unless its model is stored.
        day: A date, for which the scenario's calendar says how many customers to expect. Or the
            number of a simulated day, from 1, to start as that one did, with the parcels that
            earlier days left in the lockers. By default it is a mean day, with empty lockers.

    Raises:
        InputError: The network, the policy or the day does not exist, or a policy of one's own
            has failed on the simulated day.
    """

    def __init__(
        self,
        scenario: Scenario | None = None,
        policy: PolicyChoice | None = None,
        *,
        day: date | int | None = None,
    ) -> None:
        scenario = scenario or Scenario()
        network = network_for(scenario)
        runner = Runner()
        with with_ids([policy or scenario.policy]) as ids:
            (chosen,) = find_policies(ids)
            rule = Models(scenario, network, runner).rule(chosen)
            if day is None:
                morning = Morning(scenario.mean_arrivals)
            elif isinstance(day, date):
                morning = Morning.on(day, scenario)
            else:
                episode = episode_of(day)
                played = record(scenario, network, chosen.id, episode, runner).played
                morning = Morning.before(played, scenario, network, Purpose.EVALUATION, episode)
        self._live = LiveDay(scenario, network, rule, morning)
        self._quotes: WeakValueDictionary[int, Quote] = WeakValueDictionary()
        self._orders: dict[int, Order] = {}
        self._lock = threading.Lock()

    def quote(self, lat: float, lon: float, size: str = "small") -> Quote:
        """The menu for one more customer. Until it is booked, they count as having opted out.

        If the fleet is full, they count as turned away instead.

        Args:
            lat: The address's latitude, in degrees.
            lon: The address's longitude, in degrees.
            size: The parcel's size: "small", "medium", "large", or "oversize" if it fits no locker.

        Returns:
            The quote, with its `offers`. It has none if the fleet is full.

        Raises:
            InputError: The address is no position or is outside the service area, the size is
                unknown, or a policy of one's own has failed. The customer is then not counted.
        """
        with self._lock:
            quote = self._live.quote(lat, lon, size)
            self._quotes[quote.number] = quote
        return quote

    def book(self, quote: Quote, offer: str) -> Order:
        """Books an offer at its quoted price, whatever has happened since.

        Args:
            quote: A quote of this day that has no order.
            offer: The `id` of one of the quote's offers.

        Returns:
            The order, which `cancel` takes.

        Raises:
            InputError: The quote is not this day's, is booked already or has no such offer, or the
                locker, the fleet or the day has no room left.
        """
        with self._lock:
            if not isinstance(quote, Quote) or self._quotes.get(quote.number) is not quote:
                raise InputError("That is not one of this day's quotes.")
            if quote.number in self._orders:
                raise InputError(
                    f"Quote {quote.number:,} is booked already. Cancel its order first."
                )
            order = Order(quote, offer_on(quote, offer))
            sale = self._live.sale_of(quote, order.offer)
            self._live.require_room(sale)
            self._live.book(quote.number, sale)
            self._orders[quote.number] = order
        return order

    def cancel(self, order: Order) -> None:
        """Cancels an order. It then earns and costs nothing, and its quote can be booked again.

        Args:
            order: An order that `book` gave.

        Raises:
            InputError: It is not one of this day's orders, or was cancelled already.
        """
        with self._lock:
            if not isinstance(order, Order) or self._orders.get(order.quote.number) is not order:
                raise InputError("That is not one of this day's orders. Was it cancelled already?")
            self._live.cancel(order.quote.number)
            del self._orders[order.quote.number]

    def settle(self) -> Bill:
        """Routes the orders as they stand. The day may go on afterwards.

        Returns:
            The day's `revenue`, `fulfillment`, `penalties`, `rent`, `profit` and `routes`.
        """
        live = self._live
        with self._lock:
            settled = live.settle()
            routes = route_table(live.scenario, live.network, settled, list(live.sales))
            at_home = routes["kind"] == "home"
            quotes = [self._orders[number].quote for number in routes["customer"][at_home]]
            counts = live.counts(settled)
        if quotes:
            routes.loc[at_home, ["lat", "lon"]] = [(quote.lat, quote.lon) for quote in quotes]
        return Bill.of(counts, live.scenario, live.network, routes)


def offer_on(quote: Quote, offer_id: str) -> Offer:
    """The quote's offer whose id is `offer_id`.

    Raises:
        InputError: The quote has no such offer. The message lists those that it has.
    """
    for offer in quote.offers:
        if isinstance(offer_id, str) and offer.id == offer_id:
            return offer
    ids = ", ".join(offer.id for offer in quote.offers) or "none"
    raise InputError(f"The quote has no offer with the id {shorten(offer_id)}. It has: {ids}.")
