"""Places that are off the roads, and extracts that cannot be used."""

from contextlib import suppress

import numpy as np
import pytest

from engine import InputError
from engine.readers.formats.source import Source
from engine.roads import extract, frames, links
from engine.roads.drive import with_roads
from tests.extracts import Map, city, network_at
from tests.roads.test_driving import ON_AB, A, about, block


def test_a_far_place_is_named_and_its_way_is_counted(drive):
    network, (warning,) = drive(block(), (100, 0), (900, -700), (500, 0))
    assert warning == "Far from any road, and served from the nearest: 'P1' (700 m)."
    assert network.seconds[0, 1] == network.seconds[1, 0] == about(80 + 500 * 3.6 / 15)
    assert network.km[0, 1] == about(1.3)


@pytest.mark.parametrize("stray", [[(400, -90), (600, -90)], [A, (400, -90), (600, -90)]])
def test_a_place_on_an_island_or_in_a_trap_is_named(drive, stray):
    plan = block()
    plan.road(*stray, oneway="yes")
    network, (warning,) = drive(plan, (100, 0), (900, 0), (500, -90))
    assert "island" in warning
    assert warning.endswith(": 'P2' (90 m).")
    assert network.seconds[2, 0] == about(40)


def test_places_may_all_lie_on_a_large_island(drive):
    plan = city(24)
    for north, east in np.ndindex(19, 18):
        plan.road(*((5000 + 50 * (east + step), 50 * north) for step in (0, 1)))
        plan.road(*((5000 + 50 * north, 50 * (east + step)) for step in (0, 1)))
    network, warnings = drive(plan, (5000, 0), (5400, 0), (5800, 0))
    assert (network.km[0, 1], warnings) == (pytest.approx(0.4), [])


def test_places_beyond_the_roads_are_refused_by_name_and_cause(drive):
    plan = block()
    with pytest.raises(InputError, match=r"does not cover 1 place.*'P3' \(5,000 m\)"):
        drive(plan, *ON_AB, (500, -5000))
    plan.road((400, -5000), (600, -5000))
    with pytest.raises(InputError, match=r"1 place on an island.*'P3'"):
        drive(plan, *ON_AB, (500, -5000))


def test_another_areas_extract_is_refused(drive):
    far = [(east + 90_000, north) for east, north in ON_AB]
    with pytest.raises(InputError, match=r"does not cover the places: it spans .* 89 km"):
        drive(block(), *far, bounds=[A, (1000, 1000)])
    for plan in (block(), Map()):
        with pytest.raises(InputError, match="no streets near them"):
            drive(plan, *far)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(frames, "MAX_UNPACKED_MB"), (extract, "MAX_ROAD_POINTS"), (links, "MAX_ROAD_LINKS")],
)
def test_limits(drive, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(InputError, match=r"limit of 0.*smaller area"):
        drive(block(), *ON_AB)


def test_damage_is_named(tmp_path):
    whole = city(6).write(tmp_path / "map.osm.pbf").content
    for content, cause in (
        (b"<?xml version='1.0'?><osm/>", "not an OpenStreetMap extract in the PBF format"),
        (whole[:-20], "damaged: it is cut short"),
        (whole[:-40] + bytes(20) + whole[-20:], "damaged: .*uncompress"),
    ):
        with pytest.raises(InputError, match=cause):
            with_roads(network_at(*ON_AB), Source("map.osm.pbf", content))


def test_garbled_extracts_give_a_network_or_a_message(tmp_path):
    """Uncompressed, so that no checksum hides the damage."""
    whole = city(3).write(tmp_path / "map.osm.pbf", options=",pbf_compression=none").content
    generator = np.random.default_rng(1)
    for _ in range(40):
        content = np.frombuffer(whole, np.uint8).copy()
        content[generator.integers(15, len(whole), 2)] = generator.integers(256, size=2)
        with suppress(InputError):
            with_roads(network_at(*ON_AB), Source("map.osm.pbf", content.tobytes()))
