import pytest

from engine.booking.guest import Booking, guest_menu
from engine.replay.recording import record
from lockerlab.drawing.guest import answer_guest
from tests.booking.test_properties import FULL_LOCKERS, SEGMENTS

HERE = {"lat": 47.51, "lon": -122.21}


@pytest.fixture
def days(small, town, runner):
    return [record(small, town, policy, 2, runner) for policy in ("myopic-full", "static-uniform")]


@pytest.mark.parametrize("policy", ["static-uniform", "svap", "svap-local"])
@pytest.mark.parametrize("changes", [{}, FULL_LOCKERS | {"lockers.size_pct": "100,0,0"}, SEGMENTS])
def test_a_guest_in_a_recorded_customers_place_gets_their_menu(
    small, town, runner, policy, changes
):
    day = record(small.replace(changes), town, policy, 4, runner)
    for served in (0, 17, 59):
        home = town.home_points[day.played.steps[0, served]["home"]]
        recorded = day.options.query(f"shown and booking == {served + 1}")
        offers = guest_menu(day, served, [], *home).offers
        assert [each.offer.price for each in offers] == recorded["price"].tolist()
        assert [each.place for each in offers] == recorded["place"].tolist()
        if changes != SEGMENTS:  # the replay knows the customer's segment, and a guest has none
            assert [each.chance for each in offers] == pytest.approx(recorded["probability"])


def test_the_sentence_counts_the_prices_that_a_booking_has_changed(days):
    asked = {"number": 1, "served": 0, "bookings": [], **HERE}
    before = answer_guest(days, asked)["menus"][0]["offers"]
    locker = next(offer for offer in before if not offer["isHome"])
    answer = answer_guest(days, asked | {"bookings": [[*HERE.values(), locker["id"]]]})
    dynamic, fixed = (menu["offers"] for menu in answer["menus"])
    prices_before = {offer["id"]: offer["price"] for offer in before}
    assert [offer["priceBefore"] for offer in dynamic] == [
        prices_before.get(offer["id"]) for offer in dynamic
    ]
    changed = [offer["id"] for offer in dynamic if offer["price"] != offer["priceBefore"]]
    assert locker["id"] in changed
    assert f"changes {len(changed)} offer" in answer["sentence"]
    assert all(offer["price"] == offer["priceBefore"] for offer in fixed)
    assert "Static-uniform" not in answer["sentence"]


def test_a_visit_leaves_the_recorded_day_as_it_was(days):
    before = days[0].played.state.lockers.copy()
    first = guest_menu(days[0], 30, [], **HERE)
    guest_menu(days[0], 30, [Booking(**HERE, offer=first.offers[-1].offer.id)], **HERE)
    assert guest_menu(days[0], 30, [], **HERE) == first
    assert (days[0].played.state.lockers == before).all()


def test_whatever_a_browser_sends_gets_a_message_or_nothing(days):
    good = {"number": 1, "served": 0, "bookings": [], **HERE}
    for junk in (None, "", [], good | {"served": -1}, good | {"bookings": [[1]]}):
        assert answer_guest(days, junk) is None
    assert "outside the service area" in answer_guest(days, good | {"lat": 0})["problem"]
    many = [[*HERE.values(), "home-1"]] * 101
    assert "You can book 100" in answer_guest(days, good | {"bookings": many})["problem"]
    beyond = good | {"served": 10**9, "bookings": [[*HERE.values(), "no such offer"]]}
    assert answer_guest(days, beyond)["menus"][0]["sold"] == [None]
