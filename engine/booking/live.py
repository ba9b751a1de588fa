"""A day that is under way: quotes for any address, and orders that come late or are cancelled.

`LiveDay.sales` is the record of the orders, and the kernels' state is derived from it. Tentative
plans can only grow, so after a cancellation they are made again from the orders that are left.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.basics.limits import SIZES
from engine.booking.area import Area
from engine.booking.morning import Morning
from engine.errors import InputError, shorten
from engine.model import stepping
from engine.model.choice import OPT_OUT_ATTRACTION
from engine.model.conditions.shift import AS_ASSUMED
from engine.model.day import begin
from engine.model.episode import STEP, Played
from engine.model.locating import locate, new_locator
from engine.model.rule import Rule
from engine.model.settlement import SETTLEMENT, settle_again
from engine.model.state import allocate_state
from engine.model.stepping import HIDDEN, ORDER
from engine.model.streams import ABSENT, MOST_CUSTOMERS
from engine.model.tally import tally
from engine.model.world import GROUPS, LOCKERS, world_of
from engine.network.network import FIRST_HOME, Network
from engine.runtime.jit import Array, Bound
from engine.scenario import Scenario
from engine.stepping.asking import PriceRows, ask
from engine.stepping.checkout import OVERSIZE, PARCEL_SIZES, Checkout, Offer
from engine.stepping.counter import Catalogue, Counter

MOST_ORDERS = MOST_CUSTOMERS
#: A day's state starts with room for at least this many orders.
_FEWEST_ALLOCATED = 256


class NoRoomError(InputError):
    """A locker, the fleet or the day itself can take no further order."""


@dataclass(frozen=True)
class Quote:
    """The menu of one customer.

    Attributes:
        number: Which of the day's customers this is, from 1.
        offers: The home slots, and then the lockers. It is empty if the fleet is full.
        lat: The address's latitude.
        lon: Its longitude.
        size: The parcel's size, one of `PARCEL_SIZES`.
        nearest_home: The network's home, from 0, whose driving times stand in for the address's.
    """

    number: int
    offers: tuple[Offer, ...]
    lat: float
    lon: float
    size: str
    nearest_home: int


class Sale(NamedTuple):
    """An order, with the fields of `stepping.ORDER`."""

    outcome: int
    place: int
    price: float
    km: float
    parcel_size: int
    delay: int = 0
    compartment: int = 0


class LiveDay:
    """The state of a day that is under way.

    It checks what reaches the kernels, but not whether a quote is one of its own.
    """

    def __init__(self, scenario: Scenario, network: Network, rule: Rule, morning: Morning) -> None:
        self.scenario = scenario
        self.network = network
        self.rule = rule
        self.morning = morning
        self.catalogue = Catalogue(scenario, network)
        self.customers = 0
        self.turned_away = 0
        #: The orders by the number of their quote, in the order of booking.
        self.sales: dict[int, Sale] = {}
        #: The quotes whose order was cancelled. They count neither as orders nor as opt-outs.
        self.cancelled: set[int] = set()
        #: The lockers, from 0, that take no parcel.
        self.closed: frozenset[int] = frozenset()
        self._area = Area.around(network)
        self._world = world_of(scenario, network, AS_ASSUMED)
        self._locator = new_locator(scenario, network, self._world)
        self._locate = Bound(locate, self._world, self._locator)
        self._steps = np.zeros(1, STEP)
        self._allocate(max(_FEWEST_ALLOCATED, 2 * round(morning.expected)))

    def quote(
        self, lat: float, lon: float, size: str, rule: Rule | None = None, is_new: bool = True
    ) -> Quote:
        """A customer's menu.

        Args:
            lat: The address's latitude.
            lon: Its longitude.
            size: The parcel's size, one of `PARCEL_SIZES`.
            rule: Fixed prices in place of the day's own rule. No user's function is then asked.
            is_new: Whether they count as one more customer.

        Raises:
            InputError: The address is no position in the service area, the size is unknown, or a
                user's function has failed.
        """
        lat, lon = self._area.checked(lat, lon)
        if not isinstance(size, str) or size not in PARCEL_SIZES:
            raise InputError(f"size must be one of {', '.join(PARCEL_SIZES)}, not {shorten(size)}.")
        self._replan_if_stale()
        home = self._locate.call(lat, lon)
        step = self._steps[0]
        step["home"] = home
        step["is_oversize"] = size == OVERSIZE
        step["parcel_size"] = _size_number(size)
        number = self.customers + 1 if is_new else self.customers
        counter = self._counter_for(rule) if rule else self._counter
        offers = counter.present(0, step, number)
        if offers and self.rule.own_function and not rule:
            checkout = Checkout(offers, number, self.morning.expected, lat, lon, size)
            offers = self._own_offers(checkout)
        self.customers = number
        if is_new and self._is_fleet_full:
            self.turned_away += 1
        return Quote(number, offers, lat, lon, size, home)

    def sale_of(self, quote: Quote, offer: Offer) -> Sale:
        """The order that taking one of a quote's offers makes."""
        return self.sale_to(quote.nearest_home, quote.size, offer.id, offer.price, offer.km)

    def sale_to(self, home: int, size: str, offer_id: str, price: float, km: float) -> Sale:
        """The order that a customer makes by taking an offer.

        Args:
            home: The network's home, from 0, that is nearest to their address.
            size: The parcel's size, one of `PARCEL_SIZES`.
            offer_id: Such as "home-2" or "locker-17".
            price: What they pay for the delivery.
            km: The straight line from their address to the locker. It is 0 for a home slot.

        Raises:
            InputError: The network has no such offer, or no such home.
        """
        if offer_id not in self.catalogue.codes or not 0 <= home < self.network.homes:
            raise InputError(f"The network has no {shorten(offer_id)}, or no home number {home}.")
        locker = self.catalogue.locker_of(offer_id)
        if locker is None:
            slot = self.catalogue.codes[offer_id]
            return Sale(slot, FIRST_HOME + home, price, km, _size_number(size))
        return Sale(LOCKERS, self.network.first_locker + locker, price, km, _size_number(size))

    def require_room(self, sale: Sale) -> None:
        """Refuses an order that cannot be taken now.

        Raises:
            NoRoomError: The day, the fleet or the order's locker is full.
        """
        if len(self.sales) >= MOST_ORDERS:
            raise NoRoomError(f"A day can hold no more than {MOST_ORDERS:,} orders.")
        if self._is_fleet_full:
            raise NoRoomError(f"The fleet is full: it can carry {self._world.max_orders:,} orders.")
        if sale.outcome == LOCKERS and not self.has_room(sale):
            name = shorten(self.network.labels[sale.place])
            raise NoRoomError(f"The locker {name} has no room left for this parcel.")

    def has_room(self, sale: Sale) -> bool:
        """Whether the locker of an order can take its parcel."""
        self._replan_if_stale()
        return self._room.item(sale.place - self.network.first_locker, sale.parcel_size) > 0

    def book(self, number: int, sale: Sale) -> None:
        """Takes an order for which there is room, for the quote with this `number`."""
        if len(self.sales) == self._capacity:
            self._allocate(2 * self._capacity)
        self.sales[number] = sale
        self.cancelled.discard(number)
        if not self._is_stale:
            self._counter.take_order(sale)

    def cancel(self, number: int) -> None:
        """Drops the order for the quote with this `number`."""
        del self.sales[number]
        self.cancelled.add(number)
        self._is_stale = True

    def close_lockers(self, lockers: Collection[int]) -> None:
        """Closes these `lockers`, numbered from 0, to further parcels, and opens all others."""
        self.closed = frozenset(lockers)
        self._is_stale = True

    def last_menu(self) -> Played:
        """The newest quote as a day of one customer, who has not chosen."""
        steps = self._steps[None].copy()
        steps["outcome"] = ABSENT
        steps["attraction"] = OPT_OUT_ATTRACTION
        return self._played(steps)

    @property
    def last_distances(self) -> Array:
        """The distances from the newest quote's address to its lockers, by rank.

        They are in the unit in which customers judge them.
        """
        return self._locator.found.distance[0]

    def last_pool(self) -> dict[int, float]:
        """The lockers that the newest quote considered, each with its `last_distances` entry."""
        pool = self._state.options[0, self.catalogue.slots : self._steps["listed"].item()]
        distances = self.last_distances[pool["rank"]]
        return dict(zip(pool["locker"].tolist(), distances.tolist(), strict=True))

    def settle(self) -> Played:
        """Routes the orders as they stand.

        Returns:
            The day with a step for each order, and a last one that is `ABSENT`. `tally` reads the
            day's summary from the last step, so there must be one even without orders.
        """
        self._replan_if_stale()
        orders = self._orders()
        steps = np.zeros((1, len(orders) + 1), STEP)
        for field in Sale._fields:
            steps[field][0, :-1] = orders[field]
        steps["outcome"][0, -1] = ABSENT
        steps["attraction"] = OPT_OUT_ATTRACTION
        steps["summary"] = self._counter.desk.summary
        played = self._played(steps)
        settle_again(played.world, played.state, steps[0], played.settlements[0])
        return played

    def counts(self, settled: Played) -> Array:
        """The tally of the day that `settle` gave, with the customers who did not order."""
        counts = tally(settled, self.scenario)
        counts["turned_away"] = self.turned_away
        ordered = len(self.sales) + len(self.cancelled)
        counts["optouts"] = self.customers - self.turned_away - ordered
        return counts

    @property
    def _is_fleet_full(self) -> bool:
        return len(self.sales) >= self._world.max_orders

    def _played(self, steps: Array) -> Played:
        """These steps and the current state as one day, which is not settled yet."""
        settlements = np.zeros((1, GROUPS), SETTLEMENT)
        return Played(steps, settlements, self._state, np.zeros((1, 0), np.int32), self._world)

    def _orders(self) -> Array:
        return np.array(list(self.sales.values()), ORDER)

    def _allocate(self, orders: int) -> None:
        """Makes a new state with room for this many orders. It is filled when next needed."""
        self._capacity = orders
        self._state = allocate_state(self._world, orders, recording=False)
        self._room = self._state.lockers["room"]
        self._counter = self._new_counter(self.rule, None)
        self._other_counters: dict[Rule, Counter] = {}
        self._own_prices = (
            PriceRows(self.rule, self._counter.day.prices) if self.rule.own_function else None
        )
        self._is_stale = True

    def _new_counter(self, rule: Rule, summary: Array | None) -> Counter:
        day = begin(self._world, rule, self._state, recording=False, counts_only=False)
        return Counter(self.scenario, self.catalogue, rule, day, self._locator.found, summary)

    def _counter_for(self, rule: Rule) -> Counter:
        """The counter that quotes by another rule than the day's own, on the same state."""
        if rule not in self._other_counters:
            self._other_counters[rule] = self._new_counter(rule, self._counter.desk.summary)
        return self._other_counters[rule]

    def _replan_if_stale(self) -> None:
        """Builds the state again from the morning and the orders, if it no longer matches them."""
        if not self._is_stale:
            return
        self._counter.open(self.morning.expected)
        self.morning.stock(self._state.lockers)
        self._counter.take_orders(self._orders())
        if self.closed:
            self._room[list(self.closed)] = 0
            stepping.note_closures(self._world, self._state)
        self._is_stale = False

    def _own_offers(self, checkout: Checkout) -> tuple[Offer, ...]:
        """The offers that the user's function shows at a checkout, at the prices that it asks."""
        assert self.rule.own_function is not None
        assert self._own_prices is not None
        with self.rule.own_function.turn:
            rows = ask(self.rule.own_function, checkout, self._own_prices)
        self._counter.post(self._steps[0], rows)
        prices = self._counter.day.prices.rows["price"]
        shown = []
        for option, row in zip(checkout.options, rows, strict=True):
            if row != HIDDEN:
                shown.append(_shown_at(option, prices.item(row)))
        return tuple(shown)


def _shown_at(option: Offer, price: float) -> Offer:
    """An option as it is shown at a price. This is several times as fast as `_replace`."""
    if option.is_shown and option.price == price:
        return option
    offer_id, kind, name, _, km, cost, parcels, added_seconds, _ = option
    return Offer(offer_id, kind, name, price, km, cost, parcels, added_seconds, True)


def _size_number(size: str) -> int:
    """A size's position in `SIZES`. An oversize parcel goes to no locker, and gets 0."""
    return 0 if size == OVERSIZE else SIZES.index(size)
