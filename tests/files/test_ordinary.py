"""Small invented stand-ins for files that carriers really have, each with its right result."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import engine
from engine import InputError
from engine.behaviour.estimate import estimate_behaviour
from engine.districts.division import divide
from engine.network.load import load_network
from engine.readers.bookings.log import read_log
from engine.readers.formats.source import Source
from engine.readers.parcels import log as parcel_logs
from engine.readers.places import polygons
from engine.readers.places.outlines import district_roles, extract_outlines, read_outline_table
from tests.files.test_places import zipped

FILES = Path(__file__).parent / "ordinary"
CONTROL = [["Elm Yard", 59, 21.0, 8], ["Quay", 61, 17.6, 10]]
IN_BATCHES = [["Elm Yard", 61, 20.2, 8], ["Quay", 59, 21.7, 7]]
LOGS = {
    "control_log.csv": CONTROL,
    "wrong_id.csv": IN_BATCHES,
    "rounded_id.csv": IN_BATCHES,
    "event_row_id.csv": CONTROL,
    "event_not_pickup.csv": CONTROL,
    "event_earlier.csv": CONTROL,
    "event_refused.csv": CONTROL,
    "event_offsets.csv": CONTROL,
    "column_earlier.csv": CONTROL,
    "order_pickup.csv": CONTROL,
    "number_as_date.csv": [["41211", 59, 21.0, 8], ["41340", 61, 17.6, 10]],
    "half_swapped.xlsx": CONTROL,
    "ampm_column.csv": CONTROL,
    "clock_0931.csv": CONTROL,
    "date_javascript.csv": CONTROL,
    "date_chinese.csv": CONTROL,
    "null_locker.csv": [["Elm Yard", 36, 19.7, 5], ["Quay", 45, 15.9, 8]],
    "not_capacity.csv": CONTROL,
}


def figures(file, **options):
    table = engine.history(file, **options).sort_values("locker")
    assert table["capacity"].isna().all()
    return table[["locker", "parcels", "median_hours", "peak"]].round(1).to_numpy().tolist()


@pytest.mark.parametrize("name", LOGS)
def test_each_log_gives_its_figures_with_no_option(name):
    assert figures(FILES / name) == LOGS[name]


def test_clocks_that_may_differ_are_doubted_and_a_zone_settles_it(caplog):
    assert figures(FILES / "one_column_utc.csv", zone="America/New_York") == CONTROL
    assert "clocks may differ" not in caplog.text
    figures(FILES / "one_column_utc.csv")
    assert "clocks may differ" in caplog.text
    with pytest.raises(InputError, match="such as Europe/Vienna"):
        figures(FILES / "one_column_utc.csv", zone="../../etc/passwd")


def test_dates_without_a_year_are_quoted_and_then_read_by_their_format(tmp_path):
    file = FILES / "date_no_year.csv"
    with pytest.raises(InputError, match=r"'03-02 09:31:00' in 'delivered'.*--dates"):
        figures(file)
    with pytest.raises(InputError, match="--year"):
        figures(file, dates="%m-%d %H:%M:%S")
    assert figures(file, dates="%m-%d %H:%M:%S", year=2026) == CONTROL
    (tmp_path / "log.csv").write_text("delivered,collected\n30.12. 9,2.1. 9\n3.1. 9,4.1. 9")
    (row,) = engine.history(tmp_path / "log.csv", dates="%d.%m. %H", year=2026).itertuples()
    assert (row.first_day, row.last_day, row.median_hours) == ("2026-12-30", "2027-01-03", 48)


@pytest.mark.parametrize("never", ["NULL,NULL", "0001-01-01,00:00"])
def test_a_pickup_of_none_means_still_inside(never, tmp_path, caplog):
    text = (FILES / "clock_with_nulls.csv").read_text()
    (tmp_path / "log.csv").write_text(text.replace("NULL,NULL", never))
    elm_yard, quay = figures(tmp_path / "log.csv")
    assert (elm_yard, quay[1], quay[3]) == (CONTROL[0], 61, 10)
    assert "inside until the log ends: 2 parcels" in caplog.text


def lines_of_a_log(rows):
    delivered = pd.Timestamp("2026-01-01") + pd.to_timedelta(7 * np.arange(rows), "min")
    collected = delivered + pd.Timedelta(hours=20)
    return [
        [f"K{row:06}", "Elm Yard" if row % 2 else "Quay", str(came), str(left), "1 Mill Lane"]
        for row, (came, left) in enumerate(zip(delivered, collected, strict=True))
    ]


LAYOUTS = {
    "no comma after a parcel that is inside": lambda row, cells: ",".join(
        cells[:3] if row % 50 == 49 else cells
    ),
    "a space before quotes": lambda row, cells: ", ".join(
        f'"{cell.replace("Elm ", "Elm, ")}"' for cell in cells
    ),
    "a line break in an address": lambda row, cells: ",".join([*cells[:4], '"Flat B\nMill Lane"']),
    "a comma ends every row": lambda row, cells: ",".join(cells) + ",",
}


@pytest.mark.parametrize("rows", [400, 45_000])
@pytest.mark.parametrize("layout", [*LAYOUTS, "a quote left open"])
def test_a_csv_file_reads_the_same_at_any_size(layout, rows, tmp_path):
    write = LAYOUTS.get(layout, lambda row, cells: ",".join(cells))
    lines = [write(row, cells) for row, cells in enumerate(lines_of_a_log(rows))]
    if layout not in LAYOUTS:
        lines[rows // 2] = lines[rows // 2].replace(",", ',"', 1)
    file = tmp_path / "log.csv"
    file.write_text("\n".join(["parcel,locker,delivered,collected,address", *lines, ""]))
    assert (file.stat().st_size > 2**21) == (rows > 400)
    if layout in LAYOUTS:
        assert [row[1:3] for row in figures(file)] == [[rows // 2, 20]] * 2
    else:
        with pytest.raises(InputError, match=f"line {rows // 2 + 2}.*Is a quote left open"):
            figures(file)


def test_too_many_lockers_are_refused(monkeypatch):
    monkeypatch.setattr(parcel_logs, "MAX_PLACES", 1)
    with pytest.raises(InputError, match="2 lockers, and the limit is 1"):
        figures(FILES / "control_log.csv")


def test_growth_is_not_taken_for_seasons(lockerlab, tmp_path):
    file = FILES / "growing_network.csv"
    table = engine.history(file, backtest="2026-01-01")
    assert table["size_99"].tolist() == [31, 20, 15, 13]
    assert (table["size_99_predicted"] / table["size_99"] - 1).abs().median() < 0.15
    assert table["size_99"].between(table["size_99_low"], table["size_99_high"]).all()
    assert (table["size_99_scaled"] > 1.5 * table["size_99"]).all()
    said = lockerlab("history", file, "--to", "2025-12-31", "--out", tmp_path / "learnt.toml")[2]
    assert engine.load_scenario(tmp_path / "learnt.toml").demand.months == ""
    assert "not taken for seasons" in said


def outlines(source):
    table = read_outline_table(source)
    return extract_outlines(table, district_roles(table))


def assert_three_districts(source, names):
    division = divide(load_network(FILES / "town.csv"), outlines(source))
    assert division.districts["district"].tolist() == names
    assert np.bincount(division.of_home).tolist() == [10] * 3
    assert np.bincount(division.of_locker).tolist() == [1] * 3


WEST_TO_EAST = ["West", "Middle", "East"]
DISTRICTS = {
    "control_districts.geojson": WEST_TO_EAST,
    "collection.geojson": WEST_TO_EAST,
    "sliver.geojson": WEST_TO_EAST,
    "named_by_area.geojson": ["101", "102", "103"],
    "named_by_parent.geojson": WEST_TO_EAST,
    "dbf_codepage.zip": ["서쪽마을", "가운데마을", "동쪽마을"],
    "topojson.topojson": WEST_TO_EAST,
}


@pytest.mark.parametrize("name", DISTRICTS)
def test_each_file_gives_three_districts(name):
    assert_three_districts(Source.at(FILES / name), DISTRICTS[name])


def test_topojson_may_be_zipped():
    content = zipped({"areas.topojson": (FILES / "topojson.topojson").read_bytes()})
    assert_three_districts(Source("areas.zip", content), WEST_TO_EAST)


def control_shapes():
    return outlines(Source.at(FILES / "control_districts.geojson")).table.to_numpy().tolist()


def test_a_placemark_may_also_have_a_label_point():
    def ring(shape):
        return " ".join(f"{x},{y}" for x, y in shapely.get_coordinates(shape))

    marks = [
        f"<Placemark><name>{name}</name><MultiGeometry><Point><coordinates>{ring(shape.centroid)}"
        "</coordinates></Point><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        f"{ring(shape)}</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry>"
        "</Placemark>"
        for name, shape in control_shapes()
    ]
    kml = f"<kml><Document>{''.join(marks)}</Document></kml>"
    assert_three_districts(Source("areas.kml", kml.encode()), WEST_TO_EAST)


def test_a_cell_of_wkt_may_be_long():
    rows = [(name, shape.segmentize(1e-5).wkt) for name, shape in control_shapes()]
    assert len(rows[0][1]) > 131_072
    text = io.StringIO()
    csv.writer(text).writerows([("name", "wkt"), *rows])
    assert_three_districts(Source("areas.csv", text.getvalue().encode()), WEST_TO_EAST)


def test_a_coarser_name_beside_a_code_is_asked_about():
    rows = [f'{"AAB"[at % 3]},c{at},"{control_shapes()[0][1]}"' for at in range(6)]
    with pytest.raises(InputError, match="could be 'state_name', 'code'"):
        outlines(Source("areas.csv", "\n".join(["state_name,code,wkt", *rows]).encode()))


def test_tangled_or_huge_outlines_are_refused_before_they_are_mended(monkeypatch):
    monkeypatch.setattr(shapely, "make_valid", None)
    with pytest.raises(InputError, match=r"'scrambled' is too tangled.*10,000 crossings"):
        outlines(Source.at(FILES / "self_crossing.geojson"))
    topology = json.loads((FILES / "topojson.topojson").read_text())
    topology["arcs"][0] *= 1000
    topology["objects"]["zones"]["geometries"][0]["arcs"] = [[0] * 2000]
    with pytest.raises(InputError, match="more vertices than the limit"):
        outlines(Source("areas.topojson", json.dumps(topology).encode()))
    monkeypatch.setattr(polygons, "MAX_DISTRICT_VERTICES", 14)
    with pytest.raises(InputError, match="15 vertices, and the limit is 14"):
        outlines(Source.at(FILES / "control_districts.geojson"))


@pytest.mark.parametrize(
    ("name", "price", "likelihood"),
    [("goods_price.csv", -0.678, -475.203), ("free_price.csv", -0.549, -488.115)],
)
def test_each_booking_log_gives_its_fit(name, price, likelihood):
    behaviour = estimate_behaviour(read_log(Source.at(FILES / name)))
    assert behaviour.settings()["choice.price"] == pytest.approx(price, abs=5e-4)
    assert behaviour.log_likelihood == pytest.approx(likelihood, abs=5e-4)


def test_a_road_in_two_versions_is_refused(lockerlab):
    roads = ["--roads", FILES / "two_versions.osm.pbf"]
    status, _, said = lockerlab("import", "town", FILES / "road_places.csv", *roads)
    assert (status, "is a history file" in said) == (2, True)


@pytest.mark.slow
def test_a_plan_for_lockers_that_are_always_full():
    full = {"arrivals": 80, "lockers.compartments": 2, "lockers.pickup_days": "50,30,20"}
    scenario = engine.Scenario(network=str(FILES / "small_town.csv"))
    scenario = scenario.replace(full | {"pricing.customer_loss": 0})
    assert engine.plan(scenario, "static-uniform", effort="quick").attrs["gain"] >= 0
