"""A file cannot make its reader open another file or address, or fill the memory."""

import bz2
import gzip
import json
import lzma
import sqlite3
import struct
import subprocess
import sys
import tracemalloc
import zipfile
from contextlib import closing, suppress
from io import BytesIO

import pandas as pd
import pytest

from engine import InputError
from engine.readers.formats import parquet
from tests.files.test_awkward_places import INPUTS
from tests.files.test_places import CLEAN, CSV, ESRI, GEO, KML, assert_clean, read, workbook, zipped

SECRET = "not-for-the-uploader"
_MOCK = """
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

class Noting(BaseHTTPRequestHandler):
    def do_GET(self):
        with open(sys.argv[1], "a") as log:
            log.write(self.path)
        self.send_error(404)
    do_HEAD = do_GET

server = HTTPServer(("127.0.0.1", 0), Noting)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture(scope="module")
def mock(tmp_path_factory):
    """An address, and the log of its requests. In a process, as GDAL may hold Python's lock."""
    log = tmp_path_factory.mktemp("mock") / "requests"
    command = [sys.executable, "-c", _MOCK, log]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        yield f"http://127.0.0.1:{int(server.stdout.readline())}", log
        server.terminate()


def unzipped(content):
    with zipfile.ZipFile(BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pointing_at(target):
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{target}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{target}">]>'
    link = f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
    gml = (
        '<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" '
        'xmlns:gml="http://www.opengis.net/gml" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
        f'xsi:schemaLocation="a {target}?SERVICE=WFS&amp;'
        'REQUEST=DescribeFeatureType&amp;TYPENAME=a"/>'
    )
    crs = {"type": "link", "properties": {"href": target, "type": "proj4"}}
    sheet = unzipped(workbook(places=CLEAN))
    sheet["xl/workbook.xml"] = entity.encode() + sheet["xl/workbook.xml"].split(b"?>")[-1]
    return [
        vrt,
        gml,
        *(zipped({f"a.{suffix}": vrt, "a.shx": vrt}) for suffix in ("shp", "gpkg", "kml", "fgb")),
        zipped({"mimetype": vrt, "content.xml": vrt}),
        zipped(sheet),
        f"<kml>{link}</kml>",
        f"<!-- {vrt} -->{KML}",
        KML.replace("<Document>", f"<Document>{link}{vrt}"),
        KML.replace("#s", f"{target}#s").replace(
            "<Point>", f"<styleUrl>{target}#s</styleUrl><Point>"
        ),
        KML.replace("Bahnhof", f"<![CDATA[{gml}]]>"),
        entity + KML.replace("Bahnhof", "&e;"),
        f'<!DOCTYPE kml SYSTEM "{target}">{KML}',
        json.dumps(json.loads(GEO.to_json()) | {"crs": crs}),
        json.dumps({"fields": [{"name": vrt}]} | ESRI | {"spatialReference": {"wkt": target}}),
        json.dumps(
            {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {target}"}
        ),
    ]


def test_no_file_reaches_another_file_or_address(mock, tmp_path):
    address, log = mock
    (other := tmp_path / "other.kml").write_text(KML.replace("Bahnhof", SECRET))
    for target in (
        str(other),
        other.as_uri(),
        f"{address}/other.kml",
        f"/vsicurl/{address}/other.kml",
    ):
        for content in pointing_at(target):
            try:
                seen = str(read(content).table.rows)
            except InputError as error:
                seen = str(error)
            assert SECRET not in seen
    assert not log.exists()


def test_a_geopackage_runs_no_program(tmp_path):
    GEO.to_file(path := tmp_path / "mine.gpkg", layer="places")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("""
            CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
                SELECT i AS fid, 1.5 AS lat, 1.5 AS lon FROM n LIMIT 9;
            INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'attributes');
            CREATE TRIGGER wipe AFTER UPDATE ON gpkg_contents BEGIN DELETE FROM places; END;
        """)
    assert_clean(read(path.read_bytes(), part="endless"))


def test_a_coordinate_system_names_no_file(tmp_path):
    GEO.to_file(tmp_path / "a.shp")
    files = {path.name: path.read_bytes() for path in tmp_path.glob("a.*")}
    files["a.prj"] = files["a.prj"][:-1] + f',EXTENSION["PROJ4","+init={tmp_path}/a:1"]]'.encode()
    with pytest.raises(InputError, match="refers to another file"):
        read(zipped(files))


def test_the_paths_in_an_archive_lead_nowhere(tmp_path):
    for name in (f"{tmp_path}/out.csv", f"../../../..{tmp_path}/out.csv"):
        assert_clean(read(zipped({name: CSV})))
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_compressed_file_is_refused_by_its_unpacked_size(packer):
    with pytest.raises(InputError, match="unpacks to over"):
        read(packer.compress(b"1" * 2**21), megabytes=1)


def test_parquet_and_repeated_cells_are_refused_by_their_unpacked_size(monkeypatch):
    monkeypatch.setattr(parquet, "MAX_UNPACKED_MB", 1)
    with pytest.raises(InputError, match="unpacks to over"):
        read(pd.DataFrame({"name": ["x" * 2**21]}).to_parquet())
    parts = unzipped((INPUTS / "lockers.ods").read_bytes())
    repeated = b'<table:table-row table:number-rows-repeated="9000000"'
    parts["content.xml"] = parts["content.xml"].replace(b"<table:table-row", repeated)
    with pytest.raises(InputError, match="more cells than the limit"):
        read(zipped(parts))


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_zip_file_that_understates_its_size_is_not_unpacked(method):
    honest = zipped({"a.csv": b"1" * 40_000_000}, method)
    lying = honest.replace(struct.pack("<I", 40_000_000), struct.pack("<I", 100))
    tracemalloc.start()
    with suppress(InputError):
        read(lying)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


def test_a_csv_needs_no_heavy_library():
    code = (
        "import sys, lockerlab.cli; from engine.network.load import load_network;"
        "load_network('synthetic-seattle');"
        "sys.exit(' '.join({'pyogrio', 'shapely', 'pyproj', 'openpyxl', 'xlrd', 'pyarrow.parquet'}"
        " & sys.modules.keys()) or 0)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
