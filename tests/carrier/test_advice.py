"""The advice, from its rule to its files."""

import io
import re
from dataclasses import dataclass
from html import unescape

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.basics.intervals import Interval
from engine.carrier import explaining
from engine.carrier.advice import Advice, growing_advice, make_advice
from engine.carrier.losers import find_losers
from engine.carrier.options import OPTIONS, posting
from engine.carrier.orders import what_to_do
from engine.carrier.price_drivers import price_drivers
from engine.carrier.sentences import advice_cautions, advice_verdict, main_guess, passed_over
from engine.carrier.steps import Step, measured_step
from engine.compute.runner import Runner
from engine.errors import InputError
from engine.experiment.guesses import draw_guesses
from engine.network.store import save_network
from engine.scenario import Scenario, scenario_to_toml
from engine.scenario.sections.pool import nearest_only
from tests.carriers import ANSWERS, TOWN, public_answers, public_carrier
from tests.helpers import SMALL, make_town


@dataclass(frozen=True)
class Supposed(Step):
    """A step whose figures are given, and not simulated."""

    live_cost: float = 0.0
    keeps_the_guard: bool = True
    is_needlessly_dynamic: bool = False
    outlay = 0.0
    scenario = Scenario()

    @property
    def lift(self):
        return Interval(*[self.by_world["lift"].mean()] * 3)


def advice_with(lifts, **flaws):
    """Each option's lift is a number, or a function of the draws."""
    draws = draw_guesses(Scenario())
    steps = [
        Supposed(option, None, draws.assign(lift=lift), **flaws.get(option, {}))
        for option, lift in zip(OPTIONS, lifts, strict=False)
    ]
    return Advice(Scenario(), TOWN, tuple(steps))


@pytest.mark.parametrize(
    ("worst", "option"),
    [
        ((0, 81, 90, 95, 100), "fixed"),
        ((0, 79, 90, 95, 100), "list"),
        ((0, 10, 20, 30, 100), "dynamic"),
        ((0, 10, 20, 30, 100, 126), "network"),
        ((0, -1, -5, -5, -20), "current"),
        ((0, 0, 0, 0, 0), "current"),
    ],
)
def test_the_simplest_within_a_fifth_of_the_highest_is_recommended(worst, option):
    assert advice_with(worst).recommended.option == option


def risky(draws):
    return 100 + 20 * (21 - draws["optout_pct"])


@pytest.mark.parametrize(
    ("lift", "flaw", "reason"),
    [
        (100, {"live_cost": 90}, "costs 90 a day (assumed: 2% of fulfillment), which leaves 10"),
        (100, {"keeps_the_guard": False}, "costs customers more than the guard allows"),
        (100, {"is_needlessly_dynamic": True}, "fixed prices with the same lockers earn as much"),
        (risky, {}, "if our guesses are wrong, it would lose"),
        (lambda draws: 36 + risky(draws) / 10, {}, "where the recommended option keeps 20"),
        (22, {}, "keeps 22 against 20, and that small lead is not worth"),
    ],
)
def test_a_better_option_is_passed_over_for_its_true_reason(lift, flaw, reason):
    advice = advice_with((0, 20, 20, 20, lift), dynamic=flaw)
    assert advice.recommended.option == "fixed"
    (sentence,) = passed_over(advice)
    assert sentence.startswith("“Dynamic prices” earns")
    assert reason in sentence


def test_knowing_a_guess_is_worth_what_the_better_choice_then_earns():
    """The lift is even from −100 to 100, so acting only where it is positive earns 25."""
    advice = advice_with((0, lambda draws: (21.01 - draws["optout_pct"]) * 100 / 19, -500, -500))
    top = advice.guesses.iloc[0]
    assert top["guess"] == "optout_pct"
    assert [top["at_low"], top["at_high"]] == pytest.approx([100, -100], abs=0.1)
    assert top["worth"] == pytest.approx(25, abs=1)
    assert "share of customers lost" in main_guess(advice)


def test_fixed_prices_come_first_and_only_the_last_stage_recommends(carrier, runner):
    stages = [each.table() for each in growing_advice(carrier, TOWN, runner)]
    assert stages[0]["option"].tolist() == ["current", "fixed"]
    assert [table["recommended"].sum() for table in stages] == [0, 0, 0, 0, 1]


def test_the_command_writes_a_scenario_and_prices_that_do_what_it_says(
    carrier, lockerlab, tmp_path
):
    (file := tmp_path / "carrier.toml").write_text(scenario_to_toml(carrier))
    out, prices = tmp_path / "advice.toml", tmp_path / "prices.csv"
    status, printed, said = lockerlab(
        "advise", file, "--out", out, "--prices", prices, "--format", "csv"
    )
    table, in_python = pd.read_csv(io.StringIO(printed)), engine.advise(carrier)
    pd.testing.assert_frame_equal(table, in_python)
    (row,) = table.query("recommended").itertuples()
    assert (status, row.lift_worst > 0, row.customer_gain > -0.5) == (0, True, True)
    assert in_python.attrs["verdict"] in said
    advised = engine.load_scenario(out)
    assert advised == carrier.replace(in_python.attrs["settings"])
    listed = pd.read_csv(prices)
    assert listed["name"].tolist() == ["Home", *TOWN.labels[TOWN.first_locker :]]
    assert listed["lowest"][0] <= row.home_price + 1e-9 <= listed["highest"][0] + 2e-9
    pd.testing.assert_frame_equal(engine.advise(advised), in_python)


def assert_each_option_is_what_run_gives(carrier, table):
    for row in table.itertuples():
        scenario = carrier.replace(table.attrs["options"][row.option])
        (run,) = engine.run(scenario, [row.policy]).itertuples()
        assert (run.lift, run.customer_gain) == pytest.approx((row.lift, row.customer_gain))
        assert row.lift_worst <= row.lift <= row.lift_best


@settings(max_examples=6)
@given(
    seed=st.integers(0, 99),
    answers=st.fixed_dictionaries(
        {
            "parcels": st.integers(30, 90),
            "locker_pct": st.integers(10, 60),
            "lockers_shown": st.integers(1, 5),
            "windows": st.sampled_from(["8-18", "8-13,13-18"]),
            "rent": st.sampled_from([20, 0, 3]),
            "closing_cost": st.sampled_from([300, 0]),
            "sets_prices": st.sampled_from(["yes", "yes", "no"]),
            "price_by_address": st.sampled_from(["yes", "no"]),
            "shared_vans": st.booleans(),
        }
    ),
    limits=st.sampled_from([{}, {"areas": 3}, {"sizes": [15, 60]}]),
)
@pytest.mark.slow
def test_run_gives_each_options_figures_for_any_small_carrier(seed, answers, limits):
    town = make_town(25, 8, seed, name=f"town {seed}", compartments=40)
    save_network(town, replace=True)
    carrier = engine.describe(ANSWERS | answers, SMALL.replace({"network": town.name}))
    table = engine.advise(carrier, lockers=True, effort="quick", **limits)
    assert table["option"].tolist() == list(OPTIONS)
    assert_each_option_is_what_run_gives(carrier, table)


def test_a_scenario_that_names_no_today_gets_options_that_name_it(small):
    guarded = small.replace({"pricing.customer_loss": 0, "lockers.rent": 9})
    table = engine.advise(guarded, lockers=True, effort="quick")
    assert table["lockers"].iloc[-1] < table["lockers"].iloc[0]
    assert not table["live_cost"].any()  # the paper's pool is live already
    assert_each_option_is_what_run_gives(guarded, table)


def test_the_command_that_a_briefing_prints_gives_its_headline(carrier, lockerlab, tmp_path):
    dear = carrier.replace({"lockers.rent": 60, "lockers.closing_cost": 100})
    (file := tmp_path / "carrier.toml").write_text(scenario_to_toml(dear))
    advised, briefing = tmp_path / "advice.toml", tmp_path / "briefing.html"
    asked = "--lockers", "--effort", "quick", "--out", advised, "--format", "csv"
    _, printed, said = lockerlab("advise", file, *asked)
    (row,) = pd.read_csv(io.StringIO(printed)).query("recommended").itertuples()
    closed = TOWN.lockers - row.lockers
    assert (row.option, row.outlay) == ("network", 100 * closed)
    assert row.payback_days == pytest.approx(row.outlay / (row.lift - row.live_cost))
    assert f"Close {closed} of your 6 lockers" in said
    lockerlab("report", advised, "--out", briefing)
    page = unescape(briefing.read_text())
    assert f"Close {closed} of your 6 lockers" in page
    file.write_text(re.search(r'<pre id="scenario">(.*?)</pre>', page, re.DOTALL)[1])
    options = re.search(r"<code>lockerlab run scenario.toml (.*?)</code>", page)[1].split()
    run = pd.read_csv(io.StringIO(lockerlab("run", file, *options, "--format", "csv")[1]))
    assert run[["lift", "customer_gain"]].values.tolist() == [
        pytest.approx([row.lift, row.customer_gain])
    ]
    plan = engine.plan(dear, effort="quick")
    assert plan.attrs["gain"] == pytest.approx(row.lift - row.outlay / dear.lockers.payback_days)


def test_static_fine_finds_no_less_than_the_advices_two_prices(carrier):
    dear_doors = carrier.replace({"costs.home_service": 4})
    fixed = engine.advise(dear_doors).set_index("option").loc["fixed"]
    assert engine.run(dear_doors, ["static-fine"])["lift"][0] >= fixed["lift_low"] > 0


def test_where_shops_set_the_prices_none_changes(carrier):
    bound = carrier.replace({"carrier.sets_prices": "no", "lockers.rent": 30})
    table = engine.advise(bound, lockers=True, effort="quick")
    table = pd.concat([table, engine.run(bound)])
    assert np.allclose(table[["home_price", "locker_price"]], [4.95, 3.95])


def test_without_prices_by_address_every_home_pays_the_same(carrier):
    def spread(scenario):
        dynamic = scenario.replace(engine.advise(scenario).attrs["options"]["dynamic"])
        return engine.run(dynamic, [dynamic.policy])[["home_price_sd", "locker_price_sd"]].iloc[0]

    assert spread(carrier).min() > 0.01
    bound = spread(carrier.replace({"carrier.price_by_address": "no"}))
    assert bound["home_price_sd"] < 1e-6
    assert bound["locker_price_sd"] > 0.01


def test_a_home_price_that_stays_is_not_announced_with_dynamic_locker_prices(carrier):
    one_price = {"pricing.home_min": 4.95, "pricing.home_max": 4.95}
    one_price |= {"pricing.locker_min": 3.95, "pricing.locker_max": 3.95}
    bound = carrier.replace(one_price | {"carrier.price_by_address": "no"})
    step = make_advice(bound, TOWN, Runner()).step("dynamic")
    assert what_to_do(step) == (
        "Let a live service choose the lockers and their prices at each checkout"
    )


def test_the_live_service_costs_a_fiftieth_of_fulfillment_unless_the_carrier_knows(carrier):
    table = engine.advise(carrier).set_index("option")
    assumed = 0.02 * table["fulfillment"]["current"]
    assert table["live_cost"].tolist() == pytest.approx([0, 0, 0, assumed, assumed])
    dear = engine.advise(carrier.replace({"carrier.live_cost": 1000}))
    assert dear.query("recommended")["live_cost"].item() == 0


@pytest.mark.parametrize(
    ("prices", "shown", "order"),
    [
        ((4.95, 3.5, 3.5, 3.5), 6, "Lower the locker price from €3.95 to €3.50"),
        ((4.95, 3.95, 3.95, 3.95), 2, "Show the nearest 2 lockers at checkout"),
        ((5, 3.5, 3.5, 3.6), 6, "Post the new price list"),
    ],
)
def test_an_order_names_only_what_changes(carrier, runner, prices, shown, order):
    scenario = posting(carrier.replace(nearest_only(shown)), prices)
    assert what_to_do(measured_step("list", scenario, TOWN, runner)) == order


def test_a_menu_that_is_live_today_is_not_announced_as_new(small, town, runner):
    scenario = engine.apply_preset(
        "sparse", posting(small.naming_its_menu(), (16, 16, 16, -1, -1, -1))
    )
    step = measured_step("menu", scenario, town, runner)
    assert what_to_do(step) == "Change which lockers are shown"


@pytest.mark.parametrize("costs", [{}, {"costs.van_day": 200, "costs.failed_pct": 9}])
def test_the_sources_add_up_to_the_lift(carrier, runner, costs):
    scenario = posting(carrier.replace(costs | {"lockers.rent": 3}), (5.5, 2, 2, 2))
    step = measured_step("fixed", scenario, TOWN, runner)
    sources = step.sources().set_index("source")
    assert sources["gain"].sum() == pytest.approx(step.lift.mean)
    saved = (sources["today"] - sources["then"])[sources["unit"] == "h"]
    assert sources["gain"][saved.index].tolist() == pytest.approx(38 * saved, rel=1e-3)


def test_those_who_lose_are_counted_against_todays_menu(carrier, runner):
    def share(prices):
        return find_losers(posting(carrier, prices), TOWN, runner).pct

    assert share((4.95, 3.95, 3.95, 3.95)) == share((4.95, 3.9, 3.9, 3.9)) == 0
    assert share((5, 3.95, 3.95, 3.95)) == 100
    mixed = find_losers(posting(carrier, (5.2, 3.3, 3.3, 3.3)), TOWN, runner)
    assert 0 < mixed.pct < 100
    assert ((mixed.worse_off == 0) | (mixed.worse_off == mixed.visits)).all()


def test_a_policy_that_prices_by_cost_alone_is_found_to(carrier, runner):
    free = {"policy": "myopic-full", "pricing.trust_home": 9, "pricing.trust_locker": 9}
    shares = price_drivers(carrier.replace(free), TOWN, runner).set_index(["kind", "driver"])
    assert shares["explained_pct"]["locker"].idxmax() == "cost"
    by_locker = explaining.what_moves_the_prices(carrier.replace(free), TOWN, runner)[1]
    assert "locker prices, the order's estimated cost explains" in by_locker


def test_a_full_fleet_is_named_with_the_customers_that_it_turns_away(carrier, runner):
    advice = make_advice(carrier.replace({"fleet.vehicles": 2}), TOWN, runner)
    assert re.search(r"turns away 3\d customers a day", " ".join(advice_cautions(advice)))


@pytest.mark.parametrize("fixed_cost", [0, 30_000])
def test_a_gain_under_a_hundredth_of_fulfillment_is_called_small(carrier, runner, fixed_cost):
    one_van = {"fleet.capacity": 500, "fleet.home_minutes": 0, "slots.hours": "0-24"}
    scenario = carrier.replace(one_van | {"costs.home_service": 4, "costs.per_route": fixed_cost})
    advice = make_advice(scenario, TOWN, runner)
    share = advice.recommended.net_lift / advice.steps[0].figures["fulfillment"]
    assert (0 < share < 0.01) == bool(fixed_cost)
    assert ("too small to notice" in advice_verdict(advice)) == bool(fixed_cost)


def test_without_the_guard_a_tempting_price_rise_is_turned_down(carrier, runner):
    advice = make_advice(carrier.replace({"pricing.customer_loss": None}), TOWN, runner)
    assert advice.steps[1].lift.mean > 100
    assert advice_verdict(advice).startswith("Change nothing")
    assert "It costs customers" in advice_verdict(advice)
    assert "The guard is off" in next(advice_cautions(advice))


def test_with_nothing_guessed_the_worst_case_is_the_lift(carrier):
    table = engine.advise(carrier.replace(dict.fromkeys(carrier.settings("guess."), "")))
    assert table["lift_worst"].tolist() == table["lift"].tolist()


@pytest.mark.slow
def test_seattle_earns_most_with_lockers_menu_and_prices_together():
    table = engine.advise(public_answers("seattle"), lockers=True).set_index("option")
    assert table["lift"].drop("network").max() >= 250
    assert table["lift"]["network"] >= 280
    assert table["customer_gain"].min() >= 0


@pytest.mark.slow
def test_linz_is_not_sold_a_live_service_that_does_not_pay():
    table = engine.advise(public_answers("linz")).set_index("option")
    assert (table["lift"] < table["live_cost"])[["menu", "dynamic"]].all()
    assert table["recommended"].idxmax() in ("fixed", "list")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most", "least_lift"), [("linz", 7.95, 40), ("seattle", 6.95, 55)]
)
def test_the_public_carriers_get_advice_that_holds(name, most, least_lift, runner):
    scenario, network = public_carrier(name, customer_loss=0, home_max=most, step=0.05)
    advice = make_advice(scenario, network, runner)
    step = advice.recommended
    assert step.lift.mean >= least_lift
    assert step.range_of("lift").worst >= 0
    assert np.min([each.customer_gain.high for each in advice.steps]) >= 0
    assert advice.step("dynamic").lift.high >= advice.step("fixed").lift.mean


@pytest.mark.parametrize(
    "option", [{"budget": 0}, {"keep": 3}, {"effort": "quick"}, {"reading": {"crs": "EPSG:4326"}}]
)
def test_an_option_for_the_plan_is_refused_without_lockers(option):
    with pytest.raises(InputError, match="Add lockers=True"):
        engine.advise(**option)
