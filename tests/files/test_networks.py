import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.network.assemble import assemble_network
from engine.network.load import load_network, named_network, network_names
from engine.network.store import network_file, save_network
from engine.network.travel import roads_of
from engine.readers.formats.source import Source
from engine.readers.places.lists import TEMPLATE
from engine.readers.times.detect import read_matrix
from engine.replay.recording import record
from engine.scenario import Scenario
from engine.writers.tables import to_csv
from tests.files.test_places import read
from tests.helpers import MARKUP, SMALL, make_town, outside, rough_town

PLACES = "kind,name,lat,lon\nlocker,L,48.31,14.29\nhome,H,48.30,14.28\nDepot,D,48.25,14.33\n"
#: Minutes between the places above, in the network's order: D, H, L.
MINUTES = [[0, 6, 5], [4, 0, 3], [2, 1.5, 0]]


def matrix(text):
    return read_matrix(Source("times.csv", text.encode()), "minutes")


def test_the_template_is_a_network(tmp_path):
    (tmp_path / "mine.csv").write_text(TEMPLATE)
    network = load_network(tmp_path / "mine.csv")
    assert (network.weights.tolist(), network.compartments[0], network.lockers) == (
        [120, 80, 45],
        60,
        2,
    )


@pytest.mark.parametrize(
    "text",
    [
        "0,1.5,2\n3,0,4\n5,6,0\n",
        "Minutes\n0;1,5;2\n3;0;4\n5;6;0\n",
        ",0,1,2\n0,0,1.5,2\n1,3,0,4\n2,5,6,0\n",
        "FROM,h,d,l\nD,6,0,5\nL,1.5,2,0\nH,0,4,3\n",
        "H,D,L\n0,4,3\n6,0,5\n1.5,2,0\n",
        "H,0,4,3\nD,6,0,5\nL,1.5,2,0\n",
    ],
)
def test_a_matrix_goes_by_names_or_else_by_the_order_of_the_rows(text):
    network = assemble_network("mine", [read(PLACES)], matrix=matrix(text))
    np.testing.assert_array_equal(network.seconds, 60 * np.array(MINUTES))


def test_a_matrix_loses_the_rows_that_were_left_out():
    lists = [read("lat,lon\n0,0\n48.30,14.28\n"), read("lat,lon\n48.31,14.29\n")]
    network = assemble_network(
        "mine", lists, (48.25, 14.33), matrix("0,9,6,5\n9,0,9,9\n4,9,0,3\n2,9,1.5,0\n")
    )
    np.testing.assert_array_equal(network.seconds, 60 * np.array(MINUTES))


@pytest.mark.parametrize(
    ("places", "times", "cause"),
    [
        (PLACES.replace("Depot", "home"), None, "no depot"),
        (PLACES + "depot,E,48.2,14.3\n", None, "rows 4, 5"),
        (PLACES.replace("locker", "home"), None, "no locker"),
        (PLACES.replace("48.25,14.33", "14.33,48.25"), None, "no depot.* Row 4 .* swapped"),
        ("lat,lon\n48.3,14.2\n", None, "column named kind"),
        (PLACES, "0,1,2\n3,0\n5,6,0\n", "not square"),
        (PLACES, "0,1,2\n3,0,x\n5,6,0\n", "line 2: time number 3"),
        (PLACES, "0,1,2\n3,0,-4\n5,6,0\n", "-240 s from 'H' to 'D'"),
        (PLACES, "7,1,2\n3,0,4\n5,6,0\n", "must be 0"),
        (PLACES, ",A,H,L\nA,0,1,1\nH,1,0,1\nL,1,1,0\n", "'D' is not among them"),
        (PLACES, "0,1,1,1\n1,0,1,1\n1,1,0,1\n1,1,1,0\n", "4 places, but the network has 3"),
    ],
)
def test_an_impossible_network_gets_its_cause(places, times, cause):
    with pytest.raises(InputError, match=cause):
        assemble_network("mine", [read(places)], matrix=times and matrix(times))


def test_swapped_coordinates_in_one_of_two_tables_are_caught():
    lists = [read("lat,lon\n48.30,14.28\n"), read("lon,lat\n48.31,14.29\n")]
    with pytest.raises(InputError, match=r"lockers are .* swapped"):
        assemble_network("mine", lists, (48.25, 14.33))


def test_the_public_format_takes_the_matrix_beside_it(tmp_path):
    coords = tmp_path / "Town_1_0_coords.txt"
    coords.write_text("NODE_COORD_SECTION\n1\t47.4\t-122.2\n2\t47.5\t-122.3\n3\t47.6\t-122.1\n")
    assert load_network(coords).seconds is None
    (tmp_path / "Town_1_0_dist_matrix.txt").write_text(
        "EDGE_WEIGHT_SECTION\n0\t27\t5\t\n32\t0\t6\t\n7\t8\t0\t\nEOF\n"
    )
    network = load_network(coords)
    assert (network.homes, network.lockers, network.seconds[0, 1], network.seconds[1, 0]) == (
        1,
        1,
        27,
        32,
    )


def test_estimated_times_are_within_12_percent_of_the_measured_ones_on_average():
    network = load_network(outside("networks/Seattle_700_0_coords.txt"))
    sample = pd.read_csv(outside("networks/Seattle_700_0_travel_sample.csv"))
    estimated = roads_of(network, Scenario().travel).leaving[sample["i"], sample["j"]]
    assert (estimated / sample["seconds"] - 1).abs().mean() < 0.12


def test_a_full_locker_is_not_offered(runner):
    day = record(SMALL, make_town(lockers=3, compartments=4), "static-uniform", 0, runner)
    assert day.lockers["parcels"].tolist() == [4, 4, 4]
    assert day.options["parcels"].max() == 3


@pytest.mark.parametrize("name", ["../x", "=1+1", MARKUP, "/etc/x", "CON", "Łódź"])
def test_any_name_is_saved_inside_the_data_folder(name, data_folder, tmp_path):
    original = replace(rough_town(), name=name, credit="By us")
    save_network(original)
    assert [path.parent for path in tmp_path.rglob("*") if path.is_file()] == [
        data_folder / "networks"
    ]
    loaded = load_network(name)
    assert (loaded.name, loaded.digest, loaded.labels, loaded.credit) == (
        name,
        original.digest,
        original.labels,
        "By us",
    )
    assert network_names()[1:] == [name]


def test_a_saved_network_is_replaced_only_on_request(town):
    save_network(town)
    with pytest.raises(InputError, match="exists"):
        save_network(make_town(seed=9))
    assert load_network("town").digest == town.digest
    save_network(make_town(seed=9), replace=True)
    assert load_network("town").digest == make_town(seed=9).digest


def test_a_damaged_network_says_so(town):
    save_network(town)
    network_file("town").write_bytes(network_file("town").read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        load_network("town")


def test_the_dashboard_never_opens_a_path(tmp_path):
    (tmp_path / "mine.csv").write_text(TEMPLATE)
    with pytest.raises(InputError, match="no network"):
        named_network(str(tmp_path / "mine.csv"))


def test_formulas_stay_text_in_a_download_and_come_back_as_they_were():
    labels = ["=1+1", "@home", "-x", "../x"]
    exported = to_csv(make_town(1, 2, labels=labels).table())
    assert pd.read_csv(io.StringIO(exported))["name"].tolist() == ["'=1+1", "'@home", "'-x", "../x"]
    again = assemble_network("again", [read(exported)])
    assert (list(again.labels), again.digest) == (labels, make_town(1, 2).digest)
