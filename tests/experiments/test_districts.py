"""Results by district, from the user's polygons."""

import io
import json
import shutil
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import Point, Polygon, box

from engine.districts.division import OUTSIDE, divide, square_grid
from engine.districts.results import district_results
from engine.experiment.evaluation import evaluate
from engine.network.network import Network
from engine.scenario import apply_preset
from tests.helpers import SMALL, make_town, rough_town

VANS_BY_THE_DAY = {
    "costs.van_day": 70,
    "costs.locker_revenue": 17,
    "costs.failed_pct": 10,
    "fleet.shift_hours": 2.5,
    "fleet.parcel_minutes": 1,
}

WEST, EAST = box(-123, 47, -122.2, 48), box(-122.2, 47, -121, 48)
HALVES = geopandas.GeoDataFrame(
    {"id": [7, 8], "Bezirk": ["=West", "Mühlviertel"]}, geometry=[WEST, EAST], crs=4326
)


@pytest.fixture
def districts(lockerlab, small, tmp_path):
    """Runs the command on a file or on polygons, and returns its table and its messages."""

    def run(outlines, *options):
        if isinstance(outlines, geopandas.GeoDataFrame):
            (tmp_path / "outlines.geojson").write_text(outlines.to_json())
            outlines = tmp_path / "outlines.geojson"
        quick = "--network", "town", "--policy", "static-uniform", "--episodes", 5
        status, table, messages = lockerlab(
            "districts", "--outlines", outlines, *quick, *options, "--format", "json"
        )
        return None if status else pd.DataFrame(json.loads(table)), messages

    return run


@pytest.mark.parametrize(
    ("scenario", "network"),
    [
        (SMALL.replace({"models": 2, "costs.per_route": 9, "fleet.capacity": 4}), make_town()),
        (apply_preset("city-carrier", SMALL.replace({"policy": "myopic"})), rough_town()),
        (SMALL.replace(VANS_BY_THE_DAY), make_town()),
        (SMALL.replace(VANS_BY_THE_DAY | {"fleet.shared": "yes"}), rough_town()),
    ],
)
def test_the_districts_add_up_to_the_whole(scenario, network, runner):
    results = district_results(scenario, divide(network, square_grid(network)), runner)
    whole = evaluate(scenario, network, [scenario.policy], runner).table().iloc[0]
    assert len(results) > 10
    assert results["homes"].sum() == network.homes
    for key in ("profit", "lift"):
        assert results[key].sum() == pytest.approx(whole[key], abs=0.01)
    for key in ("locker_pct", "optout_pct"):
        weighted = (results[key] * results["customers"]).sum() / scenario.arrivals
        assert weighted == pytest.approx(whole[key])


@pytest.mark.parametrize(("legs", "charged"), [("yes", [200, 1600]), ("no", [0, 0])])
def test_a_village_with_a_van_of_its_own_pays_for_that_van(runner, legs, charged):
    """Each parcel fills a van, nobody opts out, and nobody takes the locker."""
    seconds = np.array([[0, 100, 900, 50], [100, 0, 800, 50], [700, 800, 0, 50], [50, 50, 50, 0]])
    homes = [(47.5, -122.5), (47.5, -122.0)]
    town = Network.of("two", (47.5, -122.4), homes, [(47.5, -122.1)], seconds=seconds, rents=11)
    appeals = {"choice.morning": 40, "choice.afternoon": 40, "choice.evening": 40}
    scenario = SMALL.replace({"policy": "static-uniform", "fleet.capacity": 1} | appeals)
    scenario = scenario.replace({"costs.depot_legs": legs})
    halves = replace(square_grid(town), table=HALVES.rename(columns={"Bezirk": "district"}))
    results = district_results(scenario, divide(town, halves), runner)
    each_order = 20 + 16 - 3 * (1.5 + 8 + 0.0045 * np.array(charged))
    assert results["profit"].tolist() == pytest.approx(each_order * results["customers"] - [0, 11])
    assert results["home_price"].tolist() == [16, 16]
    assert results["locker_price"].isna().all()


def saved(kind, folder):
    projected = HALVES.set_geometry(HALVES.segmentize(0.01)).to_crs(32610)
    if kind == "shapefile":
        projected.to_file(folder / "shapes")
        return shutil.make_archive(folder / "shapes", "zip", folder / "shapes")
    path = folder / f"districts.{kind}"
    if kind == "csv":
        HALVES.assign(centre=Point(0, 0)).to_csv(path, sep=";", index=False, encoding="utf-16")
    elif kind == "parquet":
        projected.to_parquet(path)
    else:
        projected.to_file(path, driver="KML" if kind == "kml" else None)
    return path


@pytest.mark.parametrize("kind", ["gpkg", "geojson", "shapefile", "fgb", "parquet", "kml", "csv"])
def test_polygons_are_read_in_any_format_and_system(districts, town, tmp_path, kind):
    table, messages = districts(saved(kind, tmp_path))
    in_the_west = (town.home_points[:, 1] < -122.2).sum()
    homes = dict(zip(table["district"], table["homes"], strict=True))
    assert homes == {"=West": in_the_west, "Mühlviertel": town.homes - in_the_west}
    assert "named by the column 'Bezirk'" in messages


@pytest.mark.parametrize("file", ["out.gpkg", "out.geojson"])
def test_geopandas_opens_the_results(districts, tmp_path, file):
    table, _ = districts(HALVES[:1], "--out", tmp_path / file)
    opened = geopandas.read_file(tmp_path / file)
    assert opened.crs == "EPSG:4326"
    assert opened["district"].tolist() == ["=West", OUTSIDE]
    assert opened.geometry[0].equals(WEST)
    assert opened["profit"].tolist() == pytest.approx(table["profit"].tolist())


def test_a_spreadsheet_runs_no_name(districts, tmp_path):
    districts(HALVES, "--out", tmp_path / "out.csv")
    table = pd.read_csv(io.BytesIO((tmp_path / "out.csv").read_bytes()))
    assert table["district"].tolist() == ["'=West", "Mühlviertel"]


def test_overlaps_pieces_and_strays_are_settled_and_told(districts, town):
    lat, lon = town.home_points[0]
    bow_tie = Polygon([(-123, 47), (-121, 48), (-121, 47), (-123, 48)])
    shapes = [WEST, EAST, Point(lon, lat).buffer(1e-4), Point(0, 0), None, bow_tie]
    names = ["City", "City", "Block", "Dot", "Blank", "City"]
    table, messages = districts(geopandas.GeoDataFrame({"name": names}, geometry=shapes, crs=4326))
    assert table[["district", "homes"]].to_numpy().tolist() == [["City", 29], ["Block", 1]]
    for note in ("2 rows without a polygon", "same 'name' count as one", "overlap at 1 place"):
        assert note in messages


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\nA,47.5,-122.2\n", "holds no polygons"),
        ("name,wkt\nA,POINT (-122.2 47.5)\n", "holds no polygons"),
        ('name,wkt\nA,"POLYGON ((5e5 5e6, 6e5 5e6, 6e5 6e6, 5e5 5e6))"\n', "Give their coordinate"),
        ('name,wkt\nA,"POLYGON ((14 48, 15 48, 15 49, 14 48))"\n', "around latitude 48.50"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(districts, tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text)
    table, messages = districts(tmp_path / "bad.csv")
    assert table is None
    assert message in messages
