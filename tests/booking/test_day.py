import threading
from datetime import date

import numpy as np
import pytest

import engine
from engine.booking import live
from engine.network.network import Network
from engine.network.store import save_network
from tests.booking.test_properties import on
from tests.helpers import SMALL, make_town

HERE = (47.51, -122.21)


@pytest.fixture
def day(small):
    return engine.BookingDay(small.replace({"lockers.compartments": 1}), "myopic-full")


def first_locker(quote):
    return next(offer for offer in quote.offers if offer.kind == "locker")


@pytest.mark.parametrize("unit", ["km", "1000s"])
def test_a_new_address_has_the_lockers_that_it_would_have_as_a_known_home(town, unit):
    scenario = SMALL.replace({"choice.distance_unit": unit, "pool.nearest": 6, "pool.size": 6})
    generator = np.random.default_rng(5)
    for address in generator.normal(HERE, 0.04, (10, 2)):
        homes = np.vstack([town.home_points, address])
        menus = []
        for network in (town, Network.of("known", town.points[0], homes, town.locker_points)):
            with on(network):
                quote = engine.BookingDay(scenario, "static-uniform").quote(*address)
            menus.append({offer.id: offer.km for offer in quote.offers})
        assert menus[0] == pytest.approx(menus[1], rel=1e-5)


def test_with_measured_times_an_address_beside_a_home_has_that_homes_lockers():
    town = make_town()
    seconds = np.random.default_rng(3).permutation(45 * 45).reshape(45, 45) + 60.0
    np.fill_diagonal(seconds, 0)
    with on(make_town(seconds=seconds)):
        day = engine.BookingDay(SMALL, "static-uniform")
    for lat, lon in town.home_points:
        at_home = day.quote(lat, lon).offers
        beside = day.quote(lat + 3e-7, lon).offers
        assert [offer.id for offer in beside] == [offer.id for offer in at_home]
        assert beside != at_home


def test_an_order_changes_what_a_neighbour_is_quoted(small):
    day = engine.BookingDay(small, "myopic-full")
    quote = day.quote(*HERE)
    before = first_locker(quote)
    order = day.book(quote, before.id)
    after = next(offer for offer in day.quote(*HERE).offers if offer.id == before.id)
    assert (before.parcels, after.parcels) == (0, 1)
    assert after.added_seconds == 0 < before.added_seconds
    assert after.cost < before.cost
    day.cancel(order)
    assert day.quote(*HERE).offers == quote.offers


def test_a_quote_that_is_never_booked_is_an_opt_out_and_a_cancelled_order_is_nothing(day):
    day.quote(*HERE)
    quote = day.quote(*HERE)
    day.cancel(day.book(quote, quote.offers[0].id))
    bill = day.settle()
    assert (bill.revenue, bill.fulfillment, bill.profit) == (0, 0, -SMALL.costs.optout)
    assert bill.routes.empty


def test_a_home_stop_lies_at_its_own_address(day):
    quote = day.quote(*HERE)
    day.book(quote, "home-1")
    (stop,) = day.settle().routes.itertuples()
    assert (stop.customer, stop.lat, stop.lon) == (1, *HERE)


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ((48.9, -122.2), "outside the service area"),
        ((float("nan"), -122.2), "lat must be a number"),
        ((47.5, float("inf")), "lon must be a number"),
        ((-122.2, 47.5), "lat must be a number"),
        (("47.5", -122.2), "lat must be a number"),
        ((True, -122.2), "lat must be a number"),
        ((47.5, None), "lon must be a number"),
        ((*HERE, "huge"), "size must be one of small, medium, large, oversize"),
        ((*HERE, 7), "size must be one of"),
    ],
)
def test_a_bad_address_is_refused_and_counts_as_nobody(day, address, message):
    with pytest.raises(engine.InputError, match=message):
        day.quote(*address)
    assert day.quote(*HERE).number == 1


def test_swapped_coordinates_are_called_so():
    linz = Network.of("linz", (48.3, 14.3), [(48.31, 14.3)], [(48.3, 14.31)])
    with on(linz), pytest.raises(engine.InputError, match="Are lat and lon swapped"):
        engine.BookingDay(SMALL, "static-uniform").quote(14.3, 48.3)


def test_only_this_days_own_quotes_and_orders_are_taken(day, small):
    quote = day.quote(*HERE)
    foreign = engine.BookingDay(small, "static-uniform").quote(*HERE)
    for stranger in (foreign, None, 1):
        with pytest.raises(engine.InputError, match="not one of this day's quotes"):
            day.book(stranger, "home-1")
    for offer in ("locker-999", 0, None, quote.offers[0]):
        with pytest.raises(engine.InputError, match=r"has no offer .* It has: home-"):
            day.book(quote, offer)
    order = day.book(quote, "home-1")
    with pytest.raises(engine.InputError, match="booked already"):
        day.book(quote, "home-2")
    day.cancel(order)
    for stranger in (order, quote, None):
        with pytest.raises(engine.InputError, match="not one of this day's orders"):
            day.cancel(stranger)


def test_of_threads_that_race_for_the_last_compartment_one_gets_it(day):
    quotes = [day.quote(*HERE) for _ in range(20)]
    outcomes = []

    def book(quote):
        try:
            outcomes.append(day.book(quote, first_locker(quotes[0]).id).offer.kind)
        except engine.InputError as error:
            outcomes.append("no room left" in str(error))

    threads = [threading.Thread(target=book, args=[quote]) for quote in quotes]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (outcomes.count("locker"), outcomes.count(True)) == (1, 19)


def test_a_day_takes_far_more_orders_than_expected_up_to_its_limit(small, monkeypatch):
    monkeypatch.setattr(live, "MOST_ORDERS", 1100)
    day = engine.BookingDay(small, "svap-local")
    for _ in range(1100):
        quote = day.quote(*HERE)
        day.book(quote, quote.offers[quote.number % len(quote.offers)].id)
    with pytest.raises(engine.InputError, match="no more than 1,100 orders"):
        day.book(day.quote(*HERE), "home-1")
    assert day.settle().routes["parcels"].sum() == 1100


def test_a_date_says_how_many_customers_to_expect(small):
    expected = []

    def note(checkout):
        expected.append(checkout.expected)
        return {}

    scenario = small.replace({"demand.weekdays": "2,1,1,1,1,0.5,0.5"})
    for weekday in (date(2027, 1, 4), date(2027, 1, 9)):
        engine.BookingDay(scenario, note, day=weekday).quote(*HERE)
    assert expected[0] == pytest.approx(4 * expected[1])


@pytest.mark.parametrize("number", [0, -1, 1.5, "3", True, 10**9])
def test_a_day_that_does_not_exist_is_refused(small, number):
    with pytest.raises(engine.InputError, match="day must be a whole number"):
        engine.record(small, "static-uniform", number)
    with pytest.raises(engine.InputError, match="day must be a whole number"):
        engine.BookingDay(small, "static-uniform", day=number)


def test_the_days_average_to_the_run():
    save_network(make_town(name="other"))
    scenario = SMALL.replace({"network": "other"})
    policies = ["static-uniform", "svap"]
    days = engine.days(scenario, policies)
    assert days["day"].tolist() == [*range(1, 13)] * 2
    means = days.groupby("policy", sort=False)[["profit", "lift", "revenue"]].mean()
    np.testing.assert_allclose(means, engine.run(scenario, policies)[means.columns])


def test_a_records_tables_agree_with_each_other_and_with_its_day(small):
    record = engine.record(small, "svap", 3)
    totals = engine.days(small, ["svap"]).set_index("day").loc[3]
    orders = record.customers[record.customers["offer"] != ""]
    assert len(record.customers) == small.arrivals
    assert orders["price"].sum() + small.costs.revenue * len(orders) == totals["revenue"]
    assert record.offers.query("chosen")["id"].tolist() == orders["offer"].tolist()
    assert record.routes["parcels"].sum() == len(orders)
    assert record.routes["route"].nunique() == totals["routes"]
    at_lockers = orders.query("outcome == 'locker'")["offer"].value_counts().to_dict()
    assert record.lockers.query("parcels > 0").set_index("id")["parcels"].to_dict() == at_lockers
