"""Downloads, against a server of our own on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from engine.network import download
from engine.network.load import load_network, network_names
from tests.helpers import make_town, outside

ROWS = [f"{number}\t{lat}\t{lon}" for number, (lat, lon) in enumerate(make_town(700, 2).points)]
COORDS = "\n".join(["NODE_COORD_SECTION", *ROWS]).encode()
MATRIX = "\n".join(
    ["EDGE_WEIGHT_SECTION", *("\t".join([str(row + 1)] * 703) for row in range(703))]
).encode()


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        content, fault = (
            (COORDS, None)
            if self.path == "/Seattle/Seattle_700_0_coords.txt"
            else (MATRIX, self.server.fault)
        )
        self.send_response(404 if fault == "missing" else 200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        if fault != "missing":
            self.wfile.write(
                {"cut": content[:999], "corrupt": content[:-1] + b"0"}.get(fault, content)
            )

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch):
    public = download.PublicNetwork(
        "Seattle", hashlib.sha256(COORDS).hexdigest(), download.git_blob_id(MATRIX)
    )
    monkeypatch.setitem(download.PUBLIC_NETWORKS, "seattle", public)
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.fault = None
        monkeypatch.setenv("LOCKERLAB_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_a_download_is_saved_with_its_matrix_and_credit(mirror, lockerlab):
    status, output, _ = lockerlab("download", "seattle")
    network = load_network("public-seattle")
    assert (status, network.homes, network.seconds[0, 1], network.seconds[1, 0]) == (0, 700, 1, 2)
    assert "Akkerman, Dieter and Mes" in output


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("cut", "cut off"), ("corrupt", "checksum"), ("missing", "404"), ("offline", "offline")],
)
def test_a_failed_download_saves_nothing_and_says_how_to_do_it_by_hand(
    mirror, fault, cause, lockerlab
):
    mirror.fault = fault
    if fault == "offline":
        mirror.shutdown()
        mirror.server_close()
    status, _, message = lockerlab("download", "seattle")
    assert (status, len(network_names())) == (2, 1)
    assert cause in message
    assert "by hand" in message


def test_blob_ids_are_gits():
    assert download.git_blob_id(b"") == "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391"


@pytest.mark.parametrize("public", download.PUBLIC_NETWORKS.values(), ids=download.PUBLIC_NETWORKS)
def test_the_pinned_checksums_are_those_of_the_public_files(public):
    content = outside(f"networks/{public.city}_700_0_coords.txt").read_bytes()
    assert hashlib.sha256(content).hexdigest() == public.coords_sha256
