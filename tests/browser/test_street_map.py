"""The street map, from a tile server of the test's own that also refuses and stalls."""

import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image
from playwright.sync_api import expect

from engine import InputError
from lockerlab.drawing.tiles import tile_source
from tests.browser.checks import find_depot
from tests.processes import dashboard, wait_until


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        asked = self.server.asked  # read first, since the next test puts a new list here
        if self.headers["User-Agent"] != self.server.visitor:  # a closed page's last requests
            self.send_error(410)
            return
        asked.append(self.path)
        if self.server.mood == "stalls":
            self.server.closing.wait()
        elif self.server.mood == "refuses":
            self.send_error(403)
        else:
            tile = io.BytesIO()
            Image.new("RGB", (256, 256), "black").save(tile, "png")
            self.send_response(200)
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(tile.getvalue())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def tiles(chromium):
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        server.closing = threading.Event()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        environment = {
            "LOCKERLAB_TILES": f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png",
            "LOCKERLAB_TILES_CREDIT": "Tiles of our own.",
        }
        with dashboard(environment=environment) as (server.dashboard, _):
            yield server
        server.closing.set()
        server.shutdown()


def switch_it_on(visitors, tiles, small, mood):
    tiles.visitor = f"A visitor to a server that {mood}"
    tiles.mood = mood
    tiles.asked = []
    visitor = visitors(tiles.dashboard)
    visitor.page.set_extra_http_headers({"User-Agent": tiles.visitor})
    page = visitor.go("", small).page
    find_depot(page.locator(".map").first)
    assert tiles.asked == []
    plain = ground_of(page)
    page.get_by_text("Street map").click()
    expect(page.get_by_text("Tiles of our own.")).to_be_visible()
    wait_until(lambda: tiles.asked, "a request")
    return page, plain


def ground_of(page):
    """What the lowest canvas holds. A tile from another server makes that a secret."""
    read = "canvas => { try { return canvas.toDataURL() } catch (error) { return error.name } }"
    return page.locator(".map canvas").first.evaluate(read)


@pytest.mark.slow
def test_tiles_are_asked_for_only_on_request(visitors, tiles, small):
    page, _ = switch_it_on(visitors, tiles, small, "answers")
    wait_until(lambda: "/9/82/178.png" in tiles.asked, "the tile of Seattle")
    wait_until(lambda: ground_of(page) == "SecurityError", "the tiles to be drawn")
    page.get_by_role("button", name="Zoom in").first.click()
    wait_until(lambda: any(path.startswith("/10/") for path in tiles.asked), "finer tiles")
    expect(page.locator(".map .caption").first).to_be_empty()


@pytest.mark.parametrize("mood", ["refuses", "stalls"])
@pytest.mark.slow
def test_without_tiles_the_map_stays_whole_and_says_why(visitors, tiles, small, mood):
    page, plain = switch_it_on(visitors, tiles, small, mood)
    assert ground_of(page) == plain
    expect(page.locator(".map .caption").first).to_contain_text("sent no tile")
    assert ground_of(page) == plain
    page.get_by_role("button", name="Show the whole network").first.click()
    page.wait_for_timeout(300)
    assert len(tiles.asked) == len(set(tiles.asked))


@pytest.mark.parametrize("address", ["tiles.example/{z}/{x}/{y}", "https://a.example", "http://["])
def test_an_address_that_is_none_is_refused(address, monkeypatch):
    monkeypatch.setenv("LOCKERLAB_TILES", address)
    with pytest.raises(InputError, match="LOCKERLAB_TILES must be an address"):
        tile_source()
