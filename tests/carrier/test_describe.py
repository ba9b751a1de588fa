from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.carrier.describe import derive_settings, describe
from engine.carrier.operation import Operation
from engine.errors import InputError
from engine.model.tariff import full_tariff
from engine.scenario import SETTINGS, Scenario
from engine.scenario.charges import Count, Kind
from lockerlab.drawing.wording import cost_check, rests_on_the_paper
from tests.helpers import SMALL, make_town

EUROS = Operation(
    currency="€",
    parcels=291,
    home_price=3.95,
    locker_price=1.95,
    locker_pct=35,
    van_parcels=80,
    van_hour=36,
    door_minutes=3,
)


def derived(**answers):
    return Scenario().replace(derive_settings(replace(EUROS, **answers)))


def test_costs_follow_from_the_hour():
    scenario = derived()
    costs = scenario.costs
    assert (costs.gamma, costs.per_second, costs.home_service, costs.per_stop) == (1, 0.01, 1.8, 0)
    assert (scenario.arrivals, scenario.pricing.step, scenario.has_slots) == (300, 0.05, False)


def test_the_answers_about_vans_become_their_settings():
    scenario = derived(shared_vans=True, shift_hours=7.5, revenue=4, locker_revenue=3.2)
    assert scenario.fleet.is_shared
    assert (scenario.fleet.shift_hours, scenario.costs.locker_revenue) == (7.5, 3.2)
    unanswered = scenario.replace(derive_settings(EUROS))
    assert unanswered == derived()


def test_a_day_rate_is_the_only_cost_and_gives_the_same_minute_as_its_hours():
    by_day = derived(van_hour=None, van_day=288, shift_hours=8)
    assert by_day.costs.van_day == 288
    assert {charge.per for charge, rate in by_day.costs.rates(Kind.HOME) if rate} == {Count.VAN}
    by_hour = derived(shift_hours=8)
    np.testing.assert_allclose(full_tariff(by_day), full_tariff(by_hour))
    assert by_day.pricing == by_hour.pricing


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ({"van_day": 300}, "either “Van and driver for an hour” or “Van and driver for a day”"),
        ({"van_hour": None, "van_day": 300, "stop_tariff": 1}, "for a day” or a subcontractor"),
        ({"shared_vans": "no"}, "must be true or false"),
        ({"shift_hours": 30}, "from 0.1 to 24"),
    ],
)
def test_answers_about_vans_that_cannot_be_are_refused(answers, cause):
    with pytest.raises(InputError, match=cause):
        replace(EUROS, **answers)


def test_the_check_says_what_each_kind_of_parcel_costs(runner):
    operation = replace(EUROS, parcels=60, van_hour=None, van_day=300, shared_vans=True)
    found = describe(operation, SMALL.replace({"lockers.rent": 4}), make_town(), runner)
    write = found.scenario.money.mean
    _, basis = cost_check(found, None)
    before_rent = found.locker_parcel_cost - found.locker_parcel_rent
    assert f"A home parcel costs {write(found.home_parcel_cost)}" in basis
    assert f"{write(before_rent)} before rent and {write(found.locker_parcel_cost)} after" in basis
    assert "the day's cost" in basis
    assert before_rent < found.parcel_cost < found.home_parcel_cost


def test_every_amount_follows_the_carriers_money():
    euros, cents = derived(), derived(home_price=395, locker_price=195, van_hour=3600)
    for key, setting in SETTINGS.items():
        if setting.money and setting.between and euros[key] is not None:
            assert cents[key] == pytest.approx(euros[key] * 100**setting.money), key


@pytest.mark.parametrize(
    ("home", "locker", "hour"),
    [(3.95, 1.95, 36), (0, 0, 36), (0, -1, 36), (49, 59, 450), (30_000, 0, 2e5), (0.1, 0.07, 1)],
)
def test_the_grids_hold_todays_prices_with_room_above_and_below(home, locker, hour):
    pricing = derived(home_price=home, locker_price=locker, van_hour=hour).pricing
    assert pricing.grid("home").holds(home)
    assert pricing.grid("locker").holds(locker)
    assert pricing.home_min >= 0
    assert pricing.locker_min < locker
    worth = max(home, locker, hour / 20)
    for highest in (pricing.home_max, pricing.locker_max):
        assert highest == pytest.approx(max(home, locker) + worth / 2, abs=1.5 * pricing.step)


def test_current_practice_is_the_carriers_own(small, town, runner):
    operation = replace(EUROS, windows="8-12, 12-16, 17:30-21", optout_pct=8)
    description = describe(operation, small, town, runner)
    fresh = description.scenario.replace({"seed": 9, "episodes": 300})
    today = engine.run(fresh, ["static-uniform"]).iloc[0]
    parcels = fresh.arrivals * (today["home_pct"] + today["locker_pct"]) / 100
    assert parcels == pytest.approx(291, abs=2)
    assert fresh.arrivals * today["locker_pct"] / parcels == pytest.approx(35, abs=0.5)
    assert description.parcel_cost == pytest.approx(today["fulfillment"] / parcels, rel=0.02)

    assumed = {line.what for line in description.lines if line.is_assumed}
    assert {"Price sensitivity", "Earnings a parcel"} <= assumed
    assert not {"Customers lost", "Delivery hours"} & assumed
    assert "100% above your own" in cost_check(description, description.parcel_cost / 2)[1]
    assert "close to your own" in cost_check(description, description.parcel_cost * 1.1)[1]
    assert rests_on_the_paper(small)
    assert not rests_on_the_paper(description.scenario)


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"parcels": None, "currency": ""}, "Still to fill in: Currency; Parcels a day"),
        ({"locker_pct": 135}, "“Parcels to lockers .*” must be from 0.2 to 99.8, not 135"),
        ({"van_hour": float("nan")}, "Van and driver"),
        ({"windows": "18-8"}, "18-8, which does not end after it starts"),
    ],
)
def test_bad_answers(answers, message):
    with pytest.raises(InputError, match=message):
        derived(**answers)
