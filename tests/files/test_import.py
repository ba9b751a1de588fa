"""Two files under one set of options, and whether the network that they give makes sense."""

import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from engine.experiment.evaluation import evaluate
from engine.network.assemble import assemble_network, parse_depot
from engine.network.doubts import doubts_about, doubts_about_places
from engine.network.load import load_network
from engine.network.network import Network
from engine.scenario import BUILT_IN_NETWORK
from engine.writers.tables import to_csv
from tests.files.test_awkward_places import FIRST_HOME, INPUTS
from tests.files.test_places import CLEAN, CSV, UTM, one_column, read, workbook
from tests.helpers import SMALL, make_town, outside

LINZ = "48.25,14.33"
PROJECTED = CLEAN.assign(lat=UTM.geometry.y, lon=UTM.geometry.x).to_csv(index=False)


@pytest.fixture
def imported(lockerlab, tmp_path):
    """The network, if one was saved, and what was said. A file is a sample's name or a content."""

    def run(homes, lockers, *options, depot="50.05,8.6"):
        paths = []
        for name, file in {"first": homes, "second": lockers}.items():
            if isinstance(file, bytes):
                (tmp_path / name).write_bytes(file)
            paths.append(str(tmp_path / name if isinstance(file, bytes) else INPUTS / file))
        status, _, said = lockerlab(
            "import", "city", *paths, "--depot", depot, "--replace", *options
        )
        return None if status else load_network("city"), said

    return run


@pytest.mark.parametrize(
    ("homes", "options"),
    [
        ("orders_store_and_drop.csv", ["--lat", "drop_latitude", "--lon", "drop_longitude"]),
        ("orders_store_and_drop.csv", ["--lat", "homes:4"]),
        ("orders_type_column.csv", []),
        ("homes_building_type.csv", []),
    ],
)
def test_six_homes_and_four_lockers(imported, homes, options):
    network, _ = imported(homes, "lockers.csv", *options)
    assert (network.homes, network.lockers, network.points[1].tolist()) == (6, 4, FIRST_HOME)


@pytest.mark.parametrize(
    ("lockers", "options"),
    [
        (PROJECTED.encode(), ["--crs", "EPSG:32633"]),
        (PROJECTED.encode(), ["--crs", "lockers:EPSG:32633"]),
        (one_column("position", "{lon}, {lat}").encode(), ["--order", "lon,lat"]),
        (CSV.encode("cp850"), ["--encoding", "cp850"]),
        (CSV.encode("cp850"), ["--encoding", "second:cp850"]),
        (CLEAN.to_csv(index=False, sep=";", decimal=",").encode(), ["--decimal", ","]),
        (
            CLEAN[["lon", "lat", "name"]].to_csv(index=False, header=False).encode(),
            ["--lat", "2", "--lon", "1", "--label", "lockers:3"],
        ),
    ],
    ids=["crs", "lockers:crs", "order", "encoding", "name:encoding", "decimal", "numbers"],
)
def test_an_option_for_the_lockers_spares_the_homes(imported, lockers, options):
    network, _ = imported(CSV.encode(), lockers, *options, depot=LINZ)
    assert list(network.labels[1:]) == CLEAN["name"].tolist() * 2
    assert network.weights.tolist() == CLEAN["weight"].tolist()
    np.testing.assert_allclose(
        network.points[1:], np.tile(CLEAN[["lat", "lon"]], (2, 1)), rtol=1e-8
    )


def test_a_list_can_be_checked_as_the_homes(lockerlab):
    said = lockerlab("places", INPUTS / "homes_building_type.csv", "--as", "homes")[2]
    assert "6 places in 6 rows" in said


def test_two_sheets_of_one_workbook(imported):
    book = workbook(A=CLEAN[:3], B=CLEAN[3:])
    network, _ = imported(book, book, "--part", "homes:A", "--part", "lockers:B", depot=LINZ)
    assert (network.homes, network.lockers) == (3, 1)


def test_an_option_can_name_the_matrix_by_its_file(lockerlab, tmp_path):
    make_town(homes=3, lockers=2).table().to_csv(tmp_path / "places.csv", index=False)
    times = "\n".join(
        ";".join("0" if start == end else "1,500" for end in range(6)) for start in range(6)
    )
    (tmp_path / "times.csv").write_text(times)
    files = [tmp_path / "places.csv", "--matrix", tmp_path / "times.csv", "--unit", "minutes"]
    status, _, said = lockerlab("import", "timed", *files, "--decimal", "times.csv:,")
    assert status == 0, said
    assert load_network("timed").seconds[0, 1] == 90


def test_an_option_that_fits_no_file_is_refused(imported):
    assert "no column 'north'" in imported("homes.csv", "lockers.csv", "--lat", "north")[1]
    assert "no column 'town'" in imported("homes.csv", "lockers.csv", "--where", "town=A")[1]
    assert "not given" in imported("homes.csv", "lockers.csv", "--lat", "matrix:lat")[1]


def test_disabled_lockers_count_with_a_warning_until_they_are_filtered(imported):
    network, said = imported("homes.csv", "lockers_status.csv")
    assert (network.lockers, "'Disabled'" in said) == (4, True)
    network, said = imported("homes.csv", "lockers_status.csv", "--where", "status=Operating")
    assert (network.labels[-2:], "'Disabled'" in said) == (("Box A", "Box C"), False)


@pytest.mark.parametrize(
    ("homes", "lockers", "depot", "doubt"),
    [
        ("homes.csv", "lockers_55km_away.csv", "50.05,8.6", "The lockers are far from every home"),
        ("homes.csv", "lockers.csv", "52.6,8.6", "The depot is far from every home"),
        (b"lat,lon\n50.11,8.67\n50.11,8.67", "lockers.csv", "50,9", "All 2 homes are on one point"),
        ("homes.csv", b"lat,lon\n50.11,8.67\n51.11,8.67", "50,9", "1 of the 2 lockers is over"),
        (b"x,y\n0.1,0.2\n0.9,0.7", b"x,y\n0.1,0.21", "0.2,0.1", "open sea"),
    ],
)
def test_a_doubt_is_told_at_import_and_beside_results(
    imported, runner, homes, lockers, depot, doubt
):
    network, said = imported(homes, lockers, depot=depot)
    assert doubt in said
    assert doubt in evaluate(SMALL, network, ["static-uniform"], runner).cautions()[0]


def test_orders_that_all_lie_at_the_store_are_doubted(imported):
    said = imported("orders_store_and_drop.csv", "lockers.csv", "--lat", "store_latitude")[1]
    assert "only one point" in said


def test_plane_coordinates_are_doubted_by_their_area():
    assert "382 km across" in next(doubts_about_places(load_network(INPUTS / "planar_xy.csv")))


@pytest.mark.parametrize("city", [None, "Seattle", "Austin"])
def test_a_real_city_raises_no_doubt(city):
    name = outside(f"networks/{city}_700_0_coords.txt") if city else BUILT_IN_NETWORK
    assert not list(doubts_about_places(load_network(name)))


def test_a_depot_in_whole_degrees():
    assert (parse_depot("50,9"), parse_depot("-33,151")) == ((50, 9), (-33, 151))


NAMES = st.text('ab1,;|."= -Ł', min_size=1, max_size=8).map(str.strip)


@given(
    labels=st.lists(NAMES, min_size=6, max_size=6),
    weights=st.lists(st.floats(0.001, 1e12), min_size=3, max_size=3),
)
@example(labels=['a" ,b', "None", "=1", "1,5", "a;b", "kind"], weights=[1.234, 1e-3, 1000])
def test_a_networks_own_table_reads_back_exactly(labels, weights):
    town = make_town(3, 2)
    town = Network.of(
        "town",
        town.points[0],
        town.points[[1, 1, 2]],
        town.points[[1, 2]] + 1e-3 / 3,
        labels=labels,
        weights=weights,
        compartments=[7, 2**31 - 1],
        rents=[np.nan, 1.125],
    )
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row.pop("lon"), row.pop("lat")]},
            "properties": {key: value if value == value else None for key, value in row.items()},
        }
        for row in town.table().to_dict("records")
    ]
    for content in (to_csv(town.table()), json.dumps({"features": features})):
        places = read(content)
        again = assemble_network("again", [places])
        assert (again.digest, again.labels) == (town.digest, town.labels)
        np.testing.assert_array_equal(again.rents, town.rents)
        assert [*places.notes, *places.remarks, *doubts_about(again, [places])] == []
