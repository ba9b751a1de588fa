"""Which row of a matrix belongs to which place, and whether its times make sense."""

import json
from dataclasses import replace

import numpy as np
import pytest

from engine import InputError
from engine.network.load import load_network
from engine.network.store import save_network
from engine.network.time_checks import doubts_about_times
from tests.files.timed import (
    FILES,
    NET,
    PLACES,
    SECONDS,
    SHUFFLED,
    TIMES,
    TRIPS,
    bare,
    imported,
    labelled,
)
from tests.helpers import outside

MIXED = SECONDS[np.ix_(SHUFFLED, SHUFFLED)]
IDS = np.arange(500, 511)


def changed(cells, value):
    seconds = SECONDS.astype(object)
    seconds[cells] = value
    np.fill_diagonal(seconds, 0)
    return seconds


def command(lockerlab, places, matrix):
    return lockerlab("import", "x", FILES / places, "--matrix", FILES / matrix, "--unit", "seconds")


@pytest.mark.parametrize(
    ("places", "matrix", "note"),
    [
        ("net_site_column.csv", "matrix_sorted_names.csv", "'site'"),
        ("net_id_and_name.csv", "matrix_by_id.csv", "matched to column 'id'"),
        ("net.csv", "matrix_plain.json", "follow the order of the places' rows"),
    ],
)
def test_labels_are_matched_to_whichever_column_holds_them(lockerlab, places, matrix, note):
    status, _, said = command(lockerlab, places, matrix)
    assert status == 0
    assert note in said
    np.testing.assert_array_equal(load_network("x").seconds, SECONDS)


def test_two_lists_match_by_their_own_columns_and_the_depot_takes_what_is_left():
    places = PLACES.drop(columns="kind").assign(code=[f"00{number}" for number in IDS])
    homes = places[1:7].rename(columns={"code": "customer"}).to_csv(index=False)
    lockers = places[7:].rename(columns={"code": "terminal"}).to_csv(index=False)
    times = labelled(MIXED, IDS[SHUFFLED].astype(float))
    network, notes = imported(times, homes, lockers, depot=(50.05, 8.6))
    np.testing.assert_array_equal(network.seconds, SECONDS)
    assert all(part in notes for part in ("'customer'", "'terminal'", "'500.0', is taken as the"))


def test_a_larger_matrix_may_lack_routes_for_places_that_are_not_used():
    network, notes = imported(labelled(changed(np.s_[:, 10], "")), PLACES[:10].to_csv(index=False))
    np.testing.assert_array_equal(network.seconds, SECONDS[:10, :10])
    assert "1 of its places" in notes


@pytest.mark.parametrize(
    ("places", "times", "cause"),
    [
        (PLACES.assign(a=IDS, b=IDS[::-1]), labelled(SECONDS, IDS), "'a' .* also .*'b' .*--label"),
        (PLACES.assign(a=[*IDS[:10], 777]), labelled(SECONDS, IDS), "'777' is not among them"),
        (PLACES.replace("H2", "H1"), TIMES.to_csv(), "'H1' is used twice"),
        (
            PLACES.assign(lat=PLACES["lat"] + 0.3),
            (FILES / "matrix_osrm.json").read_text(),
            "has no place at",
        ),
    ],
    ids=range(4),
)
def test_labels_that_fit_twice_or_only_nearly_are_refused(places, times, cause):
    with pytest.raises(InputError, match=cause):
        imported(times, places.to_csv(index=False))


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ("no_way_back", "'Box B' cannot be left."),
        ("999999", "'Box B' cannot be reached or left."),
        ("null_last", "'Box D' cannot be reached."),
        ("all_zero", "Every travel time in matrix_all_zero.csv is 0"),
        ("zero_for_unreachable", "'H3' cannot be reached or left."),
    ],
)
def test_the_sample_files_without_a_route_name_the_place(lockerlab, matrix, cause):
    status, _, said = command(lockerlab, "net.csv", f"matrix_{matrix}.csv")
    assert status == 2
    assert f"Error: {cause}" in said


@pytest.mark.parametrize(
    "code", [-1, 0, 7200, 9999, 65535, 86400, 1e9, 2147483647, 1.8e308, "inf", "", "NA", "#N/A"]
)
def test_any_code_for_no_route_names_the_place(code):
    for cells, cause in (
        (np.s_[:, 3], "'H3' cannot be reached"),
        (np.s_[10], "'Box D' cannot be left"),
        (np.s_[:, 0], "'D' cannot be reached"),
    ):
        for write in (labelled, bare):
            with pytest.raises(InputError, match=rf"^{cause}\."):
                imported(write(changed(cells, code)))


@pytest.mark.parametrize("code", [-1, 0, 99999, 86400, 1e9, "null"])
def test_one_trip_without_a_route_is_named(code):
    with pytest.raises(InputError, match=r"^times has .* from 'D' to 'H2'"):
        imported(labelled(changed((0, 2), code)))


def test_an_island_is_named_even_if_most_times_are_codes():
    island = np.isin(np.arange(11), [1, 2, 3, 4, 5])
    with pytest.raises(
        InputError, match=r"^'H1', 'H2', 'H3', 'H4', 'H5' cannot be reached or left"
    ):
        imported(labelled(changed(island[:, None] != island, 9999)), unit="minutes")


def test_gaps_in_other_layouts_name_the_place():
    google = [
        {"elements": [{"duration": {"value": s}} if s is not None else {} for s in row]}
        for row in changed(np.s_[:, 3], None).tolist()
    ]
    for text in (
        TRIPS[TRIPS["to"] != "H3"].to_csv(),
        json.dumps({"durations": changed(np.s_[:, 3], None).tolist()}),
        json.dumps({"rows": google}),
    ):
        with pytest.raises(InputError, match=r"^'H3' cannot be reached\."):
            imported(text)


def test_neighbours_at_no_time_and_a_place_beyond_a_ferry_are_accepted():
    seconds = changed(([5, 10], [10, 5]), 0)
    seconds[6] += 5000
    seconds[:, 6] += 5000
    seconds[6, 6] = 0
    network, _ = imported(labelled(seconds))
    assert (network.seconds[5, 10], network.seconds[0, 6]) == (0, 6545)


@pytest.mark.parametrize(
    ("seconds", "unit", "doubt"),
    [
        (SECONDS, "minutes", "0.4 km an hour. Check their unit"),
        (SECONDS, "hours", "Check their unit"),
        (SECONDS / 60, "seconds", "Check their unit"),
        (MIXED, "seconds", "right order"),
        (changed((0, 2), 15), "seconds", "impossibly fast: from 'D' to 'H2' takes 15 s"),
        (changed((1, 3), 17600), "seconds", "oddly slow: from 'H1' to 'H3'"),
    ],
    ids=range(6),
)
def test_unlikely_times_get_a_warning(seconds, unit, doubt):
    (said,) = doubts_about_times(imported(bare(seconds), unit=unit)[0])
    assert doubt in said


def test_real_roads_raise_no_doubt():
    places = outside("roads/liechtenstein_places.csv").read_text()
    times = outside("roads/liechtenstein_osrm_seconds.csv").read_text()
    metres = outside("roads/liechtenstein_osrm_metres.csv").read_text()
    assert list(doubts_about_times(imported(times, places)[0])) == []
    assert "unit" in next(doubts_about_times(imported(metres, places)[0]))


@pytest.mark.parametrize(
    ("places", "times", "name"),
    [
        ("Town_6_0_coords.txt", "Town_6_0_dist_matrix.txt", "Home 3"),
        ("plan.csv", "plan.seconds.csv", "H3"),
    ],
)
def test_times_that_lie_beside_the_places_are_checked_too(tmp_path, caplog, places, times, name):
    points = PLACES[["lat", "lon"]].to_csv(sep="\t", header=False)
    (tmp_path / places).write_text(points if "coords" in places else NET)
    (tmp_path / times).write_text(bare(changed(np.s_[3], 999999), "\t"))
    with pytest.raises(InputError, match=f"'{name}' cannot be left"):
        load_network(tmp_path / places)
    (tmp_path / times).write_text(bare(SECONDS * 60, "\t"))
    load_network(tmp_path / places)
    assert "Check their unit" in caplog.text


def test_a_network_that_was_saved_with_such_times_still_opens():
    network, _ = imported(TIMES.to_csv())
    save_network(replace(network, seconds=changed(np.s_[3], 999999).astype(np.float32)))
    assert load_network("mine").seconds[3, 0] == 999999
