"""The advice, from its rule to its files."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.basics.intervals import Interval
from engine.carrier.advice import Advice, Step, growing_advice, make_advice
from engine.carrier.describe import derive_settings
from engine.carrier.operation import Operation
from engine.carrier.options import OPTIONS
from engine.carrier.sentences import advice_cautions, advice_verdict, main_guess
from engine.errors import InputError
from engine.experiment.guesses import draw_guesses
from engine.scenario import Scenario, scenario_to_toml
from tests.carriers import ANSWERS, TOWN, public_carrier


def advice_with(lifts, scenario=None, customer_gains=(0, 0, 0, 0)):
    """Each option's lift is a number, or a function of the draws."""
    scenario = scenario or Scenario()
    draws, steps = draw_guesses(scenario), []
    for option, lift, gain in zip(OPTIONS, lifts, customer_gains, strict=True):
        table = draws.assign(lift=lift, customer_gain=gain)
        means = (Interval(*[table[key].mean()] * 3) for key in ("lift", "customer_gain"))
        steps.append(Step(option, scenario, *means, {}, table))
    return Advice(scenario, TOWN, tuple(steps))


@pytest.mark.parametrize(
    ("worst", "option"),
    [
        ((0, 81, 90, 100), "fixed"),
        ((0, 79, 90, 100), "list"),
        ((0, 10, 20, 100), "dynamic"),
        ((0, -1, -5, -20), "current"),
        ((0, 0, 0, 0), "current"),
    ],
)
def test_the_simplest_within_a_fifth_of_the_highest_is_recommended(worst, option):
    assert advice_with(worst).table().query("recommended")["option"].tolist() == [option]


def test_an_option_that_breaks_the_guard_is_never_recommended():
    guarded = Scenario().replace({"pricing.customer_loss": 0})
    advice = advice_with((0, 500, 20, 21), guarded, (0, -900, 0, 0))
    assert advice.recommended.option == "list"
    assert "“Two new prices” cannot keep the guard" in " ".join(advice_cautions(advice))


def test_knowing_a_guess_is_worth_what_the_better_choice_then_earns():
    """The lift is even from −100 to 100, so acting only where it is positive earns 25."""
    advice = advice_with((0, lambda draws: (21 - draws["optout_pct"]) * 100 / 19, -500, -500))
    top = advice.guesses.iloc[0]
    assert (top["guess"], top["at_low"], top["at_high"]) == (
        "optout_pct",
        *map(pytest.approx, (100, -100)),
    )
    assert top["worth"] == pytest.approx(25, abs=1)
    assert "share of customers lost" in main_guess(advice)


def test_fixed_prices_come_first_and_only_the_last_stage_recommends(carrier, runner):
    stages = [each.table() for each in growing_advice(carrier, TOWN, runner)]
    assert stages[0]["option"].tolist() == ["current", "fixed"]
    assert [table["recommended"].sum() for table in stages] == [0, 0, 0, 1]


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
    assert engine.run(advised, [advised.policy])["profit"][0] == pytest.approx(row.profit)
    listed = pd.read_csv(prices)
    assert listed["name"].tolist() == ["Home", *TOWN.labels[TOWN.first_locker :]]
    assert listed["lowest"][0] <= row.home_price + 1e-9 <= listed["highest"][0] + 2e-9


def test_without_the_guard_a_tempting_price_rise_is_turned_down(carrier, runner):
    advice = make_advice(carrier.replace({"pricing.customer_loss": None}), TOWN, runner)
    assert advice.steps[1].lift.mean > 100
    assert advice_verdict(advice).startswith("Keep today's prices.")
    assert "It is a price rise" in advice_verdict(advice)
    assert "The guard is off" in next(advice_cautions(advice))


def test_with_nothing_guessed_the_worst_case_is_the_lift(carrier):
    table = engine.advise(carrier.replace(dict.fromkeys(carrier.settings("guess."), "")))
    assert table["lift_worst"].tolist() == table["lift"].tolist()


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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most", "least_lift"), [("linz", 7.95, 40), ("seattle", 6.95, 55)]
)
def test_the_public_carriers_get_advice_that_holds(name, most, least_lift, runner):
    scenario, network = public_carrier(name, customer_loss=0, home_max=most, step=0.05)
    advice = make_advice(scenario, network, runner)
    step, (_, fixed, _, dynamic) = advice.recommended, advice.steps
    assert step.lift.mean >= least_lift
    assert step.range_of("lift").worst >= 0
    assert np.min([each.customer_gain.high for each in advice.steps]) >= 0
    assert dynamic.lift.high >= fixed.lift.mean
