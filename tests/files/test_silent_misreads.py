"""Files that could be misread without a word. Each gives the right figures, or says why not."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.basics.gazetteer import whereabouts
from engine.network.time_checks import doubts_about_times
from engine.readers.formats.source import Source
from engine.readers.places.columns import choose_columns
from engine.readers.places.lists import extract_places, read_place_table
from tests.bookings import fitted
from tests.files.test_awkward_places import INPUTS, points, sample, told
from tests.files.test_places import CSV, GEO, RECORDS, assert_clean, read, zipped
from tests.files.timed import FILES, imported

LOGS = Path(__file__).parent / "logs"
PLACES = (FILES / "places.csv").read_text()
TRUE_SECONDS = pd.read_csv(FILES / "true_seconds.csv", index_col=0).to_numpy()


@pytest.mark.parametrize(
    ("name", "columns", "capacities"),
    [
        ("sizes_bare.csv", {}, [20, 18, 15]),
        ("lockers_merged_cells.ods", {}, [40, 24, 60, 32]),
        ("lockers_header_comment.ods", {}, [40, 24, 60, 32]),
        ("lockers_field_names.kml", {"capacity": "Fächer"}, [40, 24, 60, 32]),
        ("second_header.csv", {}, [40, 60, 80, 90]),
        ("r_row_names.csv", {}, [40, 60, 80]),
    ],
)
def test_capacities_stay_in_their_column(name, columns, capacities):
    assert sample(name, holds="locker", columns=columns).frame["capacity"].tolist() == capacities


@pytest.mark.parametrize(
    ("name", "row", "point"),
    [
        ("lockers_merged_cells.ods", 1, [50.1102, 8.6604]),
        ("west_in_header.csv", 0, [53.3, -6.33]),
        ("bracket_lat_lon.xlsx", 0, [48.31071, 14.27968]),
        ("rows_under_key.json", 2, [48.319, 14.305]),
        ("dms_columns.csv", 0, [48.28611, 14.27222]),
        ("oeste.csv", 0, [40.41667, -3.7]),
        ("r_row_names.csv", 0, [48.3, 14.28]),
    ],
)
def test_places_land_where_they_are(name, row, point):
    assert points(sample(name))[row] == pytest.approx(point, abs=1e-5)


@pytest.mark.parametrize(
    ("header", "row", "point"),
    [
        ("Latitude S,Longitude W", "33.45,70.66", [-33.45, -70.66]),
        ("lat,Longitude (°W)", "53.3,-6.33", [53.3, -6.33]),
        ("lat,Longitude E/W", "48.3,14.28", [48.3, 14.28]),
        ("lat,lat_dir,lon,lon_dir", "33.45,S,70.66,W", [-33.45, -70.66]),
        ("lat,NS,lon,EW", "33.87,S,151.21,E", [-33.87, 151.21]),
        ("LatD,LatM,LatS,NS,LonD,LonM,LonS,EW", "41,5,24,N,80,39,0,W", [41.09, -80.65]),
        ("Lat Deg,Min,Lon Deg,Min", "-0,30,14,16.5", [-0.5, 14.275]),
        ("Breite,Länge", "48°18′ N,14°15′ O", [48.3, 14.25]),
        ("lat,lon,min_order", "48,14,30", [48, 14]),
        ("position", '"[14.28, 48.31]"', [48.31, 14.28]),
        ("position", '"14.28, 48.31"', [48.31, 14.28]),
        ("id,lat,lon", "1,48.3,14.28,", [48.3, 14.28]),
    ],
)
def test_signs_and_minutes_outside_the_cell_count(header, row, point):
    assert points(read(f"{header}\n{row}\n"))[0] == pytest.approx(point)


def test_an_o_that_could_be_east_or_west_is_asked_about():
    with pytest.raises(InputError, match="O could mean west"):
        read("lat,lon\n48°18′ N,4°15′ O\n")


def test_clients_are_homes():
    assert sample("type_client.csv").frame["kind"].tolist() == ["depot", *["home"] * 4, "locker"]


def test_a_second_header_with_other_columns_is_refused():
    with pytest.raises(InputError, match="row 3 is a second header"):
        read("name,lat,lon,capacity\nA,48.3,14.2,40\nName,Lat,Lon,Rent\nB,48.4,14.3,5\n")


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("ditto_marks.csv", "line 3 holds what look like further rows"),
        ("filtered_rows.xlsx", "rows that are hidden"),
        ("arcgis_cut.geojson", "cut short ('exceededTransferLimit'"),
        ("overpass_timeout.json", "cut short ('remark'"),
        ("page_1_of_120.json", "cut short ('count' is 480)"),
    ],
)
def test_what_may_be_missing_or_unwanted_is_named(name, note):
    assert note in told(sample(name))


@pytest.mark.parametrize(
    ("remarks", "is_cut"),
    [
        ({"meta": {"total": 9}}, True),
        ({"next": "page-2"}, True),
        ({"links": [{"rel": "next", "href": "page-2"}]}, True),
        ({"paging": {"hasMore": True}}, True),
        ({"numberMatched": "12"}, True),
        ({"total": 4, "next": None, "total_pages": 1, "has_more": False}, False),
    ],
)
def test_any_answer_that_says_it_is_a_part_is_flagged(remarks, is_cut):
    places = read(json.dumps({"results": RECORDS} | remarks))
    assert_clean(places)
    assert ("cut short" in told(places)) == is_cut


def test_a_timeout_in_xml_and_hidden_rows_in_opendocument_are_flagged():
    node = '<node id="1" lat="48.3" lon="14.2"/>'
    assert "cut short" in told(read(f"<osm>{node}<remark>runtime error</remark></osm>"))
    with zipfile.ZipFile(INPUTS / "lockers_merged_cells.ods") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    hidden = b'<table:table-row table:visibility="filter">'
    parts["content.xml"] = parts["content.xml"].replace(b"<table:table-row>", hidden, 2)
    assert "rows that are hidden" in told(read(zipped(parts)))


def test_a_column_of_numbers_that_nothing_reads_is_named():
    assert not read(CSV).notes
    notes = told(read("id,postcode,lat,lon,Türen\n7,4020,48.3,14.2,40\n9,4030,48.4,14.3,25\n"))
    assert "not used: 'Türen'." in notes


def test_the_user_is_told_where_on_the_globe_the_places_landed(lockerlab):
    assert (
        "near Dublin (53.33° N, 6.28° W)" in lockerlab("places", INPUTS / "west_in_header.csv")[2]
    )
    assert whereabouts(np.array([[0.5, -30.0]])).startswith("over 30 km from any large town")


def test_a_geopackage_that_is_open_elsewhere_has_its_latest_edits(tmp_path):
    path = tmp_path / "places.gpkg"
    GEO.to_file(path, SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.execute("UPDATE places SET weight = 5")
        table = read_place_table(Source.at(path))
        uploaded = read(path.read_bytes())
    places = extract_places(table, choose_columns(table))
    assert (places.frame["weight"].tolist(), places.notes) == ([5] * 4, [])
    assert "-wal file" in told(uploaded)


def test_a_geopackage_is_read_where_sqlite_refuses_to_edit_its_schema(monkeypatch):
    def refuse(action, name, *_):
        is_refused = action == sqlite3.SQLITE_PRAGMA and name == "writable_schema"
        return sqlite3.SQLITE_DENY if is_refused else sqlite3.SQLITE_OK

    def defensive(*arguments, usual=sqlite3.connect, **named):
        database = usual(*arguments, **named)
        database.set_authorizer(refuse)
        return database

    GEO.to_file(content := io.BytesIO(), driver="GPKG", layer="places")
    monkeypatch.setattr(sqlite3, "connect", defensive)
    assert_clean(read(content.getvalue()))


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("vroom_location_index.json", "seconds"),
        ("pandas_timedelta.xlsx", "seconds"),
        ("pandas_timedelta.xlsx", "minutes"),
        ("minutes_seconds.csv", "seconds"),
        ("minutes_seconds.csv", "minutes"),
    ],
)
def test_travel_times_are_the_true_ones(name, unit):
    network, _ = imported((FILES / name).read_bytes(), PLACES, unit=unit)
    assert network.seconds[0, 1] == 676
    assert network.seconds == pytest.approx(TRUE_SECONDS, abs=0.01)


def test_a_vroom_problem_without_coordinates_is_matched_by_description():
    problem = json.loads((FILES / "vroom_location_index.json").read_text())
    for job in problem["jobs"]:
        del job["location"]
    assert (imported(json.dumps(problem), PLACES)[0].seconds == TRUE_SECONDS).all()


def test_distances_are_not_taken_for_times():
    network, _ = imported((FILES / "distance_matrix.csv").read_bytes(), PLACES, unit="minutes")
    assert "not distances" in " ".join(doubts_about_times(network))
    assert not list(
        doubts_about_times(imported((FILES / "true_seconds.csv").read_text(), PLACES)[0])
    )
    with pytest.raises(InputError, match="holds distances"):
        imported((FILES / "trips_distance_first.csv").read_bytes(), PLACES)


@pytest.mark.parametrize("name", ["no_choice_column", "task_restarts"])
def test_a_log_in_another_layout_gives_the_same_fit(name):
    behaviour = fitted(pd.read_csv(LOGS / f"log_{name}.csv"))
    assert behaviour.score.log_likelihood == pytest.approx(-781.730, abs=0.001)


def test_a_flag_on_whole_bookings_marks_no_option():
    log = pd.read_csv(LOGS / "log_no_choice_column.csv").query("no_choice == 0")
    log["no_choice"] = 1 - log.groupby("booking")["chosen"].transform("sum")
    assert fitted(log).score.log_likelihood == pytest.approx(-781.730, abs=0.001)


def test_a_price_that_stands_for_not_offered_is_doubted():
    log = pd.read_csv(LOGS / "log_price_minus1.csv")
    assert "at a price of -1, are never chosen" in " ".join(fitted(log).notes)
    without = fitted(log[log["price"] != -1])
    assert "never chosen" not in " ".join(without.notes)
    assert without.settings()["choice.price"] == pytest.approx(-0.309, abs=0.001)
