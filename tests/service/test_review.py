import io
import math
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import engine
from engine.carrier import trial
from engine.compute.runner import Runner
from engine.model.conditions.calendar import Dates
from engine.network.opening import network_for
from engine.network.store import save_network
from engine.service.events import Address
from engine.service.example import example_review
from engine.service.review import review_store
from engine.service.store import StoreError, store_to_read
from engine.service.terms import Trial
from tests.helpers import SAMPLES
from tests.service.serving import Clock, opened, pick, saved

START = date(2026, 3, 2)
#: Customers whom `pick` can play, on weekdays that differ.
KILOMETRES = {"choice.distance_unit": "km", "choice.distance": 0.15}
WEEKDAYS = {"demand.weekdays": "3,2,2,1.5,1,0.7,0", "demand.spread": 0.15}


@pytest.fixture(autouse=True)
def same_tosses(monkeypatch):
    """A real service tosses its own coins. Here they are seeded, so that each run is the same."""
    monkeypatch.setattr("engine.service.terms.new_salt", lambda: "fixed")


def book_days(service, truth, days, generator):
    """Synthetic customers, as many as the simulator would draw."""
    homes = network_for(truth).home_points.tolist()
    for day in (START + timedelta(number) for number in range(days)):
        (factor,) = Dates.of(np.array([day], "datetime64[D]")).factors(truth.demand)
        if variance := truth.demand.spread**2:
            factor *= generator.gamma(1 / variance, variance)
        for number in range(generator.poisson(truth.arrivals * factor)):
            address = Address(*homes[generator.integers(len(homes))], "small")
            menu = service.quote(f"{day} {number}", day, address)
            if offer := pick(truth, menu.offers, generator.random()):
                service.book(menu.id, offer)


def reviewed(path, today=date(2030, 1, 1)):
    with store_to_read(path) as store:
        return review_store(store, today)[0]


@pytest.fixture
def store(small, tmp_path):
    """Of four weeks of a trial of days."""
    scenario = small.replace(KILOMETRES | {"arrivals": 25})
    with opened(scenario, tmp_path / "store", Trial.DAYS, Clock(START)) as service:
        book_days(service, scenario, 28, np.random.default_rng(0))
    return tmp_path / "store"


def test_each_fortnight_gives_every_weekday_to_both_rules_at_random():
    orders = set()
    for salt in "abcdef":
        rules = [trial.rule_on(START + timedelta(day), START, salt) for day in range(-14, 42)]
        for fortnight in np.reshape(rules, (4, 2, 7)):
            assert (fortnight[0] != fortnight[1]).all()
            orders.add(tuple(fortnight[0]))
    assert len(orders) > 18


def test_todays_days_have_todays_menu_and_prices(carrier, tmp_path):
    advised = carrier.replace({"policy": "myopic-full", "pool.offer": 2})
    seen = {}
    with opened(advised, tmp_path / "store", Trial.DAYS, Clock(START)) as service:
        for day in (START, START + timedelta(7)):
            menu = service.quote("a", day, Address(47.5, -122.2, "small"))
            seen[menu.day.rule_name] = [each.price for each in menu.offers if each.km]
    assert seen["today"] == [carrier.pricing.uniform_locker] * 6
    assert len(seen["advised"]) == 2


def test_the_review_of_a_simulated_day_has_the_simulators_figures(small, tmp_path, lockerlab):
    scenario = small.replace({"episodes": 1})
    with opened(scenario, tmp_path / "store", clock=Clock(START)) as service:
        for each in engine.record(scenario).customers.itertuples():
            menu = service.quote(str(each.customer), START, Address(each.lat, each.lon, each.size))
            if each.offer:
                service.book(menu.id, each.offer)
    _, out, said = lockerlab("review", tmp_path / "store", "--format", "csv")
    table = pd.read_csv(io.StringIO(out)).set_index("figure")
    np.testing.assert_allclose(table["actual"], table["forecast"])
    run = engine.run(scenario, ["svap"]).iloc[0]
    for figure in ("profit", "locker_pct", "optout_pct", "home_price", "fulfillment"):
        assert table.loc[figure, "actual"] == pytest.approx(run[figure])
    assert "Costs are the simulator's" in said
    assert "Only a trial of whole days can tell its lift" in said


def test_a_price_test_and_a_fit_find_a_sensitivity_that_the_service_was_not_told(
    small, tmp_path, lockerlab
):
    told = small.replace(KILOMETRES | {"arrivals": 700})
    truth = told.replace({"choice.price": 1.6 * told.choice.price})
    with opened(told, tmp_path / "store", Trial.PRICES, Clock(START)) as service:
        book_days(service, truth, 14, np.random.default_rng(1))
    assert lockerlab("review", tmp_path / "store", "--log", tmp_path / "log.csv")[0] == 0
    arms = pd.read_csv(tmp_path / "log.csv").groupby("arm")
    assert arms["booking"].nunique().between(3000, 3600).all()
    designed = pd.read_csv(
        io.StringIO(lockerlab("pilot", saved(told, tmp_path), "--format", "csv")[1])
    )
    assert arms["price"].max().to_dict() == designed.set_index("arm")["home_price"].to_dict()
    _, out, _ = lockerlab("fit", tmp_path / "log.csv", "--format", "csv")
    found = pd.read_csv(io.StringIO(out)).set_index("setting").loc["choice.price"]
    assert abs(found["estimate"] - truth.choice.price) < 3 * found["standard_error"]
    assert abs(found["estimate"] - told.choice.price) > 3 * found["standard_error"]


@pytest.mark.slow
def test_the_interval_covers_the_true_lift_in_19_trials_of_20(small, tmp_path, monkeypatch):
    scenario = small.replace(KILOMETRES | WEEKDAYS | {"arrivals": 30, "policy": "myopic-full"})
    many_days = scenario.replace({"episodes": 9996})
    true_lift = engine.run(many_days, [scenario.policy])["lift"][0]
    monkeypatch.setattr("engine.service.day.CROWDED", math.inf)  # the simulator has no fallback
    covered = []
    for number in range(200):
        monkeypatch.setattr("engine.service.terms.new_salt", lambda salt=number: str(salt))
        path = tmp_path / str(number)
        with opened(scenario, path, Trial.DAYS, Clock(START)) as service:
            book_days(service, scenario, 28, np.random.default_rng(number))
        lift = reviewed(path).lift
        covered.append(lift.low <= true_lift <= lift.high)
        path.unlink()
    print(f"covered {np.mean(covered):.1%} of a lift of {true_lift:.1f}")
    assert 0.92 <= np.mean(covered) <= 0.98


def test_a_trial_of_the_advised_length_shows_the_gain_about_four_times_in_five(small, town):
    scenario = small.replace(WEEKDAYS | {"episodes": 6000, "policy": "svap-local"})
    length = trial.trial_length(scenario, town, Runner())
    assert 4 <= length.weeks <= 52
    simulated = trial.both_rules(scenario, town, Runner())
    generator = np.random.default_rng(0)
    pairs = np.arange(length.booking_days // 2)
    shown = []
    for _ in range(200):
        sides = [
            days.iloc[6 * generator.integers(1000, size=len(pairs)) + pairs % 6].assign(
                rule=rule, pair=pairs
            )
            for rule, days in simulated.items()
        ]
        shown.append(trial.trial_lift(pd.concat(sides)).low > 0)
    assert 0.7 < np.mean(shown) < 0.95


def test_a_gain_of_nothing_is_too_small_ever_to_be_seen(small, town):
    length = trial.trial_length(small.replace({"policy": "static-uniform"}), town, Runner())
    assert "too small ever to be seen" in length.in_words()


def test_dates_that_are_still_open_are_left_out_and_few_give_no_lift(store):
    early = reviewed(store, START + timedelta(10))
    assert (len(early.days), early.has_a_lift) == (10, False)
    assert "the trial has 3" in early.verdict()
    assert early.notes == ("Left out: 18 dates that can still get orders.",)
    assert reviewed(store, START + timedelta(11)).has_a_lift


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_day_whose_only_order_was_cancelled_has_no_shares(small, tmp_path):
    address = Address(*network_for(small).home_points[0].tolist(), "small")
    with opened(small, tmp_path / "store", clock=Clock(START)) as service:
        menu = service.quote("cart", START, address)
        order, _ = service.book(menu.id, menu.offers[0].offer)
        service.cancel(order)
    actual = reviewed(tmp_path / "store").table().set_index("figure")["actual"]
    assert actual["profit"] == 0
    assert actual[["home_pct", "locker_pct", "optout_pct"]].isna().all()


def test_the_carriers_own_costs_replace_the_simulators(store, lockerlab, tmp_path):
    before = reviewed(store)
    days = before.days
    costs = days[["date"]].assign(cost=days["fulfillment"] + 10 * (days["rule"] == "today"))
    costs.to_csv(tmp_path / "actual.csv", index=False, sep=";", decimal=",")
    _, out, said = lockerlab("review", store, "--costs", tmp_path / "actual.csv", "--format", "csv")
    lift = pd.read_csv(io.StringIO(out)).set_index("figure").loc["lift", "actual"]
    assert lift == pytest.approx(before.lift.mean + 10, abs=0.5)
    assert "Costs are your own, from actual.csv" in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,cost\n2026-03-02,300", "has no cost for 27 dates"),
        ("date,cost\n2026-03-02,30000", "times the simulator's"),
        ("date,cost\n2020-03-02,300", "has none of the dates"),
        ("date,cost\n2026-03-02,300\n2026-03-02,200", "row 3: 2026-03-02 is there twice"),
        ("date,cost\n2026-03-02,lots", "row 2: the cost must be a number"),
        ("date,cost\nsoon,300", "'soon' is not a date"),
        ("date,fuel cost,wage cost\n2026-03-02,1,2", "fuel cost"),
    ],
)
def test_doubtful_costs_are_called_so(store, lockerlab, tmp_path, content, message):
    (tmp_path / "actual.csv").write_text(content)
    assert message in lockerlab("review", store, "--costs", tmp_path / "actual.csv")[2]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("PRAGMA user_version = 2", "newer Lockerlab"),
        ("CREATE VIEW more AS SELECT 1", "tables have been changed"),
        ("UPDATE terms SET settled = '{}'", "damaged"),
        ("UPDATE terms SET network = x'00'", "damaged"),
        ("UPDATE events SET kind = 'Other'", "damaged"),
        ("UPDATE days SET summary = '[1]'", "damaged"),
        ("DELETE FROM events WHERE kind = 'Quoted' AND id < 9", "damaged"),
        ("UPDATE events SET facts = json_set(facts || '', '$.nearest_home', 9e6)", "damaged"),
        ("UPDATE events SET facts = replace(facts, 'locker-', 'locker-99')", "damaged"),
        ("DELETE FROM days", "has had no checkout yet"),
    ],
)
def test_a_damaged_store_gets_one_message(store, damage, message):
    with closing(sqlite3.connect(store, isolation_level=None)) as database:
        database.execute(damage)
    with pytest.raises(engine.InputError, match=message):
        reviewed(store)


def test_a_store_that_is_not_there_is_not_made(tmp_path):
    with pytest.raises(StoreError, match="Cannot open"):
        reviewed(tmp_path / "none")
    assert not (tmp_path / "none").exists()


def test_the_example_has_simulated_days_under_both_rules(small, town):
    review = example_review(small.replace(WEEKDAYS), town, Runner())
    assert review.days["rule"].value_counts().to_dict() == {"advised": 24, "today": 24}
    assert review.lift.low < review.lift.mean < review.lift.high


def test_store_version_1(tmp_path):
    shutil.copy(SAMPLES / "store-1.sqlite", tmp_path / "store")
    days = reviewed(tmp_path / "store").days
    assert days[["customers", "home_orders", "locker_orders"]].sum().tolist() == [21, 7, 10]
    assert days["profit"].sum() == pytest.approx(-42.86, abs=0.01)
    last = days["date"].iloc[-1]
    with store_to_read(tmp_path / "store") as store:
        scenario = store.terms(1).scenario
        save_network(store.terms(1).network)
    with opened(scenario, tmp_path / "store", Trial.DAYS, Clock(last)) as service:
        day, orders = service.orders_on(last)
        assert (day.terms, day.rule_name, len(orders)) == (service.dates.terms, "advised", 5)
        menu = service.quote("new", last, Address(47.5, -122.2, "small"))
    assert [(each.offer, each.price) for each in menu.offers] == [
        ("home-1", 16.0),
        ("home-2", 16.0),
        ("locker-1", 7.0),
        ("locker-5", 7.0),
        ("locker-3", 7.0),
        ("locker-4", 10.0),
    ]


def test_advice_that_needs_the_service_ends_with_its_command(carrier, lockerlab, tmp_path):
    file = saved(carrier, tmp_path)
    said = lockerlab("advise", file, "--option", "dynamic", "--out", tmp_path / "our advice.toml")[
        2
    ]
    *_, trial_length, _, command = said.splitlines()
    assert "trial of" in trial_length
    assert command.startswith(f"lockerlab serve '{tmp_path}/our advice.toml'")
    assert "lockerlab serve" not in lockerlab("advise", file, "--option", "fixed")[2]


def test_the_dashboard_does_not_load_the_web_service():
    program = (
        "import sys, lockerlab.cli.dashboard, lockerlab.views.data.trial, lockerlab.shell.frame"
    )
    modules = subprocess.check_output([sys.executable, "-c", f"{program}; print(*sys.modules)"])
    assert b"lockerlab.shell.frame" in modules.split()
    assert b"fastapi" not in modules.split()
