"""A network that is exported imports as the same network."""

import json
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.basics.geometry import great_circle_km
from engine.basics.limits import NO_LIMIT
from engine.network.export import network_files
from engine.network.load import load_network
from engine.network.network import Network
from engine.network.store import save_network
from tests.files.timed import imported
from tests.helpers import MARKUP, make_town, outside

NAMES = {
    "unnamed": None,
    "repeated": ["Main St"] * 4 + ["Box"] * 3,
    "numbers": ["3", "1", "0", "2", "6", "5", "4"],
    "like numbers": ["007", "7", "7.0", "1e3", "1,234", "1.234", "nan"],
    "like blanks": ["NA", "null", "-", "None", "inf", "#N/A", "n/a"],
    "like dates": [f"2024-01-0{day}" for day in range(1, 8)],
    "case": ["box", "Box", "B\nOX", "Straße", "STRASSE", "Łódź", "Lodz"],
    "formulas": ["=1+1", "+49 30", "-x", "@home", "'s-Gravenhage", MARKUP, "#1"],
    "separators": ["a;1", "b;2", 'c;"3"', "d;4,5", "e; 6", "f;|", "g;\t7"],
    "like a header": ["from", "to", "time", "kind", "name", "lat", "lon"],
}


def timed_town(labels):
    """Two of its homes share an address, and its times use every digit."""
    points = make_town(4, 2).points
    points[2] = points[1]
    km = great_circle_km(points[:, None], points)
    return Network.of(
        "town",
        points[0],
        points[1:5],
        points[5:],
        labels=labels,
        weights=[1 / 3, 0, 1.234, 1e-7],
        compartments=[12, NO_LIMIT],
        rents=[np.nan, 0.1 + 0.2],
        seconds=km * np.random.default_rng(1).uniform(90, 110, km.shape),
    )


def assert_same(again, original):
    assert (again.digest, again.labels) == (original.digest, original.labels)
    np.testing.assert_array_equal(again.own_rents, original.own_rents)


@pytest.mark.parametrize("places", ["places.csv", "places.geojson", "places.gpkg"])
@pytest.mark.parametrize("names", NAMES)
def test_importing_an_export_gives_the_same_network(lockerlab, tmp_path, names, places):
    save_network(town := timed_town(NAMES[names]))
    out = tmp_path / "new" / "out"
    assert lockerlab("export", "town", "--out", out)[0] == 0
    times = ["--matrix", out / "seconds.csv", "--unit", "seconds"]
    status, _, said = lockerlab("import", "again", out / places, *times)
    assert status == 0, said
    assert_same(load_network("again"), town)
    assert_same(load_network(out / places), town)


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(st.text('aA01.,;-=@"e é', min_size=1).map(str.strip), min_size=7, max_size=7))
def test_any_names_come_back(labels):
    files = network_files(town := timed_town(labels))
    for places in ("places.csv", "places.geojson"):
        assert_same(imported(files["seconds.csv"], files[places])[0], town)


@pytest.mark.parametrize("name", ["synthetic-seattle", "networks/Austin_700_0_coords.txt"])
def test_a_city_without_times_comes_back(lockerlab, tmp_path, name):
    name = outside(name) if "/" in name else name
    lockerlab("export", name, "--out", tmp_path)
    for places in ("places.csv", "places.geojson"):
        assert lockerlab("import", places, tmp_path / places)[0] == 0
        assert_same(load_network(places), load_network(name))


def test_other_programs_can_read_the_files(lockerlab, tmp_path):
    save_network(town := timed_town(["=D", *"abcdef"]))
    lockerlab("export", "town", "--out", tmp_path)
    times = pd.read_csv(tmp_path / "seconds.csv", index_col=0)
    assert list(times.index) == list(times.columns) == ["'=D", *"abcdef"]
    np.testing.assert_array_equal(times.to_numpy(np.float32), town.seconds)
    locker = json.loads((tmp_path / "places.geojson").read_text())["features"][5]
    assert locker["geometry"]["coordinates"] == town.points[5, ::-1].tolist()
    assert (locker["properties"]["capacity"], locker["properties"]["rent"]) == (12, None)


@pytest.mark.parametrize("file", ["places.geojson", "places.gpkg"])
def test_geopandas_finds_the_places_where_they_are(lockerlab, tmp_path, file):
    save_network(town := timed_town(None))
    lockerlab("export", "town", "--out", tmp_path)
    places = geopandas.read_file(tmp_path / file)
    assert places.crs == "EPSG:4326"
    assert places.get_coordinates()[["y", "x"]].to_numpy().tolist() == town.points.tolist()
    assert places["kind"].tolist() == town.table()["kind"].tolist()


def test_an_earlier_exports_times_go_but_a_users_own_stay(lockerlab, tmp_path):
    save_network(make_town(name="plain"))
    (tmp_path / "seconds.csv").write_text("mine")
    assert "does not belong" in lockerlab("export", "plain", "--out", tmp_path)[2]
    assert (tmp_path / "seconds.csv").read_text() == "mine"
    save_network(timed_town(None))
    for name in ("town", "plain"):
        lockerlab("export", name, "--out", tmp_path / "out")
    assert not (tmp_path / "out" / "seconds.csv").exists()


def test_a_folder_that_cannot_be_written_gets_a_message(lockerlab, tmp_path, town):
    save_network(town)
    (tmp_path / "file").touch()
    status, _, said = lockerlab("export", "town", "--out", tmp_path / "file")
    assert (status, "Cannot write" in said) == (2, True)


def test_road_kilometres_come_back_unless_they_were_tampered_with(lockerlab, tmp_path):
    km = great_circle_km(make_town().points[:, None], make_town().points) * 1.3
    routed = replace(make_town(seconds=90 * km), km=km.astype(np.float32))
    save_network(routed)
    lockerlab("export", "town", "--out", tmp_path)
    times = "--matrix", tmp_path / "seconds.csv", "--unit", "seconds"
    lockerlab("import", "again", tmp_path / "places.geojson", *times)
    assert (
        load_network("again").digest
        == load_network(tmp_path / "places.csv").digest
        == routed.digest
    )
    (tmp_path / "km.csv").write_text("from,to\n")
    assert (
        "km.csv is not as it was exported"
        in lockerlab("import", "third", tmp_path / "places.csv", *times)[2]
    )


@pytest.mark.slow
def test_an_export_of_over_5000_places_with_times_imports_again(lockerlab, tmp_path):
    town = make_town(4900, 150)
    km = great_circle_km(town.points[:, None], town.points)
    town = replace(town, seconds=np.ceil(150 * km).astype(np.float32))
    save_network(town)
    status, _, said = lockerlab("export", town.name, "--out", tmp_path)
    assert (status, said) == (0, "")
    options = "--matrix", tmp_path / "seconds.csv", "--unit", "seconds"
    assert lockerlab("import", "copy", tmp_path / "places.csv", *options)[0] == 0
    assert load_network("copy").digest == town.digest
