"""Today is part of the scenario, and everything is measured against it."""

from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.districts.division import divide, square_grid
from engine.districts.results import district_results
from engine.errors import InputError
from engine.experiment.evaluation import evaluate
from engine.network.changes import fingerprint_of_lockers, network_with
from engine.network.opening import network_for
from engine.network.store import save_network
from engine.policies import BASELINE, TODAY
from engine.replay.recording import record
from engine.scenario import scenario_from_toml, scenario_to_toml
from engine.scenario.sections.pool import nearest_only
from lockerlab.drawing.summary_maps import difference
from tests.carriers import TOWN
from tests.helpers import make_town

CHANGES = {
    "made_for": fingerprint_of_lockers(TOWN),
    "closed": [1, 4],
    "resized": [{"locker": 2, "capacity": 9, "mix": [4, 3, 2]}],
    "added": [{"name": 'New, "one"', "lat": 47.51, "lon": -122.21, "rent": 7}],
}


@pytest.fixture
def changed(carrier):
    return carrier.replace(nearest_only(2) | {"lockers.changes": CHANGES, "lockers.rent": 3})


def profit(scenario):
    return engine.run(scenario, [BASELINE])["profit"][0]


def test_another_menu_is_measured_against_todays(carrier):
    shorter = carrier.replace(nearest_only(2))
    (row,) = engine.run(shorter, [BASELINE]).itertuples()
    assert row.lift == pytest.approx(row.profit - profit(carrier))
    assert row.customer_gain < -1
    unnamed = shorter.replace({"today.pool": ""})
    assert engine.run(unnamed, [BASELINE])["lift"][0] == 0


def test_the_guard_holds_prices_to_today_on_any_menu_and_lockers(changed):
    free = changed.replace({"pricing.trust_home": 3, "pricing.trust_locker": 3})
    gains = engine.run(free, [BASELINE, "static-fine", "myopic-full"])["customer_gain"]
    assert gains[0] < -20
    assert gains[1:].between(-1, 10).all()


def test_changes_make_the_network_and_outlast_a_file(changed):
    network = network_for(changed)
    labels = network.labels[network.first_locker :]
    assert labels == ("Locker 2", "Locker 3", "Locker 5", "Locker 6", 'New, "one"')
    assert (network.own_mixes[0].tolist(), network.own_rents[-1]) == ([4, 3, 2], 7)
    assert network.today.digest == TOWN.digest
    assert scenario_from_toml(scenario_to_toml(changed).encode()) == changed


def test_changes_are_never_made_to_another_network(changed):
    save_network(make_town(40, 6, seed=5, name="other"))
    with pytest.raises(InputError, match="lockers of another network than 'other'"):
        engine.run(changed.replace({"network": "other"}))


@pytest.mark.parametrize("record", ["[1]", "{", '{"closed":[1]}', {"made_for": "x", "closed": [0]}])
def test_changes_that_cannot_be_read_are_refused(carrier, record):
    with pytest.raises(InputError, match=r"lockers\.changes must be a table that Lockerlab writes"):
        carrier.replace({"lockers.changes": record})


def test_another_network_is_compared_with_todays_only_on_the_same_homes(carrier, caplog):
    fewer = network_with(TOWN, TOWN.compartments * (np.arange(TOWN.lockers) < 3))
    save_network(replace(fewer, name="fewer"))
    (row,) = engine.run(carrier.replace({"network": "fewer"}), [BASELINE]).itertuples()
    assert row.lift == pytest.approx(row.profit - profit(carrier))
    assert "other homes" not in caplog.text
    save_network(make_town(40, 6, seed=5, name="elsewhere"))
    assert engine.run(carrier.replace({"network": "elsewhere"}), [BASELINE])["lift"][0] == 0
    assert "has other homes or roads" in caplog.text


def test_districts_maps_and_the_replay_have_the_same_today(changed, runner):
    scenario = changed.replace({"policy": BASELINE})
    network = network_for(scenario)
    evaluation = evaluate(scenario, network, [BASELINE], runner)
    districts = district_results(scenario, divide(network, square_grid(network)), runner)
    assert districts["lift"].sum() == pytest.approx(evaluation.lift(BASELINE).mean)
    day = record(scenario, network, TODAY, 3, runner)
    assert day.totals["profit"] == pytest.approx(evaluation.values(TODAY)[0, 3])
    lockers = difference(evaluation, BASELINE).maps[0]["layers"][1]
    assert len(lockers["tips"]) == TOWN.lockers + 1
