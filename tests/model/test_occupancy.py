"""Lockers that fill: their limits, Little's law, and intervals over dependent days."""

import numpy as np
import pytest

import engine
from engine import InputError, apply_preset
from engine.basics.intervals import mean_interval
from engine.compute.executors import Threads
from engine.compute.jobs import Job, play_job
from engine.compute.runner import TALLIES, Runner
from engine.experiment.evaluation import evaluate
from engine.model.lockers.occupancy import staying_chances
from engine.model.streams import Purpose, Stream
from engine.model.world import LOCKERS
from engine.policies import POLICIES
from engine.replay.recording import record
from engine.training.models import Models
from tests.helpers import SMALL

FILLING = SMALL.replace(
    {"lockers.compartments": 8, "lockers.pickup_days": "30,30,20,0,20", "episodes": 100}
)


@pytest.mark.parametrize("policy", ["static-uniform", "svap", "svap-local"])
def test_no_locker_overflows_and_parcels_obey_littles_law(town, runner, policy):
    rule = Models(FILLING, town, runner).rule(POLICIES[policy])
    played = play_job(town, Job(FILLING, rule, Stream(0, Purpose.EVALUATION), range(300)))
    delivered = np.array(
        [
            np.bincount(day["place"][day["outcome"] == LOCKERS] - town.first_locker, None, 14)
            for day in played.steps
        ]
    )
    held = delivered + played.left_over
    assert held.max() == 8
    mean_stay = 1 + 0.3 + 2 * 0.2 + 4 * 0.2
    assert held.mean() == pytest.approx(delivered.mean() * mean_stay, rel=0.015)


def test_the_first_day_of_a_run_is_as_full_as_the_rest(town, runner):
    scenario = FILLING.replace({"episodes": 2000, "lockers.compartments": 30})
    occupancy = evaluate(scenario, town, ["static-uniform"], runner).values(
        "static-uniform", "occupancy_pct"
    )
    by_day = occupancy.reshape(-1, 20).mean(axis=0)
    assert by_day[0] == pytest.approx(by_day[10:].mean(), rel=0.025)


@pytest.mark.slow
def test_the_interval_covers_the_long_run_lift(town, runner):
    """Long stays in small lockers tie each day closely to those before it."""
    anchors = {"pricing.anchor_home": 13, "pricing.anchor_locker": 2, "arrivals": 25}
    scenario = FILLING.replace(anchors | {"lockers.pickup_days": "0,0,0,50,50", "episodes": 50})
    lifts = [
        evaluate(scenario.replace({"seed": seed}), town, ["static-fine"], runner).lift(
            "static-fine"
        )
        for seed in range(200)
    ]
    truth = np.mean([lift.mean for lift in lifts])
    assert 0.92 <= np.mean([lift.low <= truth <= lift.high for lift in lifts]) < 0.99


def test_days_that_move_together_count_as_one():
    runs = np.random.default_rng(0).normal(size=(1, 12))
    assert mean_interval(runs.repeat(5, axis=1), 5) == pytest.approx(mean_interval(runs))


def test_results_do_not_depend_on_the_workers(town):
    scenario, tables = apply_preset("city-carrier", SMALL).replace({"episodes": 45}), []
    for workers in (1, 3):
        TALLIES.clear()
        tables.append(evaluate(scenario, town, ["svap"], Runner(Threads(workers))).table())
    assert tables[0].equals(tables[1])


def test_a_replayed_day_is_the_evaluated_one_and_starts_with_left_overs(town, runner):
    day = record(FILLING, town, "svap", 17, runner)
    assert day.totals["profit"] == evaluate(FILLING, town, ["svap"], runner).values("svap")[0, 17]
    assert day.lockers["left_over"].sum() > 10


def test_oversize_orders_see_no_locker(town, runner):
    day = record(SMALL.replace({"lockers.oversize_pct": 40}), town, "svap", 0, runner)
    sees_lockers = day.options.query("kind == 'locker'")["booking"].unique() - 1
    assert sees_lockers.tolist() == np.flatnonzero(day.played.steps[0]["is_oversize"] == 0).tolist()
    assert 0.4 < len(sees_lockers) / 60 < 0.8


def test_rent_lowers_adjusted_profit_gamma_and_leaves_the_lift(small):
    free = small.replace({"lockers.compartments": 10})
    rented = free.replace({"lockers.rent": 3, "lockers.compartment_rent": 0.5})
    before, after = (engine.run(each, ["svap"]).iloc[0] for each in (free, rented))
    assert after["rent"] == 14 * (3 + 5)
    assert after["profit"] == pytest.approx(before["profit"] - 112)
    assert after["lift"] == pytest.approx(before["lift"])
    with pytest.raises(InputError, match=r"Set lockers\.compartments"):
        engine.run(rented.replace({"lockers.compartments": None}))


def test_the_chance_of_staying_follows_from_the_delays():
    assert staying_chances([0.5, 0.3, 0.2]) == pytest.approx([0.5, 0.4, 0])


def test_at_the_break_even_car_share_both_emit_the_same(small):
    scenario = small.replace({"emissions.extra_pct": 100, "emissions.car": 1, "emissions.van": 3})
    scenario = scenario.replace({"costs.depot_legs": "yes"})  # without them, no share breaks even
    row = engine.run(scenario, ["svap-free"]).iloc[0]
    assert row["co2_kg"] == pytest.approx(row["van_co2_kg"] + row["pickup_co2_kg"])
    trips = 2 * 1.38 * row["locker_km"] * row["locker_pct"] / 100 * 60
    assert row["pickup_co2_kg"] == pytest.approx(0.655 * trips, rel=0.02)
    even = scenario.replace({"emissions.car_pct": row["break_even_car_pct"]})
    ours, theirs = engine.run(even, ["svap-free", "static-uniform"])["co2_kg"]
    assert ours == pytest.approx(theirs)
