from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.carrier.deriving import derive_settings
from engine.carrier.describe import describe
from engine.carrier.operation import Operation
from engine.errors import InputError
from engine.model.tariff import full_tariff
from engine.scenario import SETTINGS, Scenario
from engine.scenario.charges import Count, Kind
from lockerlab.drawing.wording import cost_check
from tests.carriers import ANSWERS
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
    assert small.rests_on_the_paper
    assert not description.scenario.rests_on_the_paper


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        (
            {"parcels": None, "currency": ""},
            "Still to fill in: Currency .answer currency.; Parcels a day",
        ),
        ({"locker_pct": 135}, "“Parcels to lockers .*” must be from 0.2 to 99.8, not 135"),
        ({"van_hour": float("nan")}, "Van and driver"),
        ({"windows": "18-8"}, "18-8, which does not end after it starts"),
    ],
)
def test_bad_answers(answers, message):
    with pytest.raises(InputError, match=message):
        derived(**answers)


def test_describe_turns_the_guard_on_and_stops_guessing_what_it_is_told():
    operation = Operation(**ANSWERS, locker_km=0.8, optout_pct=10)
    scenario = Scenario().replace(derive_settings(operation))
    assert (scenario.pricing.customer_loss, scenario.pricing.step) == (0, 0.05)
    assert scenario.pricing.home_max > 7
    assert list(scenario.guess.ranges) == ["price_factor", "similarity"]


def test_describe_takes_further_costs_or_a_tariff():
    further = {"parcel_minutes": 0.3, "failed_pct": 8, "closing_cost": 900, "payback_days": 300}
    own = Scenario().replace(derive_settings(operation := Operation(**ANSWERS, **further)))
    assert (own.costs.locker_parcel, own.costs.failed_pct) == (pytest.approx(0.19), 8)
    assert (own.lockers.closing_cost, own.lockers.payback_days) == (900, 300)
    tariff = replace(operation, van_hour=None, stop_tariff=1.2, parcel_tariff=0.4, failed_pct=0)
    hired = Scenario(episodes=3).replace(derive_settings(tariff))
    (day,) = engine.run(hired, ["static-uniform"]).itertuples()
    homes, lockers = (hired.arrivals * share / 100 for share in (day.home_pct, day.locker_pct))
    assert day.fulfillment == pytest.approx(
        1.2 * (homes + day.active_lockers) + 0.4 * (homes + lockers)
    )
    with pytest.raises(InputError, match="either “Van and driver for an hour” or"):
        replace(operation, stop_tariff=1)


def test_todays_menu_is_the_nearest_lockers():
    assert derived().pool == engine.apply_preset("near-6", derived()).pool
    three = derived(lockers_shown=3)
    assert (three.pool.offer, three.pool.is_live) == (3, False)
    assert engine.apply_preset("reference", three).as_today() == three


@pytest.mark.parametrize("before", [None, 0, 2.5])
def test_price_sensitivity_does_not_care_whether_the_customer_or_the_shop_pays(before):
    paid_at_checkout = derived(revenue=before)
    paid_by_the_shop = derived(home_price=0.95, locker_price=-1.05, revenue=(before or 0) + 3)
    assert paid_by_the_shop.choice.price == pytest.approx(paid_at_checkout.choice.price)
    assert derived().choice.price == -0.51


def test_a_stop_tariff_that_equals_the_papers_is_still_a_real_carriers(small):
    hired = engine.describe(ANSWERS | {"van_hour": None, "stop_tariff": 8}, small)
    assert hired.is_described
    assert not hired.rests_on_the_paper


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"parcel": 5}, "no question 'parcel'. Did you mean parcels"),
        ({"parcels": "600"}, "parcels must be a number, not '600'"),
        ({"parcels": True}, "parcels must be a number"),
        ({"windows": 8}, "windows must be a text"),
        ({"sets_prices": "maybe"}, "must be true or false, not 'maybe'"),
        ({"lockers_shown": 2.5}, "must be a whole number"),
    ],
)
def test_a_file_of_answers_names_its_fault(answers, message):
    with pytest.raises(InputError, match=message):
        engine.describe(ANSWERS | answers)
