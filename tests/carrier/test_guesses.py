"""The worlds in which the guesses are wrong."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.experiment.evaluation import evaluate
from engine.experiment.guesses import DRAWS, draw_guesses, guessed_worlds, worlds_with
from engine.experiment.ranges import Range, Strategy, effect_of, gains_by_world
from engine.model.conditions.shift import Shift, shifted
from engine.policies import BASELINE
from engine.scenario import Scenario
from tests.carriers import TOWN, public_carrier


def test_the_draws_fill_each_range_evenly():
    draws = draw_guesses(Scenario().replace({"guess.similarity": ""}))
    assert list(draws) == ["optout_pct", "price_factor", "distance_factor"]
    positions = [(draws["optout_pct"] - 2) / 38, np.log2(draws["price_factor"] * 2) / 2]
    for position in positions:
        assert sorted((position * DRAWS).astype(int)) == list(range(DRAWS))


def test_in_every_world_today_has_its_parcels_and_its_locker_share(carrier, runner):
    def day(shift):
        result = evaluate(carrier, TOWN, [BASELINE], runner, shift=shift, days=150)
        arrivals = shifted(carrier, shift).arrivals
        shares = [result.mean(BASELINE, f"{key}_pct") for key in ("home", "locker", "optout")]
        return np.multiply(shares[:2], arrivals / 100), shares[2]

    orders, _ = day(Shift())
    for world in guessed_worlds(carrier, TOWN, runner)[:8]:
        found, optout_pct = day(world.shift)
        assert found == pytest.approx(orders, rel=0.04)
        assert optout_pct == pytest.approx(world.values["optout_pct"], abs=0.8)


def test_a_shifted_world_is_the_scenario_of_someone_who_knew(carrier, runner):
    shift = Shift(price=1.5, distance=4, demand=1.2, home=0.5, locker=2, similarity=0.4)
    knowing = Scenario().replace(shifted(carrier, shift).settings())
    told, untold = (
        evaluate(scenario, TOWN, [BASELINE], runner, shift=by, days=5).table()
        for scenario, by in ((knowing, Shift()), (carrier, shift))
    )
    pd.testing.assert_frame_equal(told, untold)


def test_a_price_rise_may_be_a_loss_and_known_figures_leave_no_range(carrier):
    rise = carrier.replace({"pricing.anchor_home": 6.95, "pricing.anchor_locker": 5.95})
    (row,) = engine.run(rise, ["static-fine"], ranges=True).itertuples()
    assert row.lift_worst < 0 < min(row.lift, row.lift_best)
    known = rise.replace(dict.fromkeys(rise.settings("guess."), ""))
    assert engine.run(known, ["static-fine"], ranges=True)["lift_worst"].isna().all()


@pytest.mark.parametrize(
    ("own", "expected", "is_far"),
    [(60, (5, 50, 95), False), (200, (5, 50, 200), True), (-3, (-3, 50, 95), True)],
)
def test_the_range_is_the_middle_nine_tenths_and_the_scenarios_own_world(own, expected, is_far):
    found = Range.of(pd.Series(range(101)), own)
    assert (found, found.is_far_from(own)) == (expected, is_far)


def test_the_effect_of_one_guess_is_told_from_the_others():
    draws = draw_guesses(scenario := Scenario())
    lifts = 100 - 3 * draws["optout_pct"] + 20 * np.log2(draws["price_factor"])
    swings = {name: np.diff(effect_of(name, lifts, draws, scenario)[-2:])[0] for name in draws}
    assert list(swings.values()) == pytest.approx([-3 * 38, 40, 0, 0], abs=1e-6)


@pytest.mark.slow
def test_two_price_lists_on_linz_earn_what_an_independent_study_found(runner):
    """That study matched a scenario afresh for each row. Its own noise is about 10."""
    scenario, network = public_carrier("linz", home_max=7.95, step=0.01)
    rows = [(3, 1, 335, 49), (20, 1, -160, 56), (40, 1, -754, 66), (3, 0.5, 529, 46)]
    rows += [(3, 2, 20, 66), (40, 2, -1848, 293)]
    draws = [{"optout_pct": lost, "price_factor": factor} for lost, factor, *_ in rows]
    worlds = worlds_with(scenario, network, draws, runner)
    today = Strategy(scenario.replace({"policy": BASELINE}), network)
    for column, (home, locker) in enumerate([(4.95, 4.95), (5.14, 3.45)], 2):
        prices = {
            "policy": "static-fine",
            "pricing.anchor_home": home,
            "pricing.anchor_locker": locker,
        }
        lifts = gains_by_world(Strategy(scenario.replace(prices), network), today, worlds, runner)
        expected = [row[column] for row in rows]
        assert lifts["lift"].tolist() == pytest.approx(expected, rel=0.05, abs=25)
