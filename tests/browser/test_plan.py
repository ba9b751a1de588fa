"""The Plan page, as an analyst uses it."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from engine.network.load import load_network
from engine.network.store import save_network
from tests.browser.checks import pixels_like
from tests.helpers import make_town
from tests.processes import wait_until


def test_the_page_opens_on_the_shipped_plan(visitor):
    expect(visitor.go("plan").page.locator(".verdict")).to_contain_text("A network of")


@pytest.mark.parametrize("with_webgl", [False, True])
@pytest.mark.slow
def test_from_a_click_on_the_map_to_a_network_in_use(visitors, small, with_webgl):
    visitor = visitors(charts=with_webgl)
    town = "to plan in WebGL" if with_webgl else "to plan"
    save_network(make_town(30, 6, name=town))
    scenario = small.replace({"network": town, "policy": "static-uniform"})
    page = visitor.go("plan", scenario).page
    expect(page.locator(".map[data-drawn-by='deck.gl']")).to_have_count(int(with_webgl))
    canvas = page.locator(".map canvas").last
    wait_until(lambda: len(pixels_like(canvas, "active")) > 5, "the lockers")
    row, column = pixels_like(canvas, "active")[5]
    canvas.click(position={"x": int(column), "y": int(row)})
    expect(page.locator(".legend").first).to_contain_text("Locked in")

    page.get_by_text("Limits, sizes and candidate sites").click()
    box = page.get_by_test_id("stMultiSelect").first
    expect(box).to_contain_text("Locker ")
    locked = re.search(r"Locker \d+", box.text_content())[0]
    visitor.type_into("Exactly this many", "2").press("Find the plan")
    expect(page.locator(".verdict")).to_contain_text("A network of 2 lockers")
    assert "This plan leans on weak assumptions" in visitor.settle().text()
    places = pd.read_csv(io.BytesIO(visitor.download("CSV")))
    assert locked in places["name"].tolist()

    visitor.reload()
    expect(page.locator(".verdict")).to_contain_text("A network of 2 lockers")
    expect(visitor.box("Exactly this many")).to_have_value("2")
    assert "Something has changed" not in visitor.text()

    visitor.visit("Explore").visit("Plan").select("Lockers", "6 lockers")
    expect(page.locator(".verdict")).to_contain_text("A network of 6 lockers earns the same")
    visitor.select("Lockers", "2 lockers: the best").press("Use this network").press("Save and use")
    expect(page.locator(".context").first).to_contain_text(f"{town}, 2 lockers")
    assert [load_network(name).lockers for name in (town, f"{town}, 2 lockers")] == [6, 2]


@pytest.mark.slow
def test_a_stopped_search_keeps_its_best_plan_and_names_its_weak_assumptions(visitor):
    page = visitor.go("plan", policy="svap-local").page
    page.get_by_role("button", name="Find the plan").click()
    expect(page.locator(".verdict")).to_contain_text("Best so far")
    page.locator(".st-key-stop-waiting button").first.click()
    expect(page.locator(".context").first).to_contain_text("The search was stopped")
    expect(page.get_by_test_id("stAlertContentWarning")).to_contain_text(
        re.compile(r"Compartments are unlimited\. .*Lockers cost no rent", re.DOTALL)
    )
    assert visitor.settle().download("CSV").count(b"\nlocker,") > 5
