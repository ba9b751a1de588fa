"""Days that differ, parcels of several sizes, and what must allow for both."""

import numpy as np
import pytest

import engine
from engine.compute.jobs import Job
from engine.errors import InputError
from engine.experiment.evaluation import evaluate
from engine.experiment.seasons import year_and_busiest_month
from engine.model.accounts import customers
from engine.model.lockers.runs import dates_of
from engine.model.price_lists import uniform_prices
from engine.model.rule import fixed_rule
from engine.model.streams import Purpose, Stream
from engine.network.export import write_network
from engine.network.load import load_network
from engine.network.store import save_network
from engine.planning.mixes import best_mix
from engine.replay.recording import record
from tests.helpers import SMALL, make_town

YEAR = SMALL.replace(
    {
        "episodes": 200,
        "demand.weekdays": "13,17,21,19,17,13,0",
        "demand.months": "1,1,1,1,1,1,0.8,0.6,1,1,1,1.6",
    }
)
STAYS = {"lockers.compartments": 6, "lockers.pickup_days": "50,30,20"}


def counts(scenario, network, runner):
    rule, stream = fixed_rule(uniform_prices(scenario)), Stream(0, Purpose.EVALUATION)
    return customers(
        runner.tallies(network, [Job(scenario, rule, stream, range(scenario.episodes))], "")[0]
    )


@pytest.mark.parametrize("changes", [{}, STAYS])
def test_200_days_cover_the_year_evenly(town, changes):
    weekdays, months = dates_of(YEAR.replace(changes), town, Purpose.EVALUATION, range(200))
    assert set(np.bincount(months)) == {16, 17}
    assert set(np.bincount(weekdays, minlength=7)) == {33, 34, 0}


def test_the_first_days_cover_the_year_too(town):
    months = dates_of(YEAR, town, Purpose.EVALUATION, range(24)).months
    assert np.bincount(months, minlength=12).min() >= 1


def test_arrivals_stay_the_mean_and_the_spread_is_what_is_left(town, runner):
    scenario = YEAR.replace({"arrivals": 300, "demand.spread": 0.2})
    came = counts(scenario, town, runner)
    expected = 300 * dates_of(scenario, town, Purpose.EVALUATION, range(200)).factors(
        scenario.demand
    )
    assert came.mean() == pytest.approx(300, rel=0.04)
    assert (came / expected).std() == pytest.approx(0.21, abs=0.03)
    december = counts(scenario.replace({"demand.period": 12}), town, runner)
    assert december.mean() == pytest.approx(300 * 1.6, rel=0.04)


def test_the_replay_says_which_day_it_plays_and_has_only_those_who_came(town, runner):
    scenario = YEAR.replace({"demand.period": "Dec"})
    day = record(scenario, town, "static-uniform", 3, runner)
    assert day.date.endswith("day in December")
    assert len(day.events) == counts(scenario, town, runner)[3]
    assert record(SMALL, town, "static-uniform", 3, runner).date == ""


def test_lockers_fill_in_the_busiest_month(town, runner):
    scenario = YEAR.replace(STAYS | {"policy": "static-uniform"})
    year, month = year_and_busiest_month(scenario, town, runner).to_dict("records")
    assert month["period"] == "december"
    assert month["nearest_full_pct"] > 1.5 * year["nearest_full_pct"] > 0


@pytest.mark.slow
def test_learned_policies_keep_their_lift_when_days_differ(runner):
    network, policies = load_network("synthetic-seattle"), ["svap", "svap-local"]
    calendar = YEAR.settings("demand.") | {"demand.spread": 0.2}
    alike, varying = (
        evaluate(engine.Scenario().replace(changes), network, policies, runner)
        for changes in ({}, calendar)
    )
    for policy in policies:
        assert varying.lift(policy).mean > 0.8 * alike.lift(policy).mean


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("demand.weekdays", "20,20,20,20,20"),
        ("demand.weekdays", "0,0,0,0,0,0,0"),
        ("demand.months", "1,1,1,1,1,1,1,1,1,1,1,0"),
        ("demand.period", "13"),
        ("lockers.size_pct", "50,30,10"),
    ],
)
def test_an_impossible_calendar_or_mix_is_named(key, value):
    with pytest.raises(InputError, match=f"{key} must be"):
        SMALL.replace({key: value})


def test_a_mix_has_more_large_compartments_than_their_share_and_few_misfits():
    small, medium, large = best_mix(40, (0.6, 0.3, 0.1))
    assert (small + medium + large, 4 < large < 10, small > 15) == (40, True, True)
    parcels = np.random.default_rng(0).multinomial(40, (0.6, 0.3, 0.1), 5000)
    misfits = np.maximum(parcels[:, 2] - large, parcels[:, 1:].sum(axis=1) - medium - large)
    assert 0.001 < misfits.clip(0).mean() / 40 <= 0.01


def test_a_plan_chooses_each_mix_and_its_file_keeps_mixes_and_appeals(small, tmp_path):
    save_network(make_town(30, 6, name="liked", appeals=[0.5, 0, 0, 0, 0, -0.5]))
    changes = {"network": "liked", "lockers.size_pct": "20,30,50", "lockers.compartment_rent": 0.1}
    changes |= {"lockers.compartments": 20, "policy": "static-uniform"}
    places = engine.plan(small.replace(changes), keep=6, sizes=[10, 20], effort="quick")
    lockers = places.query("kind == 'locker'")
    assert (lockers[["small", "medium", "large"]].sum(axis=1) == lockers["capacity"]).all()
    assert (lockers["large"] > lockers["capacity"] / 2).all()
    places.drop(columns="geometry").to_csv(tmp_path / "plan.csv", index=False)
    planned = load_network(tmp_path / "plan.csv")
    assert planned.mixes.tolist() == lockers[["small", "medium", "large"]].to_numpy().tolist()
    assert planned.appeals.tolist() == [0.5, 0, 0, 0, 0, -0.5]
    for file in write_network(planned, tmp_path / "export"):
        assert load_network(file).digest == planned.digest
