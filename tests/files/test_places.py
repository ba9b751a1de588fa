"""Each way of saving a list gives the places of the clean file, or a message with the cause."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from engine import InputError
from engine.readers.formats import source as sources
from engine.readers.formats.source import Source
from engine.readers.places.columns import choose_columns
from engine.readers.places.filters import parse_filter
from engine.readers.places.lists import extract_places, read_place_table
from tests.helpers import outside

CLEAN = pd.DataFrame(
    {
        "name": ["Müller, Straße 1", "Café Süd", "Größe", "Bahnhof"],
        "lat": [48.301, 48.29, 48.3125, 48.28],
        "lon": [14.291, 14.305, 14.2801, 14.33],
        "weight": [1200.0, 80.5, 45.0, 7.0],
    }
)
CSV = CLEAN.to_csv(index=False)
RECORDS = CLEAN.to_dict("records")
GEO = geopandas.GeoDataFrame(
    CLEAN[["name", "weight"]],
    geometry=geopandas.points_from_xy(CLEAN["lon"], CLEAN["lat"]),
    crs=4326,
)
UTM = GEO.to_crs(32633)


def read(content, crs=None, columns=None, holds=None, where="", **options):
    table = read_place_table(
        Source("mine", content.encode() if isinstance(content, str) else content, **options)
    )
    chosen = choose_columns(table, holds, crs, **columns or {})
    return extract_places(table, chosen, crs, holds=holds, where=parse_filter(where))


def assert_clean(places):
    assert places.frame["name"].tolist() == CLEAN["name"].tolist()
    np.testing.assert_allclose(
        places.frame[["lat", "lon", "weight"]], CLEAN[["lat", "lon", "weight"]], rtol=0, atol=1e-6
    )


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(name, text):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        member = tarfile.TarInfo(name)
        member.size = len(text.encode())
        archive.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()


def each_place(pattern):
    return "".join(pattern.format(**row) for row in RECORDS)


def workbook(**sheets):
    packed = io.BytesIO()
    with pd.ExcelWriter(packed) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return packed.getvalue()


def one_column(header, pattern):
    return (
        CLEAN[["name", "weight"]]
        .assign(**{header: [pattern.format(**row) for row in CLEAN.to_dict("records")]})
        .to_csv(index=False)
    )


KML = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'.format(
    each_place(
        '<Placemark><name>{name}</name><ExtendedData><SchemaData schemaUrl="#s">'
        '<SimpleData name="weight">{weight}</SimpleData></SchemaData></ExtendedData>'
        "<Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>"
    )
)
ESRI = {
    "spatialReference": {"wkid": 32633},
    "features": [
        {"attributes": {"name": name, "weight": weight}, "geometry": {"x": at.x, "y": at.y}}
        for name, weight, at in UTM.itertuples(index=False)
    ],
}
VARIANTS = {
    **{
        encoding: CSV.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {each!r}": CLEAN.to_csv(index=False, sep=each) for each in "\t;|"},
    "full-width digits": CSV.replace("48.301", "４８．３０１"),
    "a stray byte": b"Lockers \x96 2026\n" + CSV.encode(),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=",").replace("1200,0", "1.200"),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands": CSV.replace("1200.0", '"1,200"'),
    "sep line": "sep=;\n" + CLEAN.to_csv(index=False, sep=";"),
    "title and empty rows": "Lockers by name, 2026\n\n,,,\n" + CSV.replace("\n", "\n\n"),
    "padded quotes": CSV.replace('",', '"  ,'),
    "padded capitals": CSV.replace("name,lat,lon,weight", " Name , LAT,  Lon ,WEIGHT "),
    "German": CSV.replace("name,lat,lon,weight", "Bezeichnung,Breitengrad,Längengrad,Einwohner"),
    "Russian": CSV.replace("name,lat,lon,weight", "Название,Широта,Долгота,Вес"),
    "pair": one_column("Coordinates", "{lat}, {lon}"),
    "pair, east first": one_column("lon_lat", "{lon} {lat}"),
    "compass": one_column("position", "{lat}° N, {lon}° E"),
    "WKT": one_column("WKT", "POINT ({lon} {lat})"),
    "projected EWKT": CLEAN[["name", "weight"]]
    .assign(geom="SRID=32633;" + UTM.geometry.to_wkt())
    .to_csv(index=False),
    "Excel": workbook(places=CLEAN),
    "Excel, numbers as text": workbook(places=CLEAN.astype(str)),
    "JSON": CLEAN.to_json(orient="records"),
    "wrapped JSON": json.dumps({"count": 4, "data": CLEAN.astype(str).to_dict("records")}),
    "JSON lines": CLEAN.to_json(orient="records", lines=True),
    "GeoJSON": GEO.to_json(),
    "projected GeoJSON": UTM.to_json(),
    **{
        f"JSON by {orient}": CLEAN.to_json(orient=orient)
        for orient in ("columns", "index", "split", "table")
    },
    "JSON of lists": json.dumps({"result": CLEAN.to_dict("list") | {"count": 4}}),
    "JSON under ids, beside a count": json.dumps(CLEAN.to_dict("index") | {"count": 4}),
    "JSON of rows": json.dumps([list(CLEAN), *CLEAN.to_numpy().tolist()]),
    "JSON under names": json.dumps({"data": dict(zip("abcd", RECORDS, strict=True))}),
    "JSON under ids, nested": json.dumps(
        {
            f"box{at}": {"name": name, "weight": weight, "location": {"lat": lat, "lng": lon}}
            for at, (name, lat, lon, weight) in enumerate(CLEAN.to_numpy().tolist())
        }
    ),
    "stops of listed routes": json.dumps(
        [{"id": at, "name": "van", "stops": RECORDS[at : at + 2]} for at in (0, 2)]
    ),
    "stops of keyed routes": json.dumps(
        {f"R{at}": {"stops": dict(zip(("AA", "AB"), RECORDS[at:], strict=False))} for at in (0, 2)}
    ),
    "JSON beside other lists": json.dumps(
        {
            "links": [{"id": 1, "name": "next"}],
            "items": [row | {"hours": [{"day": 1}]} for row in RECORDS],
        }
    ),
    "Esri JSON": json.dumps(ESRI),
    "EWKB": CLEAN[["name", "weight"]]
    .assign(
        the_geom=shapely.to_wkb(
            shapely.set_srid(UTM.geometry.values, 32633), hex=True, include_srid=True
        )
    )
    .to_csv(index=False),
    "GeoJSON cell": one_column("shape", '{{"coordinates": [{lon}, {lat}], "type": "Point"}}'),
    "Python's GeoJSON cell": one_column(
        "geo", "{{'type': 'Point', 'coordinates': ({lon}, {lat})}}"
    ),
    "named pair": one_column("location", '{{"lng": {lon}, "lat": {lat}}}'),
    "R, unquoted": "name,geometry,weight\n" + each_place('"{name}",c({lon}, {lat}),{weight}\n'),
    "KML": KML,
    "KML in UTF-16": KML.encode("utf-16"),
    "KML in Latin-1": ('<?xml version="1.0" encoding="ISO-8859-1"?>' + KML).encode("latin-1"),
    "KMZ": zipped({"doc.kml": KML, "images/pin.png": b"\x89PNG"}),
    "OSM": "<osm>{}</osm>".format(
        each_place(
            '<way id="{lat}"><center lat="{lat}" lon="{lon}"/><nd ref="1"/>'
            '<tag k="name" v="{name}"/><tag k="weight" v="{weight}"/></way>'
        )
    ),
    "Parquet": CLEAN.to_parquet(),
    **{each.__name__: each.compress(CSV.encode()) for each in (gzip, bz2, lzma)},
    "gzipped GeoJSON": gzip.compress(GEO.to_json().encode()),
    "tar": tarred("export/mine.csv", CSV),
    "bzip2 in a zip": zipped({"mine.csv": CSV, "README.txt": "Hello"}, zipfile.ZIP_BZIP2),
    "zipped CSV": zipped({"folder/mine.csv": CSV, "__MACOSX/folder/._mine.csv": b"\0"}),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_as_the_clean_file(variant):
    places = read(VARIANTS[variant])
    assert_clean(places)
    assert not places.remarks


@pytest.mark.parametrize("suffix", ["fgb", "parquet", "ods", "kml"])
def test_what_other_programs_write(suffix, tmp_path):
    path = tmp_path / f"mine.{suffix}"
    if suffix == "parquet":
        UTM.to_parquet(path)
    elif suffix == "ods":
        pyogrio.write_dataframe(CLEAN, path)
    elif suffix == "fgb":
        UTM.to_file(path, SPATIAL_INDEX="NO")
    else:
        GEO.to_file(path, "LIBKML")
    assert_clean(read(path.read_bytes()))


def test_a_projected_geopackage_and_a_shapefile_in_a_folder(tmp_path):
    UTM.to_file(tmp_path / "mine.gpkg")
    assert_clean(read((tmp_path / "mine.gpkg").read_bytes()))
    UTM.to_file(tmp_path / "shapes.shp")
    files = {f"export/{path.name}": path.read_bytes() for path in tmp_path.glob("shapes.*")}
    assert_clean(read(zipped(files | {"__MACOSX/export/._shapes.shp": b"\0\5"})))
    with pytest.raises(InputError, match="not degrees"):
        read(zipped({name: content for name, content in files.items() if not name.endswith("prj")}))


@pytest.mark.parametrize(
    ("content", "cause", "remedy"),
    [
        (
            CLEAN.assign(lat=UTM.geometry.y, lon=UTM.geometry.x).to_csv(index=False),
            "not degrees",
            {"crs": "EPSG:32633"},
        ),
        (
            CLEAN.to_csv(index=False, header=False),
            "either could be the latitude",
            {"columns": {"name": "1", "lat": "2", "lon": "3", "weight": "4"}},
        ),
        (workbook(old=CLEAN[:1], new=CLEAN), "more than one worksheet", {"part": "new"}),
    ],
    ids=["projected", "no header", "two sheets"],
)
def test_an_ambiguous_file_names_the_cause_and_can_be_put_right(content, cause, remedy):
    with pytest.raises(InputError, match=cause):
        read(content)
    assert_clean(read(content, **remedy))


def test_a_comma_that_nothing_explains_is_not_guessed():
    content = "x;y;weight\n447000;5350000;1,200\n"
    with pytest.raises(InputError, match="decimals or thousands"):
        read(content, "EPSG:32633")
    assert read(content, "EPSG:32633", decimal=".").frame["weight"].tolist() == [1200]


def test_each_row_that_is_left_out_has_its_number_and_reason():
    bad = [
        "a,,14.3,1",
        "b,north,14.3,1",
        "c,0,0,1",
        "d,14.3,48.3,1",
        "e,95,14.3,1",
        "f,48.3,14.3,-2",
        "g, h,48.3,14.3,1",
        "far,40.7,-74.0,1",
    ]
    places = read(CSV + "\n" + "\n".join(bad))
    expected = [
        "nothing under 'lat'",
        "'north' under 'lat'",
        "(0, 0)",
        "swapped",
        "beyond ±90",
        "'-2' under 'weight'",
        "5 fields",
        "far from",
    ]
    assert [remark.row for remark in places.remarks] == list(range(7, 15))
    assert all(
        words in remark.reason for words, remark in zip(expected, places.remarks, strict=True)
    )
    assert places.frame["name"].tolist() == [*CLEAN["name"], "far"]


def test_a_whole_file_that_is_surely_swapped_is_put_right_aloud():
    places = read("lat,lon\n-122.3,47.6\n-122.2,47.5\n")
    assert places.frame["lat"].tolist() == [47.6, 47.5]
    assert "swapped" in places.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"  \n", "is empty"),
        ("lat,lon\n", "no rows"),
        ("street,town\nHigh Street,Bath\n", "no column looks like coordinates"),
        ('name,lat,lon\n"open,48.1,14.1\nb,48.2,14.2\n', "quote"),
        ('[{"lat": 48', "not valid JSON"),
        ("<?xml version='1.0'?><kml/>", "no rows"),
        ("<html><body><p>Sign in</body></html>", "XML or HTML"),
        (gzip.compress(CSV.encode())[:-12], "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (workbook(places=CLEAN)[:900], "damaged"),
        ("lat,lon\n" + "48.1,14.1\n" * 20_001, "limit of 20,000"),
    ],
    ids=lambda value: value if len(value) < 35 and isinstance(value, str) else "",
)
def test_a_bad_file_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_an_archive_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(sources, "MAX_UNPACKED_MB", 1)
    with pytest.raises(InputError, match="unpacks to over"):
        read(zipped({"mine.csv": bytes(2**21)}), megabytes=1)


def test_a_file_is_refused_by_its_size_before_it_is_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(201 * 2**20)
    with pytest.raises(InputError, match="limit of 200 MB"):
        Source.at(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("name", "count", "first", "columns"),
    [
        ("linz_service_points.csv", 658, (48.2733107, 14.313743), None),
        ("linz_population_grid.csv", 3351, (48.214965, 14.322264), None),
        ("laposte_first2000.csv", 1999, (48.943878, 2.189764), None),
        ("warsaw_inpost.geojson", 44, (52.22743, 21.01075), None),
        ("omniva_locations.json", 595, (58.126436, 25.354830), None),
        (
            "uzbekistan_pickup_noheader.xlsx",
            1562,
            (41.294427, 69.212664),
            {"lat": "column 3", "lon": "column 4"},
        ),
        (
            "bath_postboxes_ragged.csv",
            291,
            (51.383376, -2.359922),
            {"lat": "second last", "lon": "last"},
        ),
    ],
)
def test_real_lists(name, count, first, columns):
    content = outside(f"places/{name}").read_bytes()
    if columns:
        with pytest.raises(
            InputError, match=f"no header.*--lat '{columns['lat']}' --lon '{columns['lon']}'"
        ):
            read(content)
    frame = read(content, columns=columns).frame
    assert len(frame) == count
    assert frame[["lat", "lon"]].iloc[0].tolist() == pytest.approx(first, abs=1e-6)
