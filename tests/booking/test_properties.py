"""What must hold of any booking day. tests/system runs these again with bounds checks."""

from collections import Counter
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

import engine
from engine.model.lockers.runs import compartments_of
from engine.policies import BUILT_IN
from engine.stepping.checkout import PARCEL_SIZES
from tests.booking.policies import reward_company, todays_prices
from tests.helpers import SMALL, make_town, rough_town
from tests.strategies import NETWORKS, scenarios

FULL_LOCKERS = {
    "lockers.compartments": 3,
    "lockers.pickup_days": "50,30,20",
    "lockers.size_pct": "60,30,10",
}
SEGMENTS = {"segments.shares": "40,60", "segments.price_factor": "0.5,2", "choice.similarity": 0.4}
SHARED_VANS = {"fleet.shared": "yes", "fleet.shift_hours": 8, "costs.van_day": 40}


@contextmanager
def on(network):
    """Every scenario then has this network, which need not be saved."""
    with (
        mock.patch("engine.api.network_for", return_value=network),
        mock.patch("engine.booking.day.network_for", return_value=network),
    ):
        yield


def assert_stepping_gives_the_batchs_day(scenario, policy, number):
    recorded = engine.record(scenario, policy, number)
    menus = dict(list(recorded.offers.groupby("customer")))
    day = engine.BookingDay(scenario, policy, day=number)
    for customer in recorded.customers.itertuples():
        quote = day.quote(customer.lat, customer.lon, customer.size)
        menu = menus.get(customer.customer, recorded.offers[:0])
        assert [offer.id for offer in quote.offers] == menu["id"].tolist()
        assert [offer.price for offer in quote.offers] == menu["price"].tolist()
        assert [offer.parcels for offer in quote.offers] == menu["parcels"].tolist()
        if customer.offer:
            assert day.book(quote, customer.offer).price == customer.price
    bill = day.settle()
    batch = engine.days(scenario, [policy]).set_index("day").loc[number]
    for amount in ("revenue", "fulfillment", "penalties", "rent", "profit"):
        assert getattr(bill, amount) == pytest.approx(batch[amount], rel=1e-12, abs=1e-6), amount
    pd.testing.assert_frame_equal(bill.routes, recorded.routes)


@given(scenarios(), NETWORKS)
def test_any_stepped_day_has_the_menus_prices_and_bill_of_the_batch(scenario, network):
    with on(network):
        assert_stepping_gives_the_batchs_day(scenario, scenario.policy, scenario.episodes)


@pytest.mark.parametrize("policy", [*BUILT_IN, reward_company])
@pytest.mark.parametrize(
    "changes", [{}, FULL_LOCKERS | SEGMENTS | SHARED_VANS], ids=["the paper's", "everything on"]
)
def test_each_policy_is_stepped_as_in_the_batch(policy, changes):
    with on(make_town()):
        assert_stepping_gives_the_batchs_day(SMALL.replace(changes), policy, 7)


@pytest.mark.parametrize("policy", ["static-uniform", "myopic-full", "svap", reward_company])
@pytest.mark.parametrize("vans", [{}, SHARED_VANS], ids=["separate vans", "shared vans"])
def test_a_large_day_is_stepped_as_in_the_batch(policy, vans):
    large = SMALL.replace({"arrivals": 1600, "episodes": 1, "training.episodes": 4} | vans)
    with on(make_town(homes=400, lockers=120)):
        assert_stepping_gives_the_batchs_day(large, policy, 1)


@settings(max_examples=25)
@given(scenarios(), NETWORKS)
def test_a_function_that_returns_todays_prices_has_no_lift_on_any_day(scenario, network):
    with on(network):
        days = engine.days(scenario, ["static-uniform", todays_prices]).set_index("policy")
    if not scenario.names_today:  # else the menu may differ from today's, and earn something itself
        assert (days.loc[["todays_prices"], "lift"] == 0).all()
    np.testing.assert_array_equal(days.loc[["todays_prices"]], days.loc[["static-uniform"]])


class Checkouts(RuleBasedStateMachine):
    """Quotes, late orders and cancellations in any order, with lockers and vans that fill."""

    @initialize(
        network=st.sampled_from([rough_town(12, 4), make_town(9, 3, compartments=2)]),
        policy=st.sampled_from(["static-uniform", "svap", "svap-local", reward_company]),
        changes=st.sampled_from([{}, SHARED_VANS, SEGMENTS, {"fleet.vehicles": 3}]),
    )
    def open_the_day(self, network, policy, changes):
        self.network = network
        self.scenario = SMALL.replace({"arrivals": 5, "fleet.capacity": 3} | changes)
        self.policy = policy
        with on(network):
            self.day = engine.BookingDay(self.scenario, policy)
        self.room = dict(
            zip(
                network.labels[network.first_locker :],
                compartments_of(self.scenario, network),
                strict=True,
            )
        )
        self.most_orders = 3 * (self.scenario.fleet.vehicles or np.inf)
        self.open_quotes = []
        self.orders = []

    @rule(
        north=st.floats(-0.1, 0.1),
        east=st.floats(-0.1, 0.1),
        size=st.sampled_from(PARCEL_SIZES),
        customers=st.integers(1, 8),
    )
    def quote(self, north, east, size, customers):
        lat, lon = self.network.home_points[0] + (0.8 * north, east)
        for _ in range(customers):
            quote = self.day.quote(lat, lon, size)
            assert bool(quote.offers) == (len(self.orders) < self.most_orders)
            for offer in quote.offers:
                if offer.kind == "locker":
                    assert size != "oversize"
                    assert offer.parcels == self.parcels()[offer.name] < self.room[offer.name]
            if quote.offers:
                self.open_quotes.append(quote)

    @precondition(lambda self: self.open_quotes)
    @rule(data=st.data(), position=st.integers(-3, 0), customers=st.integers(1, 6))
    def book_late(self, data, position, customers):
        for _ in range(min(customers, len(self.open_quotes))):
            quote = data.draw(st.sampled_from(self.open_quotes))
            self.book(quote, quote.offers[position % len(quote.offers)])

    def book(self, quote, offer):
        is_full = offer.kind == "locker" and self.parcels()[offer.name] == self.room[offer.name]
        if is_full or len(self.orders) == self.most_orders:
            with pytest.raises(engine.InputError, match=r"no room left|fleet is full"):
                self.day.book(quote, offer.id)
            return
        self.orders.append(self.day.book(quote, offer.id))
        self.open_quotes.remove(quote)
        assert self.orders[-1].price == offer.price

    @precondition(lambda self: self.orders)
    @rule(data=st.data())
    def cancel(self, data):
        order = data.draw(st.sampled_from(self.orders))
        self.day.cancel(order)
        self.orders.remove(order)
        self.open_quotes.append(order.quote)

    @rule()
    def settle(self):
        bill = self.day.settle()
        routes = bill.routes
        at_lockers = routes[routes["kind"] == "locker"].groupby("name")["parcels"].sum()
        assert at_lockers.to_dict() == self.parcels()
        assert routes["parcels"].sum() == len(self.orders) <= self.most_orders
        assert (routes.groupby("route")["parcels"].sum() <= 3).all()
        paid = sum(order.price + self.scenario.costs.revenue for order in self.orders)
        assert bill.revenue == pytest.approx(paid)
        assert bill.fulfillment == pytest.approx(self.without_the_cancelled().fulfillment)

    def teardown(self):
        if hasattr(self, "day"):
            self.settle()

    def without_the_cancelled(self):
        """The bill of a day that only ever had the orders that stand."""
        whole_pool = {"pool.offer": self.scenario.pool.size, "pool.home_slots": 3}
        with on(self.network):
            day = engine.BookingDay(self.scenario.replace(whole_pool), "static-uniform")
        for order in self.orders:
            day.book(day.quote(order.quote.lat, order.quote.lon, order.quote.size), order.offer.id)
        return day.settle()

    def parcels(self):
        return Counter(order.offer.name for order in self.orders if order.offer.kind == "locker")


TestCheckouts = Checkouts.TestCase
TestCheckouts.settings = settings(max_examples=40, stateful_step_count=25)
