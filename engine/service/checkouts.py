"""What a checkout can ask for: quotes, orders, cancellations, and reports on lockers.

Each call stores its event, and only then changes the day. Only one thread may call.
"""

import re
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Generic, NamedTuple, TypeVar

from engine.booking.live import NoRoomError
from engine.errors import InputError, shorten
from engine.service.dates import KEPT_DAYS, Dates
from engine.service.day import CROWDED, OpenDay
from engine.service.events import Address, Cancelled, Event, Ordered, Quoted, Shown, Shut
from engine.service.health import Health
from engine.service.store import Report, Store, StoreError
from engine.service.terms import PRICE_TEST, TODAYS_PRICES
from engine.stepping.asking import PolicyError

USUAL_HOLD_MINUTES = 30.0
MOST_DAYS_AHEAD = 366
MOST_CHECKOUTS = 200_000
#: The id of a quote that the store did not take.
_UNSAVED = "unsaved"
#: The id of a quote or an order, as `id_of` writes it.
_ID = re.compile(r"(?P<number>[0-9]{1,18})-(?P<token>[0-9a-f]+)")
_CANNOT_WRITE = "The store cannot be written, so orders are refused."

Kind = TypeVar("Kind", Quoted, Ordered)


class UnknownError(InputError):
    """There is no such quote, order or locker."""


class GoneError(InputError):
    """A quote has expired, or a date's details have been deleted."""


class ConflictError(InputError):
    """The checkout has another order."""


class Menu(NamedTuple):
    """A quote, with those of its offers that can still be had."""

    id: str
    day: OpenDay
    #: In seconds since 1970.
    expires: float
    offers: tuple[Shown, ...]


class _Entry(NamedTuple, Generic[Kind]):
    """A stored quote or order, with the number of its event and the day that it belongs to."""

    number: int
    day: OpenDay
    event: Kind


class Checkouts:
    """The checkouts of one depot.

    Args:
        store: A store that `store_to_serve` has opened.
        dates: The dates of that store.
        hold_minutes: How long a quote's prices hold.
        clock: Gives the seconds since 1970.
    """

    def __init__(
        self,
        store: Store,
        dates: Dates,
        hold_minutes: float = USUAL_HOLD_MINUTES,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.dates = dates
        self.health = Health(clock)
        self._store = store
        self._hold_seconds = 60 * hold_minutes
        self._clock = clock
        self._reports: dict[str, Report] = {}
        self._note_reports(store.reports())

    def quote(self, checkout: str, delivery: date, address: Address) -> Menu:
        """The menu of a checkout.

        A checkout that asks again for the same address keeps its prices until they expire. If the
        store cannot be written, a menu is still given, but it cannot be booked.

        Args:
            checkout: The caller's id for the customer's visit.
            delivery: The date on which the parcel is to be delivered.
            address: Where the customer lives, and the size of the parcel.

        Raises:
            InputError: The address is outside the service area, or the date is out of range.
            NoRoomError: The date has had `MOST_CHECKOUTS` checkouts.
        """
        self._require_bookable(delivery)
        day = self.dates.get(delivery)
        try:
            self._tell_of_shut_lockers(day)
        except StoreError:
            return self._unsaved_menu(day, checkout, address)
        earlier = self._newest_quote(day, checkout)
        if earlier and earlier.address == address and earlier.expires > self._clock():
            quote_id = id_of(day.quotes[checkout], earlier)
            return Menu(quote_id, day, earlier.expires, self._still_on_offer(day, earlier))
        if not earlier and len(day.quotes) >= MOST_CHECKOUTS:
            raise NoRoomError(f"A date can have no more than {MOST_CHECKOUTS:,} checkouts.")
        quote = self._new_quote(day, checkout, address, earlier)
        try:
            with self._writing(day):
                number = self._store.append(delivery, quote)
        except StoreError:
            return Menu(_UNSAVED, day, quote.expires, quote.offers)
        day.apply(number, quote)
        return Menu(id_of(number, quote), day, quote.expires, quote.offers)

    def book(self, quote_id: str, offer_id: str) -> tuple[str, float]:
        """The id and the price of the order for an offer. Booking it again gives the same.

        Args:
            quote_id: The id of a `Menu`.
            offer_id: The id of one of its offers, such as "locker-12".

        Raises:
            UnknownError: There is no such quote.
            InputError: The quote has no such offer.
            GoneError: It has expired, or its checkout has a newer one.
            NoRoomError: The locker or the fleet has filled.
            ConflictError: The checkout has another order.
            StoreError: The order could not be stored, and so was not made.
        """
        if quote_id == _UNSAVED:
            raise StoreError("The store could not keep this quote. Ask for a new one.")
        number, day, quote = self._find(quote_id, Quoted, "quote")
        taken = _offer_on(quote, offer_id)
        if standing := day.orders.get(quote.customer):
            return self._same_order(standing, number, taken)
        if quote.expires <= self._clock():
            raise GoneError("The quote has expired. Ask for a new one.")
        if day.quotes[quote.checkout] != number:
            raise GoneError("The checkout has got a newer quote. Book that one.")
        self._tell_of_shut_lockers(day)
        day.live.require_room(day.sale(quote, taken))
        order = Ordered(
            token=_new_token(),
            customer=quote.customer,
            checkout=quote.checkout,
            address=quote.address,
            nearest_home=quote.nearest_home,
            quote=number,
            taken=taken,
        )
        order_number = self._commit(day, order, self._with_room(day, taken, -1))
        return id_of(order_number, order), taken.price

    def cancel(self, order_id: str) -> None:
        """Cancels the order with this `order_id`, unless that has been done.

        Raises:
            UnknownError: There is no such order.
        """
        number, day, order = self._find(order_id, Ordered, "order")
        if day.orders.get(order.customer) == number:
            self._commit(day, Cancelled(order.customer), self._with_room(day, order.taken, +1))

    def report(self, locker: str, free: int | None, is_open: bool | None) -> Report:
        """Notes what the carrier says of a locker.

        Args:
            locker: The locker's name, as offers give it.
            free: How many more parcels it can take, or None to leave that as it was.
            is_open: Whether it is in service, or None to leave that as it was.

        Returns:
            All that is then known of the locker.

        Raises:
            UnknownError: There is no such locker.
        """
        if locker not in self.dates.locker_names():
            raise UnknownError(f"There is no locker {shorten(locker)}. Give its name as offers do.")
        report = self._reports.get(locker, Report())
        if free is not None:
            report = report._replace(free=free)
        if is_open is not None:
            report = report._replace(open=is_open)
        with self._writing(None), self._store.transaction():
            self._store.set_reports({locker: report})
        self._note_reports({locker: report})
        return report

    def orders_on(self, delivery: date) -> tuple[OpenDay, dict[str, Ordered]]:
        """The day of a `delivery` date, and its standing orders by their ids.

        Raises:
            GoneError: Its orders have been deleted.
        """
        if self.dates.is_archived(delivery):
            raise GoneError(f"A date's orders are deleted {KEPT_DAYS} days after it.")
        day = self.dates.get(delivery)
        orders = {number: self._stored(number, Ordered) for number in day.orders.values()}
        return day, {id_of(number, order): order for number, order in orders.items()}

    def delete_personal_data(self) -> None:
        """Archives the dates that are due, which deletes their addresses and checkouts' ids."""
        try:
            self.dates.archive_old(self._today())
        except StoreError as error:
            self.health.note("Old coordinates could not be deleted.", error)

    def _today(self) -> date:
        return date.fromtimestamp(self._clock())

    def _require_bookable(self, delivery: date) -> None:
        """Refuses a date that is past, archived or too far ahead.

        Yesterday is allowed, since the checkout may be in another time zone.
        """
        first = self._today() - timedelta(1)
        last = self._today() + timedelta(MOST_DAYS_AHEAD)
        if not first <= delivery <= last or self.dates.is_archived(delivery):
            raise InputError(f"date must be from {first} to {last}, not {delivery}.")

    def _unsaved_menu(self, day: OpenDay, checkout: str, address: Address) -> Menu:
        """A menu to show while the store cannot be written. It cannot be booked.

        `checkout` is the caller's id for the customer's visit.
        """
        day.apply(0, Shut(self._shut))
        quote = self._new_quote(day, checkout, address, None)
        return Menu(_UNSAVED, day, quote.expires, quote.offers)

    def _newest_quote(self, day: OpenDay, checkout: str) -> Quoted | None:
        number = day.quotes.get(checkout)
        return None if number is None else self._stored(number, Quoted)

    def _still_on_offer(self, day: OpenDay, quote: Quoted) -> tuple[Shown, ...]:
        """A quote's offers without the lockers that have filled, or all if its customer ordered."""
        if quote.customer in day.orders:
            return quote.offers
        offers = []
        for shown in quote.offers:
            is_home = day.locker_name(shown.offer) is None
            if is_home or day.live.has_room(day.sale(quote, shown)):
                offers.append(shown)
        return tuple(offers)

    def _new_quote(
        self, day: OpenDay, checkout: str, address: Address, earlier: Quoted | None
    ) -> Quoted:
        """Works out a quote, without storing it. If the policy fails, it has today's prices.

        `checkout` is the caller's id for the customer's visit, and `earlier` is its last quote, if
        any.
        """
        price_list = self._price_list(day, checkout)
        try:
            home, offers = day.menu(address, price_list, is_new=not earlier)
        except Exception as error:
            if isinstance(error, InputError) and not isinstance(error, PolicyError):
                raise
            self.health.note("The policy has failed, so today's prices were quoted.", error)
            price_list = TODAYS_PRICES
            home, offers = day.menu(address, price_list, is_new=not earlier)
        return Quoted(
            token=_new_token(),
            customer=earlier.customer if earlier else len(day.quotes) + 1,
            checkout=checkout,
            address=address,
            nearest_home=home,
            price_list=price_list,
            expires=self._clock() + self._hold_seconds,
            offers=offers,
        )

    def _price_list(self, day: OpenDay, checkout: str) -> str:
        """The name of the fixed prices that a checkout gets, or "" if the day's rule sets them."""
        if day.rule_name == PRICE_TEST:
            return day.terms.price_list_for(checkout)
        if day.is_crowded:
            reason = f"has {CROWDED} times the expected customers"
        elif day.live.rule.grids and not day.live.rule.own_function:
            reason = "opened under a function that the service was not given"
        else:
            return ""
        self.health.note(f"{day.date} {reason}, so it is quoted today's prices.")
        return TODAYS_PRICES

    def _same_order(self, standing: int, quote: int, taken: Shown) -> tuple[str, float]:
        """The id and the price of a standing order, when a checkout books again.

        `standing` and `quote` are numbers of events. Booking the same offer of the same quote gives
        the same order. Booking anything else raises a `ConflictError`.
        """
        order = self._stored(standing, Ordered)
        order_id = id_of(standing, order)
        if order.quote != quote or order.taken != taken:
            raise ConflictError(f"The checkout has the order {order_id}. Cancel that one first.")
        return order_id, taken.price

    def _find(self, given_id: str, kind: type[Kind], noun: str) -> _Entry[Kind]:
        """The quote or the order that a caller's id stands for. `noun` names it in the error."""
        if parts := _ID.fullmatch(given_id):
            number = int(parts["number"])
            if dated_event := self._store.event(number):
                delivery, event = dated_event
                if isinstance(event, kind) and secrets.compare_digest(event.token, parts["token"]):
                    return _Entry(number, self.dates.get(delivery), event)
        raise UnknownError(f"There is no {noun} {shorten(given_id)}.")

    def _stored(self, number: int, kind: type[Kind]) -> Kind:
        """The event with this number, which is known to exist and to be of this kind."""
        dated_event = self._store.event(number)
        assert dated_event is not None
        _, event = dated_event
        assert isinstance(event, kind)
        return event

    def _with_room(self, day: OpenDay, taken: Shown, more: int) -> dict[str, Report]:
        """The report on an offer's locker with `more` added to its free room, by the locker's name.

        It is empty for a home slot, and for a locker whose free room was never reported.
        """
        name = day.locker_name(taken.offer) or ""
        report = self._reports.get(name, Report())
        if report.free is None:
            return {}
        return {name: report._replace(free=report.free + more)}

    def _note_reports(self, reports: dict[str, Report]) -> None:
        """Takes in reports that have been stored, and works out which lockers are shut."""
        self._reports |= reports
        self._shut = frozenset(name for name, report in self._reports.items() if report.is_shut)

    def _tell_of_shut_lockers(self, day: OpenDay) -> None:
        """Gives a day a `Shut` event, if the shut lockers have changed since its last one.

        The day then holds the same set object as `_shut`, so that the next check need not compare
        names.
        """
        if day.shut is self._shut:
            return
        if day.shut != self._shut:
            self._commit(day, Shut(self._shut), {})
        day.shut = self._shut

    def _commit(self, day: OpenDay, event: Event, reports: dict[str, Report]) -> int:
        """Stores an event and some reports together, applies them, and gives the event's number."""
        with self._writing(day), self._store.transaction():
            number = self._store.append(day.date, event)
            self._store.set_reports(reports)
        day.apply(number, event)
        if reports:
            self._note_reports(reports)
        return number

    @contextmanager
    def _writing(self, day: OpenDay | None) -> Iterator[None]:
        """Surrounds a write to the store, and first stores the day if it is new.

        A failure is noted for the health check, and the day is dropped from memory.
        """
        try:
            if day:
                self.dates.opened(day)
            yield
        except StoreError as error:
            self.health.note(_CANNOT_WRITE, error)
            if day:
                self.dates.forget(day.date)
            raise


def id_of(number: int, event: Quoted | Ordered) -> str:
    """What a checkout calls the quote or the order in the event with this `number`."""
    return f"{number}-{event.token}"


def _new_token() -> str:
    return secrets.token_hex(8)


def _offer_on(quote: Quoted, offer_id: str) -> Shown:
    """The offer of a quote that has this id."""
    for shown in quote.offers:
        if shown.offer == offer_id:
            return shown
    ids = ", ".join(shown.offer for shown in quote.offers) or "none"
    raise InputError(f"The quote has no offer with the id {shorten(offer_id)}. It has: {ids}.")
