"""The guided run stops only at what really happened that day."""

import math

import pytest

from engine.network.travel import great_circle_km
from engine.replay.moments import NEIGHBOUR_KM, find_moments
from engine.replay.recording import record


@pytest.fixture
def days(small, town, runner):
    def recorded(*policies, episode=0, settings=None):
        wide = small.replace({"arrivals": 40, "pricing.trust_locker": 6} | (settings or {}))
        return [record(wide, town, policy, episode, runner) for policy in policies]

    return recorded


def orders_at(day, moment):
    events = day.events
    return events[events["locker"] == day.network.labels[moment.places[0]]]


def assert_it_steers(day, moment, opening):
    orders = orders_at(day, moment).set_index("booking")
    first, paid = orders["price"].iloc[0], orders["price"][moment.customer]
    assert (opening.places[0], opening.side) == (moment.places[0], moment.side)
    assert paid < first
    assert (
        f"asks {day.money.price(paid)} there instead of {day.money.price(first)}" in moment.caption
    )
    assert f"with {len(orders)} parcels" in moment.caption
    homes = 1 + day.played.steps[0]["home"][[opening.customer - 1, moment.customer - 1]]
    apart = great_circle_km(*day.network.points[homes])
    assert ("neighbour" in moment.title) == (apart <= NEIGHBOUR_KM)
    taken = day.options.query(f"chosen and booking == {moment.customer}")["probability"].item()
    odds = taken / (1 - taken) * math.exp(day.scenario.choice.price * (first - paid))
    assert f"from {odds / (1 + odds):.1%} to {taken:.1%}" in moment.caption


@pytest.mark.parametrize("order", [1, -1])
def test_each_moment_happened(days, order):
    kinds = set()
    for episode in range(6):
        recordings = days("myopic-full", "static-uniform", episode=episode)[::order]
        moments = find_moments(recordings)
        found = {moment.kind: moment for moment in moments}
        kinds |= set(found)
        customers = [moment.customer for moment in moments]
        assert customers == sorted(set(customers))
        opens = found["opens"]
        assert orders_at(recordings[opens.side], opens)["booking"].iloc[0] == opens.customer
        if steers := found.get("steers"):
            assert recordings[steers.side].policy.id == "myopic-full"
            assert_it_steers(recordings[steers.side], steers, opens)
            assert (
                orders_at(recordings[1 - steers.side], steers)["booking"].ne(steers.customer).all()
            )
        if lone := found.get("singleton"):
            assert lone.side != opens.side
            assert orders_at(recordings[lone.side], lone)["booking"].tolist() == [lone.customer]
        gap = round(recordings[0].totals["profit"]) - round(recordings[1].totals["profit"])
        assert f"{abs(gap):,.0f} {'more' if gap > 0 else 'less'} than" in moments[-1].caption
    assert kinds == {"opens", "steers", "singleton", "bill"}


def test_fixed_prices_steer_nobody_and_a_policy_alone_has_no_rival(days):
    pair = find_moments(days("static-fine", "static-uniform"))
    assert "steers" not in [moment.kind for moment in pair]
    alone = find_moments(days("static-uniform"))
    assert [moment.kind for moment in alone] == ["opens", "bill"]
    assert " than " not in alone[-1].caption


def test_a_day_without_locker_orders_has_only_its_bill(days):
    recordings = days("static-uniform", "static-uniform", settings={"choice.locker": -20})
    (bill,) = find_moments(recordings)
    assert bill.customer == 41
    assert "earns the same as" in bill.caption
