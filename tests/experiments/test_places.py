import numpy as np
import pandas as pd
import pytest

from engine.experiment.evaluation import evaluate
from engine.experiment.places import by_home, by_locker, worst_tenth_optout
from engine.model.places import HOME, PlaceTally
from engine.replay.recording import record
from lockerlab.drawing import summary_maps
from tests.helpers import SMALL


def test_homes_and_lockers_add_up_the_recorded_days(town, runner):
    scenario = SMALL.replace({"episodes": 5})
    tally = evaluate(scenario, town, ["svap"], runner).places["svap"]
    days = [record(scenario, town, "svap", day, runner) for day in range(5)]
    parcels = np.array([day.lockers["parcels"] for day in days])
    assert by_locker(tally)["parcels"].tolist() == pytest.approx(parcels.mean(axis=0))
    assert by_locker(tally)["active_pct"].tolist() == pytest.approx(
        100 * (parcels > 0).mean(axis=0)
    )
    events = pd.concat(
        day.events.assign(stays=day.options.groupby("booking")["probability"].sum().to_numpy())
        for day in days
    )
    expected = events.groupby("home")[["price", "stays"]].mean().loc[list(town.labels[1:31])]
    assert by_home(tally)["price"].tolist() == pytest.approx(expected["price"].tolist(), abs=1e-4)
    assert by_home(tally)["optout_pct"].tolist() == pytest.approx(
        (100 - 100 * expected["stays"]).tolist(), abs=1e-4
    )


def sampled(chances, visits):
    homes = np.zeros((2, len(chances)), HOME)
    homes["visits"] = visits
    homes["optouts"] = np.random.default_rng(0).binomial(visits, chances, homes.shape)
    return PlaceTally(homes, np.zeros(0))


def test_noise_does_not_make_a_worst_tenth_out_of_equal_homes():
    assert worst_tenth_optout(sampled([0.05] * 20_000, 10)) == pytest.approx(5, abs=0.3)


def test_a_real_worst_tenth_is_found():
    chances = [0.05] * 900 + [0.2] * 100
    assert worst_tenth_optout(sampled(chances, 400)) == pytest.approx(20, abs=0.5)


def test_one_day_has_no_worst_tenth_and_still_draws(town, runner):
    evaluation = evaluate(SMALL.replace({"episodes": 1, "arrivals": 1}), town, ["svap"], runner)
    assert np.isnan(evaluation.mean("svap", "worst_optout_pct"))
    drawn = [
        summary_maps.all_days(evaluation, ["svap"]),
        summary_maps.difference(evaluation, "svap"),
    ]
    drawn += [
        summary_maps.customers(evaluation, ["svap"], each) for each in summary_maps.HOME_MEASURES
    ]
    assert "nan" not in str(drawn).lower()
