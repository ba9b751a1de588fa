"""What the maps are sent: from an extract, and from the shipped world."""

import json

import pytest
import shapely

from engine.network.backdrop import area_of
from engine.network.load import load_network
from engine.network.network import Network
from engine.roads import scenery
from engine.runtime.paths import ASSETS
from engine.scenario import BUILT_IN_NETWORK
from lockerlab.drawing import geography
from tests.extracts import at, city
from tests.roads.test_driving import A, C, block


def is_wet(ground, lat, lon):
    return shapely.contains_xy(area_of(ground["water"]), lon, lat)


def square(west, south, side):
    return (west, south), (west + side, south), (west + side, south + side), (west, south + side)


def test_an_extracts_roads_water_and_names_are_drawn_with_credit(drive):
    plan = block(highway="primary")
    plan.way(*(pond := square(100, 100, 100)), pond[0], natural="water")
    lake, island = square(400, 400, 400), square(500, 500, 100)
    shores = plan.way(*lake[:3]), plan.way(*lake[2:], lake[0]), plan.way(*island, island[0])
    plan.relations.append(([("w", way, "") for way in shores], {"natural": "water"}))
    plan.way((1100, 1100), (-50, 1100), natural="coastline")  # the sea is on its right
    plan.way((-50, 1050), (1100, 1050), waterway="river")
    plan.node((300, 300), place="village", name="Smaller")
    plan.node((300, 900), place="town", name="Larger")
    network = drive(plan, A, C, (500, 0))[0]
    ground = geography.backdrop(network)
    assert [len(ground[kind]) for kind in ("highways", "streets", "rivers")] == [1, 0, 1]
    assert [town["name"] for town in ground["towns"][:2]] == ["Larger", "Smaller"]
    for point in (150, 150), (700, 700), (500, 1200):
        assert is_wet(ground, *at(*point))
    for point in (300, 300), (550, 550), (500, 1000):
        assert not is_wet(ground, *at(*point))
    assert "© OpenStreetMap contributors" in geography.credit(network)


def test_a_backdrop_is_thinned_to_its_limit(drive, monkeypatch):
    monkeypatch.setattr(scenery, "MOST_POINTS", 10)
    streets = drive(city(26), A, C, (500, 0))[0].backdrop.streets
    assert sum(map(len, streets)) <= 10


@pytest.mark.parametrize(
    ("town", "land", "water"),
    [
        ("Sydney", (-33.87, 151.1), (-33.9, 151.4)),
        ("Chicago", (41.85, -87.7), (41.9, -87.4)),
        ("Lisbon", (38.75, -9.16), (38.6, -9.4)),
        ("Mumbai", (19.1, 72.87), (19.0, 72.6)),
    ],
)
def test_anywhere_has_its_coast_and_towns_and_no_more(town, land, water):
    network = Network.of(town, land, [land], [water])
    ground = geography.backdrop(network)
    assert (is_wet(ground, *land), is_wet(ground, *water)) == (False, True)
    assert ground["towns"][0]["name"] == town
    assert len(json.dumps(ground)) < 100_000
    assert geography.credit(network) == "Shoreline: GSHHG. Towns: GeoNames."


@pytest.mark.parametrize("point", [(89.9, 0), (-17, 179.99), (0, -140), (23, 10)])
def test_the_ends_of_the_earth_draw(point):
    assert "water" in geography.backdrop(Network.of("far", point, [point], [point]))


def test_seattle_keeps_its_detail():
    ground = geography.backdrop(load_network(BUILT_IN_NETWORK))
    detail = shapely.from_geojson((ASSETS / "water.geojson").read_text())
    sent = area_of(ground["water"]) & shapely.box(*geography.SEATTLE_AREA)
    assert (sent ^ detail).area < 0.01 * detail.area
    assert ground["towns"][0]["name"] == "Seattle"


def test_a_stored_backdrop_serves_until_a_shipped_map_changes(empty_cache, monkeypatch):
    corners = geography.extent(load_network(BUILT_IN_NETWORK).points)
    stored = geography._stored_ground(corners, None)
    monkeypatch.setattr(geography, "_build_ground", lambda *_: ([], [], "Built again"))
    assert geography._stored_ground(corners, None) == stored
    monkeypatch.setattr(geography, "_BUILT_FROM", [*geography._BUILT_FROM[:-1], 0])
    assert geography._stored_ground(corners, None).credit == "Built again"
