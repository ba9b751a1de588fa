import re
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.behaviour.match import Targets, match_customers
from engine.errors import InputError
from engine.experiment.matching import MOST_TRIALS, solve_appeals
from engine.network.load import load_network
from engine.scenario import Scenario, apply_preset
from engine.writers.tables import to_csv
from tests.helpers import outside


def on_fresh_days(scenario, episodes=200):
    fresh = scenario.replace({"seed": scenario.seed + 1, "episodes": episodes})
    return engine.run(fresh, ["static-uniform"]).iloc[0]


def assert_gives(scenario, targets):
    result = on_fresh_days(scenario)
    assert result["locker_pct"] == pytest.approx(targets.locker_pct, abs=0.5)
    assert result["optout_pct"] == pytest.approx(targets.optout_pct, abs=0.5)
    if targets.locker_km:
        assert result["locker_km"] == pytest.approx(targets.locker_km, rel=0.05)


@pytest.mark.parametrize("city", ["Seattle", "Austin"])
def test_public_networks_give_the_asked_figures(city, runner):
    path, targets = outside(f"networks/{city}_700_0_coords.txt"), Targets(35, 4, 0.9)
    match = match_customers(Scenario(network=str(path)), load_network(path), targets, runner)
    assert_gives(match.scenario, targets)


def test_it_holds_with_nests_segments_full_lockers_and_a_full_fleet(runner):
    changes = {"lockers.compartments": 4, "fleet.vehicles": 5}
    scenario, targets = apply_preset("city-carrier").replace(changes), Targets(25, 6)
    match = match_customers(scenario, load_network(scenario.network), targets, runner)
    assert match.figures.turned_away_pct > 5
    assert_gives(match.scenario, targets)


def test_home_appeals_move_as_one_and_sensitivities_stay(small, town, runner):
    windows = {"slots.hours": "8-10,10-12,17-21", "slots.appeal": "1,auto,3", "arrivals": 200}
    before = small.replace(windows)
    after = match_customers(before, town, Targets(50, 10), runner).scenario
    shifts = np.subtract(*([slot.appeal for slot in each.time_slots] for each in (after, before)))
    assert abs(shifts[0]) > 0.1
    assert shifts == pytest.approx(shifts[0], abs=1e-3)
    assert (after.choice.price, after.choice.distance) == (-0.3, 0.55)


def test_the_range_of_distances_that_it_names_can_be_reached(small, town, runner):
    scenario = small.replace({"arrivals": 500})
    with pytest.raises(InputError, match=r"0\.01 km .* cannot be reached") as refusal:
        match_customers(scenario, town, Targets(35, 4, 0.01), runner)
    for km in map(float, re.search(r"from (\S+) to (\S+) km", str(refusal.value)).groups()):
        match = match_customers(scenario, town, Targets(35, 4, km), runner)
        assert match.figures.locker_km == pytest.approx(km, rel=0.05)


@pytest.mark.parametrize(
    ("changes", "targets", "message"),
    [
        ({}, (97, 4), r"from 0\.1% to 95\.9%"),
        ({}, (35, 0), r"opt-out share of 0% .* from 0\.1%"),
        ({}, (float("nan"), 4), "locker share of nan"),
        ({}, (35, 4, -1), "above 0 km"),
        ({"lockers.compartments": 5}, (35, 4), r"0\.1% to just under 14\.0%"),  # 14 × 5 of 500
        ({"pricing.uniform_home": 3000}, (35, 4), "choice.price .* same unit of money"),
    ],
)
def test_what_cannot_be_reached(small, town, runner, changes, targets, message):
    with pytest.raises(InputError, match=message):
        match_customers(small.replace({"arrivals": 500} | changes), town, Targets(*targets), runner)


def test_the_written_scenario_opens_from_another_folder(lockerlab, town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("places.csv").write_text(to_csv(town.table()), "utf-8")
    Path("out").mkdir()
    asked = "--locker-pct 35 --optout-pct 4 --network places.csv --set currency=€"
    status, table, remarks = lockerlab("match", *asked.split(), "--out", "out/matched.toml")
    assert (status, "choice.locker" in table) == (0, True)
    # In a logit, 0.3 more utility takes a share of 35% to 42%.
    assert re.search("cannot be found from shares.*€1 off moves about 7 in 100", remarks)

    monkeypatch.chdir(tmp_path.parent)
    assert_gives(engine.load_scenario(tmp_path / "out" / "matched.toml"), Targets(35, 4))


@pytest.mark.parametrize(("close_from", "found"), [(0, MOST_TRIALS), (1, None)])
def test_the_last_trial_that_is_allowed_counts_too(close_from, found):
    numbers = iter(range(MOST_TRIALS + 1))
    trial = solve_appeals(
        np.zeros(2),
        attempt=lambda appeals: next(numbers),
        gap_of=lambda number: np.full(2, 1 / (1 + number)),
        is_close=lambda number: number >= MOST_TRIALS + close_from,
    )
    assert trial == found
