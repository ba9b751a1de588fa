import shutil

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError
from engine.compute.runner import TALLIES, Runner
from engine.experiment.best_settings import MixLimits, find_best
from engine.experiment.evaluation import evaluate
from engine.experiment.stress import stress_test
from engine.experiment.studies import STUDIES
from engine.experiment.sweep import finished_cells, grid_cells, sweep_table
from engine.model.conditions.shift import Shift
from engine.model.streams import Purpose
from engine.network.opening import network_for
from engine.policies import BASELINE
from tests.experiments.test_evaluation import Spy
from tests.helpers import SMALL


def test_a_cell_equals_the_same_scenario_run_alone(small):
    table = engine.sweep(small, {"costs.gamma": [1, 2], "pool.reach": [5, "unlimited"]}, ["svap"])
    assert table.iloc[:, :2].to_numpy().tolist() == [
        [1, 5],
        [1, "unlimited"],
        [2, 5],
        [2, "unlimited"],
    ]
    alone = engine.run(small.replace({"costs.gamma": 2, "pool.reach": 5}), ["svap"])
    pd.testing.assert_frame_equal(
        table.iloc[[2], 2:].reset_index(drop=True), alone, check_exact=True
    )


def test_an_interrupted_sweep_resumes_from_its_finished_cells(town, runner, empty_cache, caplog):
    cells = grid_cells(
        SMALL.replace({"episodes": 1}), {"arrivals": [10, 20, 30, 40]}, [BASELINE, "myopic"]
    )
    whole = sweep_table(cells, town, runner)
    shutil.rmtree(empty_cache / "results")
    for position, _ in finished_cells(cells, town, runner):
        if position == 2:
            break
    TALLIES.clear()
    spy = Spy()
    caplog.set_level("INFO", "lockerlab")
    pd.testing.assert_frame_equal(sweep_table(cells, town, Runner(spy)), whole, check_exact=True)
    assert {job.scenario.arrivals for job in spy.played} == {40}
    assert "Resuming: 3 of 4" in caplog.text


def test_a_kept_cell_serves_only_the_same_policies(town, runner):
    for policy in (BASELINE, "myopic"):
        cells = grid_cells(SMALL, {"arrivals": [10]}, [policy])
        assert sweep_table(cells, town, runner)["policy"].tolist() == [policy]


def test_the_search_keeps_to_the_limits_and_confirms_on_other_episodes(town, runner):
    scenario, spy = SMALL.replace({"policy": "myopic-full", "episodes": 200}), Spy()
    free = find_best(scenario, town, MixLimits(), Runner(spy))
    confirming = {job.rule for job in spy.played if job.stream.purpose is Purpose.EVALUATION}
    assert len(confirming) <= 4 < free.tried
    assert free.over_start.mean == pytest.approx(
        free.confirmed.mean("myopic-full")
        - evaluate(scenario, town, None, runner).mean("myopic-full")
    )
    assert free.over_start.low > 0

    limit = free.confirmed.mean("myopic-full", "home_pct") + 2
    limited = find_best(scenario, town, MixLimits(least_home=limit), runner)
    assert limited.confirmed.mean("myopic-full", "home_pct") >= limit
    assert limited.missed_by == 0
    assert find_best(scenario, town, MixLimits(most_optout=0), runner).missed_by > 0


@pytest.mark.parametrize(
    ("shift", "same_as"),
    [
        (Shift(price=1.5), {"choice.price": -0.45}),
        (Shift(distance=2.0), {"choice.distance": 1.1}),
        (Shift(demand=1.5), {"arrivals": 90}),
    ],
)
def test_a_shift_changes_the_customers_but_not_what_policies_assume(shift, same_as, town, runner):
    policies = [BASELINE, "svap-local"]
    shifted, told = (
        evaluate(SMALL, town, policies, runner, shift=shift),
        evaluate(SMALL.replace(same_as), town, policies, runner),
    )
    np.testing.assert_allclose(shifted.values(BASELINE), told.values(BASELINE))
    assert shifted.mean("svap-local") != told.mean("svap-local")


def test_surplus_is_in_the_real_customers_money(town, runner):
    shifted = evaluate(SMALL, town, [BASELINE], runner, shift=Shift(price=0.5))
    told = evaluate(SMALL.replace({"choice.price": -0.15}), town, [BASELINE], runner)
    assert shifted.mean(BASELINE, "surplus") == pytest.approx(told.mean(BASELINE, "surplus"))


def test_the_stress_test_trains_nothing_new(town, runner):
    usual, spy = evaluate(SMALL, town, ["svap"], runner), Spy()
    table = stress_test(SMALL, town, ["svap"], Runner(spy))
    assert table["lift"][0] == usual.lift("svap").mean
    assert table["lift"].nunique() == 7
    assert {job.stream.purpose for job in spy.played} == {Purpose.EVALUATION}


def test_a_single_value_in_place_of_a_list_is_refused():
    with pytest.raises(engine.InputError, match="must be a list"):
        engine.sweep(SMALL, {"pricing.eta": 0.5})


def test_impossible_pairs_can_be_left_out_but_not_a_value_that_fits_nowhere(small):
    vary = {"pool.size": [4, 8], "pool.offer": [2, 6]}
    cells = grid_cells(small, vary, ["svap"], allow_gaps=True)
    assert [tuple(cell.labels.values()) for cell in cells] == [(4, 2), (8, 2), (8, 6)]
    with pytest.raises(InputError, match=r"pool\.offer"):
        grid_cells(small, vary, ["svap"])
    with pytest.raises(InputError, match=r"pool\.offer"):
        grid_cells(small, vary | {"pool.offer": [2, 9]}, ["svap"], allow_gaps=True)


def test_the_pools_are_measured_against_the_nearest_six_whatever_todays_menu_is(runner):
    scenario = SMALL.naming_its_menu()
    cells = STUDIES["assortment"].cells(scenario, [BASELINE])
    table = sweep_table(cells, network_for(scenario), runner).set_index("setting")
    assert table.at["near-6", "total_lift"] == 0
    assert table.at["near-6", "lift"] != 0
