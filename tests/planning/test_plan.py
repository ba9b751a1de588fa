"""Plans from the command line and from Python."""

import io
import json

import geopandas
import numpy as np
import pandas as pd
import pytest

import engine
from engine import Scenario, apply_preset
from engine.basics.geometry import great_circle_km
from engine.network.law import fit_law
from engine.network.load import load_network
from engine.network.store import save_network
from engine.planning.limits import Limits
from engine.planning.plan import ChosenSites
from engine.planning.request import Request
from engine.planning.sites import Sites
from lockerlab.drawing.planning import changes_in_brief
from tests.helpers import MARKUP, make_town, outside

QUICK = "--policy", "static-uniform", "--set", "arrivals=60", "--episodes", 20
QUICK_PLAN = "plan", *QUICK, "--effort", "quick"


@pytest.fixture
def plan(lockerlab, small, tmp_path):
    """Runs the command, and returns the plan's lockers, its table of gains and its messages."""

    def run(*options, network="town"):
        out = tmp_path / "plan.csv"
        status, gains, messages = lockerlab(
            *QUICK_PLAN, "--network", network, *options, "--out", out, "--format", "csv"
        )
        if status:
            return None, None, messages
        return pd.read_csv(out).query("kind == 'locker'"), pd.read_csv(io.StringIO(gains)), messages

    return run


def test_run_gives_the_plan_the_profit_that_was_reported(plan, lockerlab, tmp_path):
    options = "--set", "lockers.rent=1", "--set", "lockers.compartment_rent=0.3"
    lockers, gains, _ = plan("--keep", 4, "--sizes", "6,12,40", *options)
    assert len(lockers) == 4
    assert set(lockers["capacity"]) <= {6, 12}
    assert gains[["network", "policy"]].agg(" ".join, axis=1).tolist() == [
        "today static-uniform",
        "today svap",
        "plan static-uniform",
        "plan svap",
    ]
    _, rerun, _ = lockerlab(
        "run", "--network", tmp_path / "plan.csv", *QUICK, *options, "--format", "json"
    )
    assert json.loads(rerun)[0]["profit"] == pytest.approx(gains["profit"][2])
    assert gains["gain_low"][2] > 0


def test_candidates_bring_their_rents_sizes_and_statuses(plan, town, tmp_path):
    lat, lon = town.locker_points[0]
    (tmp_path / "sites.csv").write_text(
        "name,lat,lon,rent,capacity,status\n"
        "=Far away,47.9,-122.2,7,9,locked\n"
        "Central,47.5,-122.2,,,ruled out\n"
        "Dear,47.5,-122.21,5000,,\n"
        f"Locker 1,{lat},{lon},2,,locked\n"
    )
    lockers, gains, _ = plan("--candidates", tmp_path / "sites.csv", "--lock", "Locker 9")
    rows = lockers.set_index("name")
    assert rows.loc["'=Far away", ["rent", "capacity", "change"]].tolist() == [7, 9, "added"]
    assert rows.loc["Locker 1", ["rent", "change"]].tolist() == [2, "kept"]
    assert "Locker 9" in rows.index
    assert not {"Central", "Dear"} & set(rows.index)
    assert gains["rent"].tolist() == [2, 2, 9, 9]


def test_areas_are_called_areas(plan, town):
    out = [option for name in town.labels[town.first_locker :] for option in ("--exclude", name)]
    lockers, _, messages = plan("--areas", 5, "--most", 3, *out)
    assert set(lockers["change"]) == {"area to search"}
    assert all(lockers["name"].str.startswith("Area to search"))
    assert f"finding a site in {len(lockers)} area" in messages


def test_a_promise_and_a_budget_are_kept(plan, town):
    def share_near(lockers):
        km = great_circle_km(town.home_points[:, None], lockers[["lat", "lon"]].to_numpy())
        return np.mean(km.min(axis=1) <= 5)

    free, *_ = plan("--set", "lockers.rent=40")
    promised, *_ = plan("--set", "lockers.rent=40", "--promise", "80:5")
    assert share_near(free) < 0.8 <= share_near(promised)
    assert len(plan("--set", "lockers.rent=1", "--budget", 1.5)[0]) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--keep 15", "only 14 sites are allowed"),
        ("--keep 0", "keep must be a whole number from 1"),
        ("--keep 5 --most 4", "(keep, 5) cannot be more than “At most this many” (most, 4)"),
        ("--keep 5 --budget 9 --set lockers.rent=2", "too low for 5 lockers. The least is 10.00"),
        ("--promise 100:0.5", "Even with every allowed site"),
        ("--promise 80:5 --most 2", "cannot be kept with 2 lockers. That reaches"),
        ("--promise 80:5 --budget 4 --set lockers.rent=2", "or a budget of"),
        ("--promise soon", "as in 90:2"),
        ("--sizes 20,large", "sizes must be whole numbers"),
        ("--lock Nowhere", "no locker or candidate site named 'Nowhere'"),
        ("--policy svap", "one policy"),
        ("--save town", "exists"),
    ],
)
def test_what_cannot_be_had_is_named(plan, options, message):
    lockers, _, messages = plan(*options.split())
    assert lockers is None
    assert message in messages


def test_weak_assumptions_are_named_only_where_they_are_made(plan):
    weak = plan()[2]
    known = "--set", "choice.distance=1", "--set", "lockers.closing_cost=100"
    strong = plan("--preset", "city-carrier", *known)[2]
    for caution in (
        "busiest locker gets",
        "cost no rent",
        "as the paper assumes",
        "counted as free",
    ):
        assert caution in weak
    assert "Caution" not in strong


def test_a_plan_may_hold_only_locked_sites(plan):
    assert plan("--lock", "Locker 9", "--keep", 1)[0]["name"].tolist() == ["Locker 9"]


def test_candidates_take_the_options_for_reading(plan, lockerlab, tmp_path):
    rows = "A,560000,5260000,yes,open\nB,561000,5261000,yes,shut\n"
    (tmp_path / "sites.csv").write_text(f"name,x,y,locked,state\n{rows}")
    options = "--crs", "EPSG:32610", "--where", "state=open"
    lockers = plan("--candidates", tmp_path / "sites.csv", *options)[0].set_index("name")
    assert lockers.loc["A", "lat"] == pytest.approx(47.49, abs=0.01)
    assert "B" not in lockers.index
    assert "--candidates, which is not given" in lockerlab("plan", *options)[2]


def test_travel_times_carry_over_and_candidates_get_the_networks_own_law(plan, town, tmp_path):
    seconds = 300 * great_circle_km(town.points[:, None], town.points) ** 0.9
    seconds[0, 1] += 100
    save_network(timed := make_town(name="timed", seconds=seconds))
    law = fit_law(timed)
    assert (law.first_km, law.exponent) == pytest.approx((300, 0.9), rel=0.01)
    (tmp_path / "sites.csv").write_text("name,lat,lon,locked\nNew,47.5,-122.2,yes\n")
    plan("--candidates", tmp_path / "sites.csv", "--save", "planned", network="timed")
    from_file, saved = load_network(tmp_path / "plan.csv"), load_network("planned")
    assert from_file.digest == saved.digest
    assert saved.seconds[0, 1] == timed.seconds[0, 1]
    km = great_circle_km(saved.points[0], saved.points[-1])
    assert saved.seconds[0, -1] == pytest.approx(300 * km**0.9, rel=0.01)
    assert load_network("timed").digest == timed.digest


def test_the_briefing_and_the_geojson_hold_the_plan(lockerlab, small, tmp_path):
    (tmp_path / "sites.csv").write_text(f"name,lat,lon,status\n{MARKUP},47.5,-122.2,locked\n")
    files = "--out", tmp_path / "plan.geojson", "--report", tmp_path / "plan.html"
    quick = "--set", "training.generations=1", "--candidates", tmp_path / "sites.csv"
    assert lockerlab(*QUICK_PLAN, "--network", "town", "--keep", 3, *files, *quick)[0] == 0
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    changes = pd.Series([feature["properties"]["change"] for feature in features])
    assert changes.value_counts().to_dict() == {"closed": 12, "kept": 2, "added": 1}
    page = (tmp_path / "plan.html").read_text()
    assert "A network of 3 lockers " in page
    assert page.index("A network of 3 lockers ") < page.index("data-outcome")
    listed = page.partition("The lockers of the plan")[2].partition("</table>")[0]
    assert (listed.count("Kept"), listed.count("Added")) == (2, 1)
    assert MARKUP not in page


@pytest.mark.parametrize("file", ["plan.geojson", "plan.gpkg"])
def test_geopandas_opens_a_plan(lockerlab, small, town, tmp_path, file):
    options = "--keep", 3, "--sizes", 40, "--out", tmp_path / file
    assert lockerlab(*QUICK_PLAN, "--network", "town", *options)[0] == 0
    sites = geopandas.read_file(tmp_path / file)
    assert sites.crs == "EPSG:4326"
    assert sites.get_coordinates()[["y", "x"]].to_numpy().tolist() == town.locker_points.tolist()
    kept = sites[sites["change"] == "kept"]
    assert (kept["capacity"].tolist(), kept["nearest_to_homes"].sum()) == ([40] * 3, town.homes)


def test_in_python_a_plan_has_points_and_is_still_a_network_as_csv(small, tmp_path):
    places = engine.plan(small, "static-uniform", keep=3, effort="quick")
    assert places.crs == "EPSG:4326"
    assert places.geometry.y.equals(places["lat"])
    assert places.attrs["gain"] == pytest.approx(
        places.attrs["profit"] - places.attrs["profit_today"]
    )
    places.to_csv(tmp_path / "plan.csv", index=False)
    again = load_network(tmp_path / "plan.csv")
    assert again.points.tolist() == places[["lat", "lon"]].to_numpy().tolist()


def test_a_plan_does_not_depend_on_the_workers(small, monkeypatch):
    monkeypatch.setattr("engine.planning.plan.load_findings", lambda request: None)
    one, three = (engine.plan(small, "svap", workers=workers, effort="quick") for workers in (1, 3))
    assert one.equals(three)
    assert one.attrs == three.attrs


@pytest.mark.parametrize(
    ("preset", "changes", "least"),
    [
        ("near-6", {"policy": "static-uniform"}, 7450),
        ("near-6", {"policy": "static-uniform", "lockers.compartments": 16}, 7150),
        ("local-free", {}, 7700),
    ],
)
@pytest.mark.slow
def test_plans_for_seattle(preset, changes, least):
    network = str(outside("networks/Seattle_700_0_coords.txt"))
    scenario = apply_preset(preset, Scenario(network=network)).replace(changes)
    assert engine.plan(scenario.replace({"costs.depot_legs": "yes"})).attrs["profit"] >= least


def test_python_has_the_commands_options_for_reading_candidates(small, tmp_path):
    (sites := tmp_path / "sites.csv").write_bytes(
        "a;b;Ort;offen\n-122,2;47,5;Café;ja\n-122,3;47,6;Zu;nein\n".encode("cp1252")
    )
    reading = {"lat": "b", "lon": "a", "label": "Ort", "where": "offen=ja", "encoding": "cp1252"}
    asked = {"candidates": sites, "lock": ["Café"], "keep": 1, "effort": "quick"}
    places = engine.plan(small, "static-uniform", reading=reading, **asked)
    assert places.iloc[-1][["name", "lat", "lon"]].tolist() == ["Café", 47.5, -122.2]
    with pytest.raises(engine.InputError, match="no option 'latitude'"):
        engine.plan(small, reading={"latitude": "b"}, **asked)


def test_a_plan_counts_the_lockers_that_it_resizes():
    town = make_town(20, 4, compartments=60)
    request = Request(Scenario(), Sites.of(town), Limits(sizes=(20, 60)))
    layout = np.array([1, 2, 1, 0])  # positions among the sizes, where 0 is closed
    assert changes_in_brief(ChosenSites(request, layout)) == "1 kept, 2 resized, 1 closed"
