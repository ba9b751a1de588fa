"""Lists as carriers keep them: each gives the right places, and says what it took for what."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from engine import InputError
from engine.readers.places.candidates import Status, candidates_in
from tests.files.test_places import CLEAN, CSV, GEO, KML, UTM, assert_clean, read, workbook, zipped

#: Small synthetic stand-ins for real exports.
INPUTS = Path(__file__).parent / "inputs"
FIRST_HOME = [50.1101, 8.6701]
LOCKERS = [[50.1012, 8.6511], [50.1134, 8.6822], [50.1256, 8.7033], [50.0978, 8.6644]]


def sample(name, **options):
    return read((INPUTS / name).read_bytes(), **options)


def points(places):
    return places.frame[["lat", "lon"]].to_numpy()


def told(places):
    return " ".join(places.notes)


def with_columns(header, *cells):
    """Two homes, whose own position comes last."""
    rows = [",".join([*cells, home]) for home in ("50.1101,8.6701", "50.1202,8.6902")]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "name",
    [
        *("keyed_by_id.json", "pandas_to_json.json", "lockers_multipoint.geojson"),
        *("overpass_skel.json", "overpass_center.json", "arcgis_3857.json"),
        *("lockers_wkb.csv", "lockers_geojson_cell.csv", "lockers_r_sf.csv"),
        *(f"lockers.{suffix}" for suffix in ("kml", "kmz", "osm", "ods", "parquet", "csv.gz")),
    ],
)
def test_four_lockers_in_any_form(name):
    places = sample(name)
    np.testing.assert_allclose(points(places), LOCKERS, rtol=0, atol=3e-5)
    assert not places.remarks


def test_many_records_under_their_ids():
    boxes = {str(at): {"latitude": 50 + at / 1000, "longitude": 8.6} for at in range(300)}
    assert read(json.dumps({"data": boxes})).frame["name"].tolist() == list(boxes)
    assert len(sample("route_stops_keyed.json").frame) == 6


def test_two_keyed_lists_are_not_run_together():
    one = {"1": {"lat": 50.1, "lon": 8.6}, "2": {"lat": 50.2, "lon": 8.7}}
    with pytest.raises(InputError, match="'homes', 'lockers'"):
        read(json.dumps({"homes": one, "lockers": one}))


@pytest.mark.parametrize("name", ["store_and_drop", "hub_beats_plain", "mixed_pair"])
def test_an_order_is_at_its_customer(name):
    places = sample(f"orders_{name}.csv", holds="home")
    assert points(places)[0].tolist() == FIRST_HOME
    assert "Positions were taken from" in told(places)


@pytest.mark.parametrize(
    "content",
    [
        with_columns("PickupLat,PickupLng,DropoffLat,DropoffLng", "50.05,8.61"),
        with_columns("lat_origin,lon_origin,lat_dest,lon_dest", "50.05,8.61"),
        with_columns("storelat,storelon,droplat,droplon", "50.05,8.61"),
        with_columns("warehouse_location,latitude,longitude", '"50.05, 8.61"'),
        with_columns(
            "Restaurant_lat,Restaurant_lon,Delivery_location_latitude,Delivery_location_longitude",
            "50.05,8.61",
        ),
        json.dumps(
            [
                {
                    "origin": {"lat": 50.05, "lng": 8.61},
                    "destination": {"lat": 50.1101, "lng": 8.6701},
                }
            ]
        ),
        'hub_lat,hub_lon,customer_location\n50.05,8.61,"50.1101, 8.6701"',
    ],
)
def test_the_senders_position_is_passed_over_aloud(content):
    places = read(content, holds="home")
    assert points(places)[0].tolist() == FIRST_HOME
    assert "not from" in told(places)


@pytest.mark.parametrize("header", ["x,y", "Länge,Breite"])
def test_metres_and_parcel_sizes_are_no_second_position(header):
    places = read(with_columns(f"{header},lat,lon", "470,555"))
    assert (points(places)[0].tolist(), places.notes) == (FIRST_HOME, [])


@pytest.mark.parametrize(
    ("header", "lat"),
    [
        ("billing_lat,billing_lon,shipping_lat,shipping_lon", "shipping_lat"),
        ("lat1,lon1,lat2,lon2", "lat2"),
        ("lat,lon,lat,lon", "3"),
        ("lat,lon,customer_lat,customer_lon", "customer_lat"),
    ],
)
def test_two_likely_positions_are_asked_about_and_one_option_settles_it(header, lat):
    content = with_columns(header, "50.05,8.61")
    with pytest.raises(InputError, match=r"more than one position.*--lat"):
        read(content)
    places = read(content, columns={"lat": lat})
    assert (points(places)[0].tolist(), places.notes) == (FIRST_HOME, [])


def test_orders_with_only_the_senders_position_get_a_warning():
    assert "sound like the sender's" in told(read(with_columns("order_no,hub_lat,hub_lon", "7")))


def test_halves_of_different_positions_are_not_paired():
    with pytest.raises(InputError, match="different places"):
        read(with_columns("depot_lat,customer_lng"))


@pytest.mark.parametrize(
    "content",
    [
        (INPUTS / "orders_parcel_weight.csv").read_text(),
        with_columns("Gewicht (kg),lat,lon", "2.5"),
        with_columns("parcel_weight,lat,lon", "2.5"),
        with_columns("Tracking Number,weight,lat,lon", "A7,2.5"),
        with_columns("weight,lat,lon", "2.5 kg"),
    ],
)
def test_what_a_parcel_weighs_is_no_demand(content):
    places = read(content, holds="home")
    assert places.frame["weight"].isna().all()
    assert "--weight" in told(places)


def test_demand_is_found_beside_kilograms_and_can_be_chosen():
    content = with_columns("weight_kg,households,lat,lon", "2.5,40")
    assert read(content).frame["weight"].tolist() == [40, 40]
    assert read(content, columns={"weight": "weight_kg"}).frame["weight"].tolist() == [2.5, 2.5]


def test_orders_to_one_address_are_one_home():
    rows = [f"{at},{50.11 + at % 3 / 100},8.67" for at in range(25_000)]
    for header in ("order_id", "row"):
        homes = read("\n".join([f"{header},lat,lon", *rows]), holds="home").frame
        assert homes["weight"].tolist() == [8334, 8333, 8333]
    assert read("\n".join(["order_id,lat,lon", *rows[:4]])).frame["weight"].tolist() == [2, 1, 1]
    assert len(read("\n".join(["id,lat,lon", *rows[:4]]), holds="home").frame) == 4


def test_a_homes_table_may_still_name_the_depot():
    content = "kind,lat,lon\ndepot,50.05,8.6\nhome,50.11,8.67\n"
    for header in ("kind", "type"):
        places = read(content.replace("kind", header), holds="home")
        assert (places.frame["kind"].tolist(), places.notes) == (["depot", "home"], [])


@pytest.mark.parametrize(
    ("header", "cells", "capacity"),
    [
        ("small_compartments,medium_compartments,large_compartments", "8,30,20", 58),
        ("capacity_S,capacity_M,capacity_XL", "8,,20", 28),
        ("Fächer klein,Fächer groß", "8,30", 38),
        ("capacity_s,capacity_l,total_capacity", "8,30,40", 40),
        ("free_capacity,capacity_max", "3,40", 40),
        ("available_compartments,capacity_kg", "3,400", np.nan),
    ],
)
def test_a_capacity_is_all_the_compartments(header, cells, capacity):
    places = read(with_columns(f"{header},lat,lon", cells))
    np.testing.assert_equal(places.frame["capacity"][0], capacity)


@pytest.mark.parametrize(
    ("header", "reason"),
    [
        ("weight_kg", "for the weight, since it seems to be what a parcel weighs"),
        ("free_capacity", "for the capacity, since it does not seem to count all"),
        ("monthly_rent", "for the rent, since a rent must be for one booking day"),
    ],
)
def test_a_column_that_is_passed_over_is_told_with_the_reason(header, reason):
    assert f"'{header}' was not taken {reason}" in told(
        read(with_columns(f"{header},lat,lon", "3"))
    )


def test_a_sum_of_sizes_rivals_another_count_unless_they_agree():
    header = "capacity_small,capacity_large,capacity_2025,lat,lon"
    assert read(with_columns(header, "8,30,38")).frame["capacity"][0] == 38
    with pytest.raises(InputError, match="Which is the capacity"):
        read(with_columns(header, "8,30,50"))


def test_rival_capacities_are_asked_about():
    content = with_columns("capacity_2024,capacity_2025,lat,lon", "20,30")
    with pytest.raises(InputError, match=r"Which is the capacity\?.*'capacity_2025'"):
        read(content)
    assert read(content, columns={"capacity": "capacity_2024+2"}).frame["capacity"][0] == 50
    assert sample("lockers_free_capacity.csv").frame["capacity"].tolist() == [58] * 4


@pytest.mark.parametrize(
    ("header", "on", "off"),
    [("status", "Operating", "Disabled"), ("is_active", "TRUE", "FALSE"), ("closed", "0", "1")],
)
def test_lockers_out_of_service_get_a_warning_whose_filter_works(header, on, off):
    content = f"lat,lon,{header}\n50.1,8.6,{on}\n50.2,8.7,{off}\n"
    assert f"--where '{header}!={off}'" in told(read(content))
    filtered = read(content, where=f"{header}!={off}")
    assert (points(filtered).tolist(), filtered.notes) == (
        [[50.1, 8.6]],
        ["The filter keeps 1 of 2 rows."],
    )


def test_filters():
    assert read(CSV, where="weight>=45; NAME != größe,café süd").frame["weight"].tolist() == [1200]
    assert len(read(CSV, where="name=Müller, Straße 1").frame) == 1
    assert not read(CSV + "lost,,,0\n", where="weight>0").remarks
    for where, cause in (("name=x", "holds 'Müller"), ("name", "a sign"), ("weight>x", "a number")):
        with pytest.raises(InputError, match=cause):
            read(CSV, where=where)


def test_a_candidate_that_is_locked_or_ruled_out_is_not_out_of_service():
    places = read("lat,lon,status\n50.1,8.6,locked\n50.2,8.7,ruled out\n")
    assert not places.notes
    assert candidates_in(places)["status"].tolist() == [Status.LOCKED, Status.RULED_OUT]


def test_a_system_that_calls_its_northing_x():
    with pytest.raises(InputError, match=r"calls its northing X.*--lat 'X' --lon 'Y'"):
        sample("places_north_first.csv", crs="EPSG:2180")
    warsaw = sample("places_north_first.csv", crs="EPSG:2180", columns={"lat": "X", "lon": "Y"})
    assert points(warsaw)[0] == pytest.approx([52.23, 21.01], abs=1e-4)
    for header in ("X,Y\n5552000,3476000", "X,Y\n3476000,5552000"):  # only one way is in Germany
        assert points(read(header, "EPSG:31467"))[0] == pytest.approx([50.10, 8.66], abs=0.01)


def test_x_is_the_northing_where_only_that_fits_the_system():
    stockholm = read("x,y\n6580822,674032", "EPSG:3006")
    assert points(stockholm)[0] == pytest.approx([59.33, 18.06], abs=0.01)
    assert "'x' was taken for the northing" in told(stockholm)


def test_a_hub_among_the_types_is_not_the_depot():
    places = read("lat,lon,type\n50.1,8.6,locker\n50.2,8.7,hub", holds="locker")
    assert (places.frame["kind"].tolist(), "--kind" in told(places)) == (["", ""], True)


def test_a_sheet_that_is_formatted_far_below_its_rows():
    with zipfile.ZipFile(INPUTS / "lockers.ods") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    empty = (
        b'<table:table-row table:number-rows-repeated="65000"><table:table-cell/></table:table-row>'
    )
    parts["content.xml"] = parts["content.xml"].replace(
        b"</table:table>", empty + b"</table:table>"
    )
    assert points(read(zipped(parts))).tolist() == LOCKERS


def test_a_files_system_is_not_applied_to_its_columns_of_degrees():
    content = UTM.assign(lat=CLEAN["lat"], lon=CLEAN["lon"]).to_json()
    assert_clean(read(content, columns={"lat": "lat", "lon": "lon"}))


def test_error_cells_and_bare_formulas_get_the_warnings_of_a_csv():
    remarks = sample("places_error_cells.xlsx").remarks
    assert [(row, left_out) for row, left_out, _ in remarks] == [
        (3, False),
        (24, False),
        (25, False),
    ]
    assert remarks[1].reason == read("lat,lon,weight\n50.1,8.6,#N/A").remarks[0].reason
    assert "no stored value" in remarks[2].reason


def test_a_stray_cell_does_not_widen_the_sheet():
    book = openpyxl.Workbook()
    for row in [("lat", "lon"), *[(50 + at / 1e4, 8.6) for at in range(2000)]]:
        book.active.append(row)
    book.active["XFD1"] = "x"
    book.active["F9"] = "check this one"
    book.save(packed := io.BytesIO())
    places = read(packed.getvalue())
    assert (len(places.frame), len(places.table.columns)) == (2000, 6)
    assert "stray cell" in told(places)


def test_a_wide_table_is_refused_at_its_first_row():
    wide = ",".join(["1"] * 3000) + "\n"
    with pytest.raises(InputError, match="columns than the limit of 1,000"):
        read(wide * 70 + '"never closed')


@pytest.mark.parametrize(
    ("header", "cell", "is_used", "is_told"),
    [
        ("rent_per_day", 9, True, False),
        ("Rent (EUR)", 9, True, True),
        ("monthly_rent", 9, False, True),
        ("Miete pro Jahr", 9, False, True),
        ("rent", "yes", False, True),
    ],
)
def test_only_a_daily_amount_is_taken_for_the_rent(header, cell, is_used, is_told):
    places = read(f"lat,lon,{header}\n50.1,8.6,{cell}\n50.2,8.7,{cell}\n")
    assert places.frame["rent"].notna().tolist() == [is_used] * 2
    assert (header in told(places)) == is_told


def test_a_rent_of_unknown_period_is_told_beside_one_that_is_passed_over():
    said = told(read(with_columns("rent_month,miete_eur,lat,lon", "300,10")))
    assert "'rent_month' was not taken" in said
    assert "'miete_eur' was taken for a rent a day" in said


def test_a_count_of_parcels_is_offered_as_the_weight():
    places = read("lat,lon,Parcels per year\n50.1,8.6,30\n50.2,8.7,4\n")
    assert "--weight 'Parcels per year'" in told(places)


def test_a_shapefile_takes_the_encoding():
    assert sample("places_cp1250_shapefile.zip", encoding="cp1250").frame["name"][0] == "Łódź"
    assert "--encoding" in told(sample("places_cp1250_shapefile.zip"))


def test_a_sheet_of_a_zipped_workbook_can_be_chosen():
    with pytest.raises(InputError, match=r"'two.xlsx/Sheet', 'two.xlsx/B'"):
        sample("places_workbook_in_zip.zip")
    for part in ("Sheet", "B", "two.xlsx/B"):
        assert len(sample("places_workbook_in_zip.zip", part=part).frame)
    books = zipped(
        {"a/old.xlsx": workbook(new=CLEAN[:1]), "a/now.xlsx": workbook(old=CLEAN[:1], new=CLEAN)}
    )
    assert_clean(read(books, part="a/now.xlsx/new"))


def test_a_damaged_archive_gets_a_message():
    with pytest.raises(InputError, match="damaged"):
        sample("places_damaged_lzma.zip")


def test_the_folders_of_a_map_can_be_told_apart():
    content = KML.replace("<Placemark>", "<Folder><name>Old</name><Placemark>", 1).replace(
        "</Placemark>", "</Placemark></Folder>", 1
    )
    assert "--where 'folder=Old'" in told(read(content))
    assert read(content, where="folder=Old").frame["name"].tolist() == [CLEAN["name"][0]]


def test_waypoints():
    places = read('<gpx><wpt lat="50.1012" lon="8.6511"><name>Box A</name></wpt></gpx>')
    assert places.frame[["name", "lat", "lon"]].to_numpy().tolist() == [["Box A", *LOCKERS[0]]]


def test_several_points_in_a_cell_are_several_places():
    several = GEO.union_all()
    for cell in (several.wkt, several.wkb_hex, f"GEOMETRYCOLLECTION ({several.wkt})"):
        assert sorted(read(f'geometry\n"{cell}"').frame["lat"]) == sorted(CLEAN["lat"])
