"""Times and distances on maps that can be checked by hand, and against OSRM on a real one."""

from pathlib import Path

import numpy as np
import pytest

from engine import InputError
from engine.network.load import load_network
from engine.readers.formats.source import Source
from engine.roads import shortest_paths
from engine.roads.drive import with_roads
from engine.roads.profile import Road, road_of
from tests.extracts import Map, city
from tests.helpers import outside

EXTRACTS = Path(__file__).parent / "extracts"
A, B, C, D = (0, 0), (1000, 0), (1000, 1000), (0, 1000)
ON_AB = (100, 0), (900, 0), (500, 0)


def about(expected):
    return pytest.approx(expected, abs=0.1, rel=0.002)


def block(**tags):
    """A square, whose side from A to B has these tags."""
    plan = Map()
    plan.road(A, B, **tags)
    plan.road(B, C, D, A)
    return plan


def crossing():
    """Four dead ends of 500 m that meet at A. The ways are west, east, north and south."""
    plan = Map()
    return plan, [plan.road(end, A) for end in ((-500, 0), (500, 0), (0, 500), (0, -500))]


def test_places_meet_a_road_at_its_nearest_point_between_nodes(drive):
    network, warnings = drive(block(), (100, 30), (900, -40), (500, 0), (500, 10))
    assert network.seconds[0].tolist() == about([0, 80, 40, 40])
    assert (1000 * network.km[:, 2]).tolist() == about([400, 400, 0, 0])
    assert not warnings


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"oneway": "yes"}, 800, 3200),
        ({"oneway": "-1"}, 3200, 800),
        ({"junction": "roundabout"}, 800, 3200),
        ({"junction": "roundabout", "oneway": "no"}, 800, 800),
        ({"motor_vehicle:backward": "no"}, 800, 3200),
    ],
)
def test_one_way_streets_count(drive, tags, there, back):
    metres = 1000 * drive(block(**tags), *ON_AB)[0].km
    assert [metres[0, 1], metres[1, 0]] == about([there, back])


@pytest.mark.parametrize(
    ("tags", "speeds"),
    [
        ({"highway": "primary"}, (65, 65)),
        ({"highway": "motorway", "maxspeed": "none"}, (112, 0)),
        ({"maxspeed": "30 mph"}, (38.6, 38.6)),
        ({"maxspeed": "DE:urban", "maxspeed:backward": "30"}, (40, 24)),
        ({"maxspeed": "signals"}, (25, 25)),
        ({"maxspeed": "100", "surface": "cobblestone"}, (30, 30)),
        ({"access": "no", "motorcar": "yes"}, (25, 25)),
        ({"highway": "track", "motor_vehicle": "yes"}, (10, 10)),
        ({"highway": "track"}, (0, 0)),
        ({"highway": "footway"}, (0, 0)),
        ({"motor_vehicle": "no"}, (0, 0)),
        ({"oneway": "reversible"}, (0, 0)),
        ({"source:maxspeed": "survey 2019"}, (25, 25)),
        ({"source:maxspeed": "DE:zone30"}, (24, 24)),
        ({"maxspeed": "BE-BRU:urban"}, (24, 24)),
        ({"maxspeed": "BE-VLG:rural"}, (56, 56)),
        ({"maxspeed": "RU:urban"}, (48, 48)),
        ({"maxspeed": "50;30"}, (24, 24)),
        ({"access": "agricultural;forestry"}, (0, 0)),
        ({"access": "agricultural;delivery"}, (25, 25)),
        ({"access": "restricted"}, (0, 0)),
        ({"motor_vehicle": "official"}, (0, 0)),
        ({"impassable": "yes"}, (0, 0)),
        ({"construction": "yes"}, (0, 0)),
        ({"construction": "minor"}, (25, 25)),
        ({"hov": "designated"}, (0, 0)),
        ({"hov:lanes": "designated|yes"}, (25, 25)),
    ],
)
def test_speeds_and_access(tags, speeds):
    road = road_of({"highway": "residential"} | tags) or Road(0, 0, False, False)
    assert road[:2] == about(speeds)


def test_turns_and_signals_take_time(drive):
    plan, _ = crossing()
    places = (-100, 0), (100, 0), (0, 100), (0, -100)
    assert drive(plan, *places)[0].seconds[0].tolist() == about([0, 20, 25.4, 22.1])
    plan.node(A, highway="traffic_signals")
    assert drive(plan, *places)[0].seconds[0].tolist() == about([0, 22, 27.4, 24.1])


@pytest.mark.parametrize(
    ("rule", "tags", "metres"),
    [
        ("no_left_turn", {}, [0, 200, 1200, 200]),
        ("only_left_turn", {}, [0, 1200, 200, 1200]),
        ("no_left_turn", {"except": "motorcar"}, [0, 200, 200, 200]),
    ],
)
def test_banned_turns_are_not_taken(drive, rule, tags, metres):
    plan, (west, _, north, _) = crossing()
    plan.restrict(west, A, north, rule, **tags)
    network = drive(plan, (-100, 0), (100, 0), (0, 100), (0, -100))[0]
    assert (1000 * network.km[0]).tolist() == about(metres)


@pytest.mark.parametrize(("barrier", "metres"), [("bollard", 3200), ("gate", 800)])
def test_barriers(drive, barrier, metres):
    plan = Map()
    plan.road(A, (600, 0), B, C, D, A)
    plan.node((600, 0), barrier=barrier)
    assert 1000 * drive(plan, *ON_AB)[0].km[0, 1] == about(metres)


def test_a_bollard_on_a_crossing_blocks_the_road_and_a_gate_takes_a_minute(drive):
    plan = Map()
    plan.road(A, (600, 0), B, C, D, A)
    plan.node((600, 0), barrier="bollard", highway="crossing")
    assert 1000 * drive(plan, *ON_AB)[0].km[0, 1] == about(3200)
    plan.node((600, 0), barrier="gate")
    assert drive(plan, *ON_AB)[0].seconds[0, 1] == about(80 + 60)


@pytest.mark.parametrize("access", ["destination", "residents"])
def test_a_road_for_local_traffic_is_entered_but_is_no_short_cut(drive, access):
    network = drive(block(access=access), (0, 100), (1000, 100), (500, 0))[0]
    assert (1000 * network.km[0]).tolist() == about([0, 2800, 600])


def test_a_place_at_a_junction_can_leave_by_any_road(drive):
    network = drive(block(oneway="yes"), A, (0, 100), (100, 0))[0]
    assert network.seconds[0].tolist() == about([0, 10, 10])


def test_no_place_is_served_from_a_motorway(drive):
    plan = block()
    plan.road(D, (100, -20), (900, -20), C, highway="motorway")
    assert drive(plan, (100, -19), (900, -19), C)[0].seconds[0, 1] == about(80)


@pytest.mark.parametrize("duration", ["00:10", "10", "PT10M"])
def test_a_car_ferry_keeps_its_timetable(drive, duration):
    plan = Map()
    plan.road(A, B)
    plan.way(B, (5000, 0), route="ferry", motorcar="yes", duration=duration)
    plan.road((5000, 0), (6000, 0))
    assert drive(plan, A, (6000, 0), B)[0].seconds[0, 1] == about(800)


def test_a_way_that_the_extract_cuts_is_not_joined_across_the_gap(drive):
    plan = Map()
    plan.road(A, (200, 0), (500, 0), (800, 0), B, C, D, A)
    network = drive(plan, (100, 0), (900, 0), C, without=[(500, 0)])[0]
    assert 1000 * network.km[0, 1] == about(3200)


def test_districts_change_no_result(drive, monkeypatch):
    plan, places = city(14), np.random.default_rng(1).uniform(0, 1300, (40, 2))
    whole = drive(plan, *places)[0]
    monkeypatch.setattr(shortest_paths, "DISTRICT_VERTICES", 30)
    assert drive(plan, *places)[0].digest == whole.digest


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("control_with_road", 213),
        ("control_without_road", 853),
        ("josm_new_road", 213),
        ("locations_on_ways", 213),
    ],
)
def test_extracts_from_editors_and_other_tools(name, seconds):
    places = load_network(EXTRACTS / "road_places.csv")
    network, _ = with_roads(places, Source.at(EXTRACTS / f"{name}.osm.pbf"))
    assert network.seconds[0, 1] == pytest.approx(seconds, abs=1)


def test_a_history_extract_is_refused():
    places = load_network(EXTRACTS / "road_places.csv")
    with pytest.raises(InputError, match="history"):
        with_roads(places, Source.at(EXTRACTS / "deleted_road.osh.pbf"))


def test_liechtenstein_is_close_to_osrm():
    places = load_network(outside("roads/liechtenstein_places.csv"))
    network, warnings = with_roads(places, Source.at(outside("roads/liechtenstein.osm.pbf")))
    seconds, metres = (
        np.loadtxt(outside(f"roads/liechtenstein_osrm_{unit}.csv"), delimiter=",")
        for unit in ("seconds", "metres")
    )
    trips = seconds > 60
    assert np.abs(network.seconds[trips] / seconds[trips] - 1).mean() < 0.02
    assert np.abs(1000 * network.km[trips] / metres[trips] - 1).mean() < 0.02
    assert "Vaduz" in [town.name for town in network.backdrop.towns]
    assert not warnings
