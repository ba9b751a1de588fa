"""The service's rules, without HTTP."""

import sqlite3
from datetime import timedelta

import numpy as np
import pytest

from engine import InputError
from engine.booking.live import NoRoomError
from engine.network.store import save_network
from engine.service import dates
from engine.service.checkouts import ConflictError, GoneError, UnknownError
from engine.service.events import Address
from engine.service.review import review_store
from engine.service.store import StoreError, store_to_read
from engine.service.terms import Trial
from engine.stepping.own import with_ids
from tests.booking.policies import reward_company
from tests.booking.test_properties import SHARED_VANS
from tests.helpers import SMALL, make_town
from tests.service.serving import TOMORROW, Clock, opened

HERE = Address(47.51, -122.21, "small")
LATER = TOMORROW + timedelta(1)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.sqlite"


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def service(small, store, clock):
    with opened(small.replace({"policy": "myopic-full"}), store, clock=clock) as checkouts:
        yield checkouts


def nearest_locker(menu):
    return next(shown.offer for shown in menu.offers if shown.offer.startswith("locker"))


def prices(menu):
    return {shown.offer: shown.price for shown in menu.offers}


def is_at_todays_prices(menu):
    return set(prices(menu).values()) == {SMALL.pricing.uniform_home, SMALL.pricing.uniform_locker}


def test_a_reload_counts_once_and_keeps_its_prices_until_they_expire(service, clock):
    first = service.quote("a", TOMORROW, HERE)
    neighbour = service.quote("b", TOMORROW, HERE)
    service.book(neighbour.id, nearest_locker(neighbour))
    clock.now += 29 * 60
    assert service.quote("a", TOMORROW, HERE) == first
    clock.now += 2 * 60
    with pytest.raises(GoneError, match="expired"):
        service.book(first.id, first.offers[0].offer)
    again = service.quote("a", TOMORROW, HERE)
    assert prices(again) != prices(first)
    assert again.day.live.customers == 2


def test_another_address_gets_a_new_quote_in_place_of_the_old(service):
    first = service.quote("a", TOMORROW, HERE)
    moved = service.quote("a", TOMORROW, HERE._replace(lat=47.45))
    assert moved.day.live.customers == 1
    with pytest.raises(GoneError, match="newer quote"):
        service.book(first.id, first.offers[0].offer)


def test_a_checkout_has_one_order_however_often_it_books(service, clock):
    menu = service.quote("a", TOMORROW, HERE)
    home, *_, locker = menu.offers
    order, price = service.book(menu.id, home.offer)
    with pytest.raises(ConflictError, match=order):
        service.book(menu.id, locker.offer)
    service.cancel(order)
    other, _ = service.book(menu.id, locker.offer)
    service.cancel(order)
    clock.now += 3600
    assert service.book(menu.id, locker.offer) == (other, locker.price)
    assert (price, list(service.orders_on(TOMORROW)[1])) == (home.price, [other])


def test_only_an_id_that_the_service_gave_is_known(service):
    menu = service.quote("a", TOMORROW, HERE)
    order, _ = service.book(menu.id, menu.offers[0].offer)
    for guess in ("", "1", "1-00", "9" * 30 + "-ab", "١-ab", order):
        with pytest.raises(UnknownError):
            service.book(guess, "home-1")
    with pytest.raises(UnknownError):
        service.cancel(menu.id)


def test_a_lockers_free_room_is_shared_by_all_dates_and_outlives_a_restart(small, store):
    with opened(small, store) as service:
        menus = [service.quote("a", TOMORROW + timedelta(days), HERE) for days in range(3)]
        locker = nearest_locker(menus[0])
        service.report(menus[0].day.locker_name(locker), 2, None)
        order, _ = service.book(menus[0].id, locker)
    with opened(small, store) as service:
        service.book(menus[1].id, locker)
        with pytest.raises(NoRoomError):
            service.book(menus[2].id, locker)
        assert locker not in prices(service.quote("a", menus[2].day.date, HERE))
        assert locker not in prices(service.quote("b", TOMORROW, HERE))
        service.cancel(order)
        service.book(menus[2].id, locker)


def test_a_locker_out_of_order_keeps_its_orders_and_takes_no_more(service):
    menu = service.quote("a", TOMORROW, HERE)
    locker = nearest_locker(menu)
    name = menu.day.locker_name(locker)
    service.book(menu.id, locker)
    service.report(name, None, False)
    assert locker not in prices(service.quote("b", TOMORROW, HERE))
    assert not service.report(name, 5, None).open
    service.report(name, None, True)
    assert locker in prices(service.quote("c", TOMORROW, HERE))
    assert len(service.orders_on(TOMORROW)[1]) == 1


def test_lockers_with_one_name_are_told_apart(store):
    save_network(make_town(3, 2, name="twins", labels=[""] * 4 + ["Post", "Post"]))
    with opened(SMALL.replace({"network": "twins"}), store) as service:
        first, second = sorted(service.dates.locker_names())
        assert first.startswith("Post (47.")
        service.report(first, 0, None)
        menu = service.quote("a", TOMORROW, HERE)
        assert {menu.day.locker_name(shown.offer) for shown in menu.offers} == {None, second}


def test_a_crowded_day_gets_todays_prices_and_says_so(service, caplog, clock):
    menus = [service.quote(str(number), TOMORROW, HERE) for number in range(122)]
    assert [is_at_todays_prices(menu) for menu in menus] == [False] * 120 + [True] * 2
    assert not is_at_todays_prices(service.quote("a", LATER, HERE))
    (problem,) = service.health.problems()
    assert f"{TOMORROW} has 2 times the expected customers" in problem
    assert caplog.text.count(problem) == 1
    clock.now += 601
    assert service.health.problems() == []


def test_a_policy_that_fails_gets_todays_prices_and_only_the_log_has_the_cause(
    small, store, caplog
):
    def moody(checkout):
        assert checkout.customer != 2, "a secret"
        return {option.id: 0 for option in checkout.options}

    with (
        with_ids([moody]) as (policy,),
        opened(small.replace({"policy": policy}), store) as service,
    ):
        menus = [service.quote(name, TOMORROW, HERE) for name in "abc"]
        assert [is_at_todays_prices(menu) for menu in menus] == [False, True, False]
        service.book(menus[1].id, menus[1].offers[0].offer)
        assert service.health.problems() == [
            "The policy has failed, so today's prices were quoted."
        ]
        assert "moody failed for customer 2: AssertionError: a secret" in caplog.text
        assert "there is no forecast" in caplog.text
    with opened(small, store) as service:
        assert is_at_todays_prices(service.quote("d", TOMORROW, HERE))
        assert "a function that the service was not given" in service.health.problems()[0]


def play(service, generator, customers, orders, looks=False):
    """Customers who order, cancel and shut lockers at random. Gives the menus that they got."""
    menus = []
    for _ in range(customers):
        lat, lon = generator.normal((47.5, -122.2), 0.03)
        menu = service.quote(str(generator.integers(10**9)), TOMORROW, Address(lat, lon, "small"))
        menus.append(menu.offers)
        taken = menu.offers[generator.integers(len(menu.offers))].offer
        draw = generator.random()
        if draw < 0.8:
            orders.append(service.book(menu.id, taken)[0])
        elif draw < 0.81 and orders:
            service.cancel(orders.pop(generator.integers(len(orders))))
        elif draw < 0.82 and (name := menu.day.locker_name(taken)):
            service.report(name, int(generator.integers(3)), None)
    if looks:
        service.orders_on(TOMORROW)[0].live.settle()
    return menus


@pytest.mark.parametrize("policy", ["svap", "svap-local", reward_company])
@pytest.mark.parametrize("changes", [{"arrivals": 300}, {"arrivals": 1600} | SHARED_VANS])
def test_a_restart_changes_no_later_menu(policy, changes, tmp_path):
    save_network(make_town(200, 80, name="city"))
    few = {"network": "city", "episodes": 2, "training.episodes": 4, "lockers.compartments": 6}
    with with_ids([policy]) as (policy_id,):
        scenario = SMALL.replace(changes | few | {"policy": policy_id})
        with opened(scenario, tmp_path / "whole") as service:
            expected = play(service, np.random.default_rng(1), 480, [])
        generator = np.random.default_rng(1)
        orders = []
        menus = []
        for _ in range(12):
            with opened(scenario, tmp_path / "in parts") as service:
                menus += play(service, generator, 40, orders, looks=True)
    assert menus == expected


def test_few_dates_stay_in_memory_and_the_others_come_back(service):
    days = [TOMORROW + timedelta(number) for number in range(2 * dates.DATES_IN_MEMORY)]
    menus = [service.quote("a", day, HERE) for day in days]
    again = service.quote("a", TOMORROW, HERE)
    assert again.day is not menus[0].day
    assert (again.id, again.offers) == (menus[0].id, menus[0].offers)


def test_the_stored_model_is_kept_whatever_training_would_give_now(small, store, monkeypatch):
    with opened(small, store) as service:
        before = service.quote("a", TOMORROW, HERE).offers
    monkeypatch.setattr("engine.service.terms.Models", None)
    with opened(small, store) as service:
        assert service.quote("a", LATER, HERE).offers == before


def test_a_new_scenario_applies_only_to_dates_that_are_not_open_yet(small, store, caplog):
    caplog.set_level("INFO")
    with opened(small, store) as service:
        before = service.quote("a", TOMORROW, HERE)
    with opened(small.replace({"policy": "static-uniform"}), store) as service:
        assert "go on as they began" in caplog.text
        assert not is_at_todays_prices(service.quote("b", TOMORROW, HERE))
        assert is_at_todays_prices(service.quote("b", LATER, HERE))
        service.book(before.id, before.offers[0].offer)


def test_a_week_after_delivery_no_address_is_left_on_the_disk(small, store, clock):
    secrets = (b"47.512345", b"122.216789", b"visit-of-someone")

    def on_the_disk():
        content = b"".join(file.read_bytes() for file in store.parent.glob("store.sqlite*"))
        return [secret in content for secret in secrets]

    def reviewed():
        with store_to_read(store) as reading:
            review, log = review_store(reading, TOMORROW + timedelta(30))
        return review.days.to_dict(), log.to_csv()

    with opened(small, store, clock=clock) as service:
        menu = service.quote("visit-of-someone", TOMORROW, Address(47.512345, -122.216789, "small"))
        service.book(menu.id, menu.offers[0].offer)
        before = reviewed()
    clock.now += 7 * 86_400
    with opened(small, store, clock=clock) as service:
        service.delete_personal_data()
    assert on_the_disk() == [True] * 3
    clock.now += 86_400
    with opened(small, store, clock=clock) as service:
        service.delete_personal_data()
        assert on_the_disk() == [False] * 3
        with pytest.raises(GoneError, match="deleted 7 days after"):
            service.orders_on(TOMORROW)
    assert reviewed() == before


@pytest.mark.parametrize("days", [-3, 367])
def test_a_date_out_of_range_is_refused(service, days):
    with pytest.raises(InputError, match="date must be from"):
        service.quote("a", TOMORROW + timedelta(days), HERE)


def test_a_file_that_is_no_store_is_refused_and_left_as_it_is(small, tmp_path):
    (tmp_path / "notes.txt").write_text("Do not lose this. " * 50)
    with sqlite3.connect(tmp_path / "other.db") as other:
        other.execute("CREATE TABLE mine (x)")
    for path in (tmp_path / "notes.txt", tmp_path / "other.db"):
        before = path.read_bytes()
        with pytest.raises(StoreError, match="is not a store"), opened(small, path):
            pass
        assert path.read_bytes() == before


def test_a_price_test_needs_the_right_to_set_prices(small, store):
    fixed = small.replace({"carrier.sets_prices": "no"})
    with pytest.raises(InputError, match="sets prices"), opened(fixed, store, Trial.PRICES):
        pass
