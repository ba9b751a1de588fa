"""tests/samples holds a file of each released format. Never rewrite one: add the next version's."""

import json
import zipfile

import pytest

import engine
from engine import InputError, load_scenario
from engine.carrier.operation import kept_operation, logged_answers
from engine.network.opening import network_for
from engine.network.store import read_saved
from engine.scenario import scenario_from_toml
from engine.training.anchor import Anchor
from engine.training.cache import read_model
from engine.training.local import LocalModel
from engine.training.value import ValueModel
from tests.helpers import SAMPLES, SMALL

_QUICK_TRAINING = {key: SMALL[key] for key in SMALL.changes() if key.startswith("training.")}


def test_scenario_version_1():
    assert load_scenario(SAMPLES / "scenario-1.toml").changes() == {
        "name": "Sample",
        "costs.depot_legs": "yes",
        "policy": "svap-local",
        "costs.gamma": 2.5,
        "pool.reach": None,
        "fleet.vehicles": 6,
    }


def test_scenario_version_2():
    assert load_scenario(SAMPLES / "scenario-2.toml").changes() == {
        "name": "Sample",
        "costs.depot_legs": "yes",
        "currency": "€",
        "choice.similarity": 0.4,
        "segments.shares": "34.5,65.5",
        "segments.names": "walkers,drivers",
        "segments.locker_shift": "1,0",
        "segments.distance_factor": "4,1",
        "pricing.anchor_locker": "auto,auto,1.5",
        "pricing.uniform_home": 14.95,
        "pricing.step": 0.25,
        "slots.hours": "8-10,17:30-21",
        "slots.appeal": "5.5,auto",
        "lockers.compartments": 20,
        "lockers.pickup_days": "48.6,21.6,10.5,7.4,4,2.9,1.5,1.1,2.5",
        "lockers.oversize_pct": 8.0,
        "lockers.rent": 1.0,
        "lockers.compartment_rent": 0.05,
        "emissions.show": "yes",
    }


def test_scenario_version_3():
    assert load_scenario(SAMPLES / "scenario-3.toml").changes() == {
        "name": "Sample",
        "costs.depot_legs": "yes",
        "demand.weekdays": "13,17,21,19,17,13,0",
        "demand.months": "1,1,1,1,1,1,0.8,0.6,1,1,1,1.6",
        "demand.spread": 0.2,
        "demand.period": "december",
        "guess.optout_pct": "",
        "guess.price_factor": "0.8,1.2",
        "costs.locker_parcel": 0.2,
        "costs.failed_pct": 5.0,
        "pricing.customer_loss": 0.0,
        "lockers.size_pct": "60,30,10",
        "lockers.closing_cost": 900.0,
        "lockers.opening_cost": 4000.0,
        "lockers.payback_days": 500,
        "fleet.parcel_minutes": 0.3,
    }


def test_scenario_version_4():
    assert load_scenario(SAMPLES / "scenario-4.toml").changes() == {
        "name": "Sample",
        "costs.per_second": 0.01,
    }


@pytest.mark.parametrize(
    ("version", "released"),
    [
        (1, {"static-uniform": -40.72, "svap": 12.5371, "svap-local": 76.9996}),
        (2, {"static-uniform": -1429.2438, "svap": -1263.0011, "svap-local": -1260.3374}),
        (3, {"static-uniform": -712.7693, "svap": -601.3793, "svap-local": -452.8659}),
    ],
)
def test_a_stored_scenario_gives_the_profits_of_the_last_release(version, released):
    stored = load_scenario(SAMPLES / f"scenario-{version}.toml")
    quick = stored.replace(SMALL.settings("arrivals", "episodes") | _QUICK_TRAINING)
    profits = engine.run(quick, list(released)).set_index("policy")["profit"]
    assert profits.to_dict() == pytest.approx(released, abs=0.001)


def test_carrier_version_4():
    carrier = load_scenario(SAMPLES / "carrier-4.toml")
    assert kept_operation(carrier).lockers_shown == 4
    assert logged_answers(carrier) == {"parcels": 140}
    assert (carrier.carrier.fit, carrier.carrier.live_cost) == ("400 bookings", 30)
    assert (carrier.pool.is_live, carrier.as_today().pool.is_live) == (True, False)
    network = network_for(carrier)
    assert (network.lockers, network.today.lockers, network.labels[-1]) == (298, 299, "New")
    assert (network.mixes[0].tolist(), network.rents[-1]) == ([4, 3, 2], 7)


def test_network_version_3():
    network = read_saved(SAMPLES / "network-3.zip")
    assert (network.mixes.tolist(), network.appeals.tolist()) == (
        [[20, 15, 5], [0] * 3],
        [0.5, -0.5],
    )


def test_network_version_1():
    network = read_saved(SAMPLES / "network-1.zip")
    assert (network.name, network.credit, network.labels) == (
        "Sample",
        "Synthetic.",
        ("D", "H", "L", "M"),
    )
    assert network.points.tolist() == [[48.25, 14.33], [48.3, 14.28], [48.31, 14.29], [48.32, 14.3]]
    assert (network.weights.tolist(), network.table()["capacity"].fillna(0).tolist()) == (
        [2.5],
        [0, 0, 40, 0],
    )
    assert network.seconds.tolist() == [[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]]
    assert (network.km, network.backdrop, network.digest) == (None, None, "8594d4ebac5e1d9c6f78")


def test_network_version_2():
    network = read_saved(SAMPLES / "network-2.zip")
    assert network.table()["rent"].fillna(0).tolist() == [0, 0, 12.5, 0]
    assert network.seconds[1].tolist() == [4, 0, 5, 6]
    assert network.km[1].tolist() == [1, 0, 1.25, 1.5]
    assert network.backdrop.towns == [("Sampleton", 48.3, 14.3)]
    assert network.backdrop.highways == [[(14.33, 48.25), (14.28, 48.3)]]
    assert network.backdrop.water == [
        [[(14.3, 48.28), (14.31, 48.28), (14.3, 48.29), (14.3, 48.28)]]
    ]


@pytest.mark.parametrize("kind", [Anchor, ValueModel, LocalModel])
def test_model_version_1(kind):
    path = SAMPLES / f"{kind.__name__.lower()}-1.json"
    model, inputs = read_model(path, kind)
    assert model.model_dump(mode="json") == json.loads(path.read_text())["model"]
    assert inputs["arrivals"] == 60


def test_files_from_a_newer_version_say_so(tmp_path):
    (tmp_path / "model.json").write_text('{"version": 99}')
    with zipfile.ZipFile(tmp_path / "network.zip", "w") as archive:
        archive.writestr("about.json", '{"version": 99, "name": "Later"}')
    for open_it in (
        lambda: scenario_from_toml(b"version = 99\nnew_setting = 1"),
        lambda: read_model(tmp_path / "model.json", Anchor),
        lambda: read_saved(tmp_path / "network.zip"),
    ):
        with pytest.raises(InputError, match=r"newer Lockerlab .* Upgrade"):
            open_it()
