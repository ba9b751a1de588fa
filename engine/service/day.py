"""One date of delivery, as its events have made it."""

from datetime import date

from engine.booking.live import LiveDay, Sale
from engine.booking.morning import Morning
from engine.policies import CostEstimate
from engine.service.events import Address, Cancelled, Event, Ordered, Quoted, Shown, Shut
from engine.service.store import Store
from engine.service.terms import Terms

#: Beyond this many times the expected customers, a policy's estimates mean little.
CROWDED = 2


class OpenDay:
    """A `LiveDay`, with the numbers of the events that its quotes and orders stand on."""

    def __init__(self, day: date, terms: Terms) -> None:
        self.date = day
        self.terms = terms
        self.rule_name = terms.rule_name_on(day)
        scenario, rule = terms.scenario_and_rule(self.rule_name)
        self.live = LiveDay(scenario, terms.network, rule, Morning.on(day, scenario))
        #: By checkout, the number of the event of its newest quote.
        self.quotes: dict[str, int] = {}
        #: By customer, the number of the event of their order, while it stands.
        self.orders: dict[int, int] = {}
        #: The names of the lockers that take no parcel.
        self.shut: frozenset[str] = frozenset()
        #: The customers who were offered nothing, and so count as turned away.
        self._without_a_menu: set[int] = set()

    @classmethod
    def replayed(cls, day: date, terms: Terms, store: Store, goes_on: bool = True) -> "OpenDay":
        """A day as it was left, made again from its stored events.

        Working out a quote changes the simulator's state in ways that later prices can depend on. A
        cancellation or a change in the shut lockers wipes those changes, since the tentative routes
        are then planned again.

        Args:
            day: The date of delivery.
            terms: The terms under which it opened.
            store: Holds its events.
            goes_on: Whether it may get more quotes. If so, the quotes since the routes were last
                planned are worked out once more, to restore that state.
        """
        replayed = cls(day, terms)
        last_replanning = store.last_of(day, [Cancelled, Shut])
        with store.reading():
            for number, event in store.events(day):
                if isinstance(event, Quoted) and goes_on and number > last_replanning:
                    replayed._repeat(event)
                replayed.apply(number, event)
        return replayed

    @property
    def is_crowded(self) -> bool:
        """Whether far more customers have come than the day's dynamic policy was made for."""
        live = self.live
        is_dynamic = live.rule.costing.estimate != CostEstimate.NONE or bool(live.rule.grids)
        return is_dynamic and live.customers >= CROWDED * live.morning.expected

    def menu(
        self, address: Address, price_list: str, is_new: bool
    ) -> tuple[int, tuple[Shown, ...]]:
        """Works out the offers for an address.

        Args:
            address: Where the customer lives, and the size of the parcel.
            price_list: The name of a list of fixed prices, or "" for the day's own rule.
            is_new: Whether the customer counts as one more, and has not asked before.

        Returns:
            The network's home that is nearest to the address, from 0, and the offers.
        """
        live = self.live
        fixed_rule = self.terms.fixed_rules.get(price_list)
        quote = live.quote(address.lat, address.lon, address.size, fixed_rule, is_new)
        distances = live.last_pool()
        offers = []
        for offer in quote.offers:
            locker = live.catalogue.locker_of(offer.id)
            distance = 0.0 if locker is None else distances[locker]
            offers.append(Shown(offer.id, offer.price, offer.km, distance))
        return quote.nearest_home, tuple(offers)

    def sale(self, event: Quoted | Ordered, taken: Shown) -> Sale:
        """The order that one of a customer's offers makes."""
        size = event.address.size
        return self.live.sale_to(event.nearest_home, size, taken.offer, taken.price, taken.km)

    def locker_name(self, offer_id: str) -> str | None:
        """The name of the locker that an `offer_id` stands for, or None for a home slot."""
        locker = self.live.catalogue.locker_of(offer_id)
        return None if locker is None else self.terms.locker_names[locker]

    def apply(self, number: int, event: Event) -> None:
        """Changes the day by an `event` that has been stored under this `number`."""
        live = self.live
        match event:
            case Quoted():
                self.quotes[event.checkout] = number
                has_ordered = event.customer in live.sales or event.customer in live.cancelled
                if event.offers or has_ordered:
                    self._without_a_menu.discard(event.customer)
                else:
                    self._without_a_menu.add(event.customer)
                live.customers = len(self.quotes)
                live.turned_away = len(self._without_a_menu)
            case Ordered():
                live.book(event.customer, self.sale(event, event.taken))
                self.orders[event.customer] = number
            case Cancelled():
                live.cancel(event.customer)
                del self.orders[event.customer]
            case Shut():
                names = self.terms.locker_names
                shut = [locker for locker, name in enumerate(names) if name in event.lockers]
                live.close_lockers(shut)
                self.shut = event.lockers

    def _repeat(self, event: Quoted) -> None:
        """Works out a stored quote again, to restore its effect on the simulator's state.

        A user's function is not called again.
        """
        live = self.live
        # A `LiveDay` that is handed a rule, even its own, asks no function.
        without_asking = live.rule if live.rule.own_function else None
        rule = self.terms.fixed_rules.get(event.price_list, without_asking)
        lat, lon, size = event.address
        live.quote(lat, lon, size, rule, is_new=event.checkout not in self.quotes)
