import io
from functools import partial

import pandas as pd
import pytest

import engine
from engine.policies import BUILT_IN, OWN_POLICIES, POLICIES
from engine.scenario import scenario_from_toml, scenario_to_toml
from engine.stepping.own import with_ids
from engine.stepping.policy_files import PolicyFile
from tests.booking.policies import reward_company, todays_prices

DISCOUNT = """
def discount(checkout):
    return {{each.id: each.price - {off} for each in checkout.options if each.is_shown}}
"""


@pytest.fixture(autouse=True)
def no_policy_is_left_behind():
    yield
    OWN_POLICIES.clear()


@pytest.fixture
def saved(small, tmp_path):
    (tmp_path / "small.toml").write_text(scenario_to_toml(small))
    return tmp_path / "small.toml"


def discount(checkout, off):
    return {option.id: option.price - off for option in checkout.options if option.is_shown}


def test_a_function_is_a_row_beside_the_built_in_policies(small):
    table = engine.run(small, ["static-uniform", reward_company, todays_prices]).set_index("policy")
    assert table.loc["todays_prices", ["lift", "lift_low", "lift_high"]].tolist() == [0, 0, 0]
    assert table.loc["reward_company", "locker_price"] < table.loc["static-uniform", "locker_price"]
    assert not OWN_POLICIES


def test_a_checkout_has_every_slot_and_the_whole_pool_as_today_shows_them(small):
    seen = []

    def look(checkout):
        seen.append(checkout)
        return todays_prices(checkout)

    scenario = small.replace({"pool.home_slots": 2, "pool.offer": 3, "pool.size": 8})
    engine.record(scenario, look)
    last = seen[-1]
    assert [option.kind for option in last.options] == ["home"] * 3 + ["locker"] * 8
    assert sum(option.is_shown for option in last.options) == 5
    assert (last.customer, last.expected, last.progress) == (60, 60, 59 / 60)


def test_a_function_may_show_what_today_hides_and_may_show_nothing(small):
    def only_hidden(checkout):
        return {option.id: 0 for option in checkout.options if not option.is_shown}

    scenario = small.replace({"pool.offer": 2, "pool.home_slots": 3})
    table = engine.run(scenario, [only_hidden, lambda checkout: {}]).set_index("policy")
    assert table.loc["only_hidden", "home_pct"] == 0 < table.loc["only_hidden", "locker_pct"]
    assert table.loc["lambda", "optout_pct"] == 100


def test_a_function_whose_surroundings_have_changed_is_run_again(small):
    settings = {"off": 0}

    def policy(checkout):
        return discount(checkout, settings["off"])

    def lifts():
        swept = engine.sweep(small, {"costs.gamma": [1]}, [policy])
        ranged = engine.run(small, [policy], ranges=True)
        return swept["lift"][0], ranged["lift"][0], ranged["lift_typical"][0]

    assert lifts() == (0, 0, 0)
    settings["off"] = 1
    assert 0 not in lifts()


def test_functions_with_one_name_each_get_a_row(small):
    table = engine.run(small, [partial(discount, off=0), partial(discount, off=1)])
    assert table["policy"].tolist() == ["discount", "discount-2"]
    assert table["lift"][0] == 0 != table["lift"][1]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 1 / 0, r"ZeroDivisionError: division by zero \(test_own_policies.py, line \d+\)"),
        (lambda: {"home-1": 0.3}, "it asked 0.3 for home-1, which is off the home price grid"),
        (lambda: {"home-1": 1000}, "off the home price grid"),
        (lambda: {"home-1": float("nan")}, "it asked nan for home-1"),
        (lambda: {"home-1": float("inf")}, "it asked inf for home-1"),
        (lambda: {"home-1": 10**400}, "it asked 1000"),
        (lambda: {"home-1": "2"}, "it asked .2. for home-1"),
        (lambda: {"home-1": None}, "it asked None for home-1"),
        (lambda: {"locker-999": 0}, "it priced .locker-999., which is not among the options"),
        (lambda: None, "it returned None, and not a dict"),
        (lambda: [1, 2], "and not a dict"),
    ],
)
def test_a_bad_answer_names_the_function_and_the_customer(small, answer, message):
    def moody(checkout):
        return answer() if checkout.customer == 7 else todays_prices(checkout)

    with pytest.raises(engine.InputError, match=f"moody failed for customer 7 of day .*{message}"):
        engine.run(small, [moody])
    day = engine.BookingDay(small, moody)
    for _ in range(6):
        day.quote(47.5, -122.2)
    with pytest.raises(engine.InputError, match=f"moody failed for customer 7: .*{message}"):
        day.quote(47.5, -122.2)
    assert not OWN_POLICIES


def test_where_a_carrier_sets_no_prices_a_function_cannot(small):
    fixed = small.replace({"carrier.sets_prices": "no"})
    with pytest.raises(engine.InputError, match="price must stay at"):
        engine.run(fixed, [reward_company])


def test_the_commands_take_a_files_function_and_see_each_edit(lockerlab, saved, tmp_path):
    file = tmp_path / "my.py"
    lifts = []
    for off in (0, 1):
        file.write_text(DISCOUNT.format(off=off))
        for command in (["run"], ["sweep", "--vary", "seed=0"]):
            _, out, _ = lockerlab(
                *command, saved, "--policy", f"{file}:discount", "--format", "csv"
            )
            lifts.append(pd.read_csv(io.StringIO(out))["lift"][0])
    assert lifts[0] == lifts[1] == 0 != lifts[2] == lifts[3]


def test_a_briefing_can_be_about_a_function(lockerlab, saved, tmp_path):
    (tmp_path / "my.py").write_text(DISCOUNT.format(off=1))
    out = tmp_path / "briefing.html"
    assert lockerlab("report", saved, "--policy", tmp_path / "my.py:discount", "--out", out)[0] == 0
    assert "--policy my.py:discount" in out.read_text("utf-8")


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        (None, "my.py:discount", "my.py"),
        (DISCOUNT, "my.py", "Name the function too"),
        (DISCOUNT.format(off=1), "my.py:other", "has no function 'other'. Its policies: discount"),
        ("def broken(:", "my.py:broken", "my.py cannot be run: SyntaxError"),
        ("raise SystemExit(3)", "my.py:gone", "my.py cannot be run: SystemExit"),
    ],
)
def test_a_bad_file_gets_one_message(lockerlab, saved, tmp_path, source, name, message):
    if source:
        (tmp_path / "my.py").write_text(source)
    status, _, said = lockerlab("run", saved, "--policy", tmp_path / name)
    assert status == 2
    assert message in " ".join(said.split())


def test_an_offered_file_keeps_its_ids_through_edits_and_mistakes(small, tmp_path):
    path = tmp_path / "my.py"
    file = PolicyFile(path)
    lifts = []
    for off in (0, 1):
        path.write_text(DISCOUNT.format(off=off) + "def _helper(one): ...\ndef two(a, b): ...")
        file.refresh()
        lifts.append(engine.run(small, ["discount"])["lift"][0])
    assert lifts[0] == 0 != lifts[1]
    assert list(POLICIES) == [*BUILT_IN, "discount"]
    path.write_text("def discount(")
    with pytest.raises(engine.InputError, match="SyntaxError"):
        file.refresh()
    assert engine.run(small, ["discount"])["lift"][0] == lifts[1]


def test_a_scenario_file_never_names_a_function(small):
    with with_ids([reward_company]) as (policy,):
        text = scenario_to_toml(small.replace({"policy": policy}))
    assert scenario_from_toml(text.encode()) == small


def test_a_plan_can_be_made_for_a_function(small):
    plans = [
        engine.plan(small, policy, keep=5, effort="quick")
        for policy in (todays_prices, "static-uniform")
    ]
    assert plans[0].attrs["profit"] == plans[1].attrs["profit"]
