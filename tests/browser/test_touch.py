"""The maps by touch, on a phone."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.audit import clipped
from tests.browser.checks import find_depot
from tests.browser.test_access import PHONE
from tests.processes import wait_until

pytestmark = pytest.mark.slow


class Fingers:
    """On a map, at [row, column] pairs."""

    def __init__(self, area):
        self.area = area
        self.screen = area.page.context.new_cdp_session(area.page)
        self.screen.send(
            "Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2}
        )

    def move(self, starts, ends, steps=8):
        box = self.area.bounding_box()
        for step, spots in enumerate(np.linspace(starts, ends, steps)):
            points = [
                {"x": box["x"] + column, "y": box["y"] + row, "id": finger}
                for finger, (row, column) in enumerate(spots)
            ]
            kind = "touchMove" if step else "touchStart"
            self.screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self.screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def tap(self, spot):
        self.move([spot], [spot], steps=1)


@pytest.mark.parametrize(("path", "with_webgl"), [("", False), ("", True), ("replay", False)])
def test_a_tap_reads_a_mark_two_fingers_zoom_and_one_scrolls(visitors, small, path, with_webgl):
    visitor = visitors(charts=with_webgl)
    visitor.page.set_viewport_size(PHONE)
    page = visitor.go(path, small).page
    expect(page.locator(".map[data-drawn-by='deck.gl']")).to_have_count(2 * with_webgl)
    area = page.locator(".map").first
    area.evaluate("map => map.scrollIntoView({ block: 'center' })")
    depot = find_depot(area)
    fingers = Fingers(area)
    fingers.tap(depot)
    expect(area.locator(".tooltip")).to_contain_text("Depot")
    expect(area.locator(".tooltip")).to_be_visible()

    middle = depot - 30
    apart = np.array([[-30, 0], [30, 0]])
    fingers.move(middle + apart, middle + 2 * apart)
    assert find_depot(area) == pytest.approx(middle + 60, abs=5)
    expect(area.locator(".tooltip")).to_be_hidden()

    top = area.bounding_box()["y"]
    fingers.move([[100, 60]], [[200, 60]])
    wait_until(lambda: area.bounding_box()["y"] > top + 30, "the page to scroll")


@pytest.mark.parametrize("view", ["All days", "Difference", "Customers"])
def test_each_legend_fits(visitor, small, view):
    visitor.page.set_viewport_size(PHONE)
    assert clipped(visitor.go("", small, view=view).page) == []
