"""Shared vans, shifts, day rates, and what each kind of parcel costs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.model.tariff import full_tariff
from engine.model.world import LOCKERS
from engine.network.travel import roads_of
from engine.policies import BASELINE
from engine.replay.bill import bill_of
from engine.replay.optimise import optimise_routes
from engine.replay.recording import record
from engine.scenario import Scenario
from engine.scenario.files import scenario_from_toml, scenario_to_toml
from tests.helpers import SMALL, make_town, rough_town
from tests.model.test_properties import assert_accounts_add_up, assert_routes_are_sound

ONLY_A_DAY_RATE = {
    "costs.gamma": 1,
    "costs.van_day": 300,
    "costs.per_second": 0,
    "costs.home_service": 0,
    "costs.locker_service": 0,
    "costs.per_stop": 0,
}
BUSY = SMALL.replace({"arrivals": 200, "slots.hours": "8-18", "costs.depot_legs": "yes"})
TOWN = make_town(120, 25)


@st.composite
def tight_days(draw):
    """A scenario whose shift only just reaches the furthest place, or is some way longer."""
    network = draw(st.sampled_from([make_town(), rough_town(), make_town(40, 2), make_town(1, 1)]))
    scenario = SMALL.replace(
        {
            "seed": draw(st.integers(0, 1000)),
            "arrivals": draw(st.integers(1, 120)),
            "policy": draw(st.sampled_from([BASELINE, "myopic-full"])),
            "slots.hours": draw(st.sampled_from(["8-18", "8-9", "8-8:30,8-12,17-19"])),
            "fleet.shared": draw(st.booleans()),
            "fleet.capacity": draw(st.sampled_from([1, 4, 15, 200])),
            "fleet.day_hours": draw(st.sampled_from([0.5, 12])),
            "fleet.home_minutes": draw(st.floats(0, 20)),
            "fleet.locker_minutes": draw(st.floats(0, 20)),
            "fleet.parcel_minutes": draw(st.just(0) | st.floats(0, 9)),
            "costs.van_day": draw(st.sampled_from([0, 2, 300])),
            "costs.failed_pct": draw(st.sampled_from([0, 15])),
            "lockers.rent": 3,
        }
    )
    fleet = scenario.fleet
    seconds = roads_of(network, scenario.travel).leaving.astype(float)
    longest_stop = max(fleet.home_minutes, fleet.locker_minutes + fleet.parcel_minutes)
    least = (seconds[0] + seconds[:, 0]).max() / 3600 + longest_stop / 60
    shift = max(0.1, least * draw(st.floats(1.0001, 3)))
    return scenario.replace({"fleet.shift_hours": shift}), network


@settings(max_examples=150)
@given(tight_days())
def test_no_route_breaks_its_shift_or_its_window(case):
    scenario, network = case
    day = record(scenario, network, scenario.policy, 0, Runner())
    assert_accounts_add_up(day, assert_routes_are_sound(day, day.routes))
    worked_once = day.totals["work_hours"] / (1 + scenario.costs.repeats)
    assert worked_once <= day.totals["vans"] * scenario.fleet.shift_hours + 1e-6


@settings(max_examples=12)
@given(tight_days())
def test_nor_does_an_optimised_route(case):
    scenario, network = case
    day = record(scenario, network, BASELINE, 0, Runner())
    optimised = optimise_routes(day, Runner().progress)
    assert_routes_are_sound(day, optimised.routes)
    assert optimised.saving >= 0


@pytest.mark.parametrize(("place", "kind"), [(7, "home"), (33, "locker")])
def test_a_place_that_no_shift_can_reach_is_named(place, kind, runner):
    town = rough_town()
    seconds = town.seconds.copy()
    seconds[place, 0] = 8 * 3600
    town = replace(town, seconds=seconds)
    with pytest.raises(InputError, match=f"the {kind} '{town.labels[place]}'.*shift_hours is 8"):
        evaluate(SMALL.replace({"fleet.shift_hours": 8}), town, [BASELINE], runner)
    assert evaluate(SMALL.replace({"fleet.shift_hours": 9}), town, [BASELINE], runner).days


def test_a_locker_stop_must_fit_the_slots_that_it_would_ride_in():
    slow = Scenario().replace({"slots.hours": "8-8:20,9-18", "fleet.locker_minutes": 30})
    with pytest.raises(InputError, match=r"locker_minutes .* the shortest of slots\.hours"):
        slow.replace({"fleet.shared": "yes"})


def test_a_shared_van_stops_at_homes_and_lockers_and_drives_less(runner):
    apart = record(BUSY, TOWN, BASELINE, 0, runner)
    shared = record(BUSY.replace({"fleet.shared": True}), TOWN, BASELINE, 0, runner)
    assert LOCKERS not in {route.group for route in shared.routes}
    assert any(min(each.places) < TOWN.first_locker <= max(each.places) for each in shared.routes)
    assert shared.totals["revenue"] == apart.totals["revenue"]
    assert shared.totals["driving_hours"] < apart.totals["driving_hours"]


def test_by_the_day_only_whole_vans_are_paid_for(runner):
    scenario = BUSY.replace(ONLY_A_DAY_RATE | {"fleet.shared": "yes", "fleet.shift_hours": 3})
    result = evaluate(scenario, TOWN, ["myopic-full"], runner)
    vans = result.values("myopic-full", "vans")
    assert (vans == vans.round()).all()
    assert result.values("myopic-full", "fulfillment") == pytest.approx(300 * vans)
    day = record(scenario, TOWN, BASELINE, 0, runner)
    assert bill_of(day)["van_cost"] == -300 * len(day.routes)


def test_emptying_the_lightest_route_saves_vans(runner):
    hourly = BUSY.replace({"fleet.shared": "yes", "fleet.shift_hours": 3, "episodes": 30})
    daily = hourly.replace(ONLY_A_DAY_RATE)
    before = evaluate(hourly, TOWN, [BASELINE], runner).values(BASELINE, "vans")
    after = evaluate(daily, TOWN, [BASELINE], runner).values(BASELINE, "vans")
    assert (after <= before).all()
    assert after.sum() < before.sum()


def test_a_van_that_is_worth_little_is_not_saved_by_much_driving(runner):
    hourly = BUSY.replace({"fleet.shared": "yes", "fleet.shift_hours": 3, "episodes": 30})
    before = evaluate(hourly, TOWN, [BASELINE], runner)
    after = evaluate(hourly.replace({"costs.van_day": 0.5}), TOWN, [BASELINE], runner)
    unpacked = before.values(BASELINE, "fulfillment") + 3 * 0.5 * before.values(BASELINE, "vans")
    assert (after.values(BASELINE, "fulfillment") <= unpacked + 1e-9).all()


def test_policies_price_a_minute_from_the_day_rate():
    by_day = Scenario().replace(ONLY_A_DAY_RATE | {"slots.hours": "8-12,14-18"})
    assert full_tariff(by_day).home.second == pytest.approx(300 / (10 * 3600))
    in_shifts = full_tariff(by_day.replace({"fleet.shift_hours": 5, "fleet.parcel_minutes": 2}))
    assert in_shifts.home == pytest.approx((1 / 60, 5, 0, 0))
    assert in_shifts.locker == pytest.approx((1 / 60, 1, 2, 0))


@pytest.mark.parametrize("shared", ["no", "yes"])
def test_parcels_times_their_costs_are_fulfillment_and_rent(shared, runner):
    changes = {"fleet.shared": shared, "lockers.rent": 7, "costs.van_day": 90, "models": 2}
    scenario = SMALL.replace(changes | {"costs.failed_pct": 8})
    table = evaluate(scenario, make_town(), [BASELINE, "svap"], runner).table()
    homes = table["home_pct"] / 100 * scenario.arrivals
    lockers = table["locker_pct"] / 100 * scenario.arrivals
    by_parcel = homes * table["home_parcel_cost"] + lockers * table["locker_parcel_cost"]
    np.testing.assert_allclose(by_parcel, table["fulfillment"] + table["rent"])


def test_a_policy_steers_customers_to_where_the_shop_pays_more(runner):
    def locker_pct(revenue):
        scenario = SMALL.replace({"costs.locker_revenue": revenue})
        return evaluate(scenario, make_town(), ["svap"], runner).mean("svap", "locker_pct")

    assert locker_pct(8) < locker_pct("same") == locker_pct(20) < locker_pct(32)


def test_the_settings_of_vans_survive_a_file():
    assert 'locker_revenue = "same"' in scenario_to_toml(Scenario())
    given_all = {"fleet.shared": "yes", "fleet.shift_hours": 7.5, "costs.locker_revenue": 0}
    for scenario in (Scenario(), Scenario().replace(given_all | ONLY_A_DAY_RATE)):
        assert scenario_from_toml(scenario_to_toml(scenario).encode()) == scenario
    assert scenario_from_toml(b"[fleet]\nshared = true").fleet.is_shared
