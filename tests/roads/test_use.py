"""From the command line to a saved network, its plans and its emissions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.basics.geometry import great_circle_km
from engine.network.changes import network_with
from engine.network.load import load_network, network_names
from engine.network.store import save_network
from engine.planning.sites import Sites
from engine.writers.tables import to_csv
from tests.extracts import network_at
from tests.helpers import SMALL, make_town
from tests.roads.test_driving import ON_AB, A, C, about, block


@pytest.fixture
def files(tmp_path):
    (tmp_path / "places.csv").write_text(to_csv(network_at(*ON_AB, (500, -300)).table()))
    block(oneway="yes", highway="primary").write(tmp_path / "map.osm.pbf")
    return tmp_path / "places.csv", tmp_path / "map.osm.pbf"


def test_an_imported_network_opens_without_its_extract(lockerlab, files):
    status, out, err = lockerlab("import", "block", files[0], "--roads", files[1])
    assert status == 0
    assert all(words in out for words in ("OpenStreetMap", "s × km^", "times that line"))
    assert all(words in err for words in ("Reading the extract", "'P3' (300 m)"))
    files[1].unlink()
    network = load_network("block")
    assert [network.seconds[0, 1], 1000 * network.km[1, 0]] == about([80, 3200])
    assert len(network.backdrop.highways) == 1
    assert replace(network, km=2 * network.km).digest != network.digest
    assert replace(network, backdrop=None).digest == network.digest


def test_a_refused_extract_saves_nothing(lockerlab, files):
    status, _, err = lockerlab("import", "block", files[0], "--roads", files[0])
    assert status != 0
    assert "not an OpenStreetMap extract" in err
    assert "block" not in network_names()


def test_plans_carry_the_roads_and_added_sites_get_the_networks_detour(drive, town):
    straight = great_circle_km(town.points[:, None], town.points)
    backdrop = drive(block(), A, C, A)[0].backdrop
    network = make_town(seconds=100 * straight, km=1.7 * straight, backdrop=backdrop)
    site = {"name": "New", "lat": 47.5, "lon": -122.2, "capacity": None, "rent": None}
    sites = Sites.of(network).with_candidates(pd.DataFrame([site | {"status": 0}]))
    planned = network_with(sites.network, np.arange(sites.count) % 2 == 0)
    assert planned.labels[-1] == "New"
    expected = 1.7 * great_circle_km(planned.points[:, None], planned.points)
    assert planned.km == pytest.approx(expected, rel=1e-5)
    assert planned.backdrop is backdrop


def test_emissions_use_road_kilometres_there_and_back(town):
    straight = great_circle_km(town.points[:, None], town.points)
    one_sided = np.triu(straight) + 4 * np.tril(straight)

    def kilometres(name, km):
        save_network(make_town(name=name, seconds=100 * straight, km=km))
        results = engine.run(SMALL.replace({"network": name}), ["static-uniform"])
        return results.loc[0, ["van_co2_kg", "pickup_km"]].to_numpy(float)

    usual = kilometres("usual", None)
    assert kilometres("winding", 2 * 1.38 * straight) == pytest.approx(2 * usual, rel=1e-5)
    assert kilometres("one-sided", one_sided)[1] == pytest.approx(usual[1] * 2.5 / 1.38, rel=1e-5)
