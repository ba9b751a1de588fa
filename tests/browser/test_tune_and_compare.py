import re

import pytest
from playwright.sync_api import expect

from engine import Scenario
from engine.scenario import SETTINGS, apply_preset, scenario_from_toml, scenario_to_toml
from tests.browser.checks import profit_of
from tests.helpers import MARKUP
from tests.processes import dashboard, free_port


@pytest.fixture(scope="module")
def spare_port():
    """The same for each fresh server, so that the browser need not load Streamlit again."""
    return free_port()


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("compare", "Best of these"),
        ("tune", "cannot be told"),
        ("replay", "customer 1 of 60"),
        ("data", "your own city"),
        ("method", "A customer arrives"),
    ],
)
@pytest.mark.slow
def test_a_page_opens_by_deep_link_on_a_fresh_server(visitors, small, spare_port, path, words):
    with dashboard(port=spare_port) as (address, _):
        visitor = visitors(address).go(path, small)
        expect(visitor.page.get_by_text(words)).to_be_visible()
        expect(visitor.slider("Cost multiplier")).to_be_visible()
        visitor.page.goto("about:blank")


@pytest.mark.slow
def test_a_click_on_the_heatmap_changes_the_sidebar_and_explore(visitors, small):
    visitor = visitors(charts=True)
    cell = (
        visitor.go("tune", small)
        .page.locator(".js-plotly-plot")
        .first.locator(".point")
        .nth(2 * 15 + 5)
        .bounding_box()
    )
    middle = cell["x"] + cell["width"] / 2, cell["y"] + cell["height"] / 2
    visitor.page.mouse.move(*middle)
    expect(visitor.page.locator(".hovertext")).to_contain_text("Lift")
    visitor.page.mouse.click(*middle)
    expect(visitor.slider("Locker price freedom")).to_have_value("5")
    expect(visitor.slider("Home price freedom")).to_have_value("2")
    visitor.settle().visit("Explore")
    expect(visitor.figure()).to_have_text(
        profit_of(small.replace({"pricing.trust_home": 2, "pricing.trust_locker": 5}))
    )


@pytest.mark.parametrize(
    ("path", "views"),
    [
        (
            "tune",
            {
                "Learned weight": (1, 18),
                "Cost multiplier": (5, 32),
                "Locker pools": (1, 25),
                "Fleet regimes": (1, 24),
            },
        ),
        ("compare", {"Policies": (2, 24), "Stress test": (3, 21)}),
        (
            "method",
            {"What was learned": (2, 46), "Against the paper": (1, 31), "Glossary": (0, 20)},
        ),
    ],
)
@pytest.mark.slow
def test_each_view_is_one_click_and_draws_its_charts_and_rows(visitors, small, path, views):
    visitor = visitors(charts=True)
    page = visitor.go(path, small).page
    for view, (charts, rows) in views.items():
        page.get_by_role("radio", name=view).click()
        expect(page.locator(".table tbody tr")).to_have_count(rows)
        visitor.settle()
        expect(page.locator(".js-plotly-plot")).to_have_count(charts)


@pytest.mark.slow
def test_the_price_view_takes_a_step_and_the_analysts_own_anchors(visitor):
    page = visitor.go("tune", view="Prices").page
    expect(page.locator(".verdict")).to_contain_text("The locker radius binds")
    visitor.press("Take that step")
    expect(visitor.slider("Locker price freedom")).to_have_value("3")
    visitor.type_into("Lowest tier: anchor", "13")
    expect(visitor.problem()).to_contain_text("not on the grid from -2 to 12")
    expect(visitor.problem()).to_contain_text(f"“{SETTINGS['pricing.anchor_locker'].label}” has 13")
    visitor.type_into("Lowest tier: anchor", "12").visit("Explore")
    own = {"pricing.trust_locker": 3, "pricing.anchor_locker": "auto,auto,12"}
    expect(visitor.figure()).to_have_text(profit_of(Scenario().replace(own)))


@pytest.mark.slow
def test_a_sweep_over_two_settings_and_the_search(visitor, small):
    page = (
        visitor.go("tune", small, view="Any sweep")
        .select("Second setting", "Weight on learned cost, η")
        .press("Run the sweep")
        .page
    )
    expect(page.locator(".table tbody tr")).to_have_count(5 * 3 * 2)
    scenario = apply_preset("near-6", small).replace({"policy": "static-fine"})
    visitor.go("tune", scenario, view="Find the best settings").press("Find the best settings")
    profit = page.locator(".table td.number").first.inner_text()
    visitor.press("Adopt these settings").visit("Explore")
    expect(visitor.figure()).to_have_text(profit)


@pytest.mark.slow
def test_scenarios_are_pinned_compared_saved_and_loaded(visitor, small):
    page, other = (
        visitor.go("compare", small, view="Scenarios").page,
        small.replace({"costs.gamma": 2}),
    )
    visitor.type_into("Name for this scenario", MARKUP)
    visitor.upload("scenario-file", "bad.toml", b"[costs]\ngamma = 'much'")
    expect(visitor.problem()).to_contain_text("costs.gamma must be a number")
    assert scenario_from_toml(visitor.download("Save this scenario")) == small.replace(
        {"name": MARKUP}
    )
    visitor.upload("scenario-file", "other.toml", scenario_to_toml(other).encode())
    results, differences = page.locator(".table").nth(0), page.locator(".table").nth(1)
    expect(results.locator("td:nth-child(3)")).to_have_count(2)
    page.reload()
    expect(results.locator("td:nth-child(3)")).to_have_text([profit_of(small), profit_of(other)])
    expect(differences.locator("tr")).to_have_text(
        [re.compile(re.escape(MARKUP)), re.compile(r"Cost multiplier, γ\s*3\s*2")]
    )


@pytest.mark.slow
def test_a_pins_name_stays_with_its_own_settings(visitor, small):
    winter = small.replace({"name": "Winter", "costs.gamma": 2})
    page = visitor.go("compare", small, view="Scenarios").page
    page.get_by_role("button", name="Pin").first.dblclick()
    visitor.settle().upload("scenario-file", "w.toml", scenario_to_toml(winter).encode())
    visitor.press("Pin")
    expect(page.get_by_test_id("stText")).to_have_text(["Scenario 1", "Winter"])
    assert scenario_from_toml(visitor.download("Save this scenario")) == winter
    visitor.settle().press("Open", among="stMain").type_into("Simulated days", "5")
    saved = scenario_from_toml(visitor.download("Save this scenario"))
    assert saved == small.replace({"episodes": 5})


@pytest.mark.slow
def test_a_sweep_takes_its_own_suggestions_and_sorts_its_axes(visitors, small):
    visitor = visitors(charts=True).go("tune", small, view="Any sweep")
    visitor.select("Setting", SETTINGS["pool.size"].label)
    visitor.select("Second setting", SETTINGS["pool.offer"].label)
    expect(visitor.problem()).to_have_count(0)
    visitor.type_into(visitor.box("Values").first, "12, 6, 9").press("Run the sweep")
    expect(visitor.page.get_by_text("A blank cell is a pair")).to_be_visible()
    chart = visitor.page.locator(".js-plotly-plot").first
    assert chart.evaluate("chart => chart.layout.yaxis.ticktext") == ["6", "9", "12"]


@pytest.mark.slow
def test_a_stopped_sweep_keeps_its_finished_cells_also_in_its_link(visitor, small):
    scenario = small.replace({"policy": "svap-local", "arrivals": 700, "seed": 7010})
    page = visitor.go("tune", scenario, view="Any sweep").page
    visitor.select("Setting", SETTINGS["training.generations"].label).type_into("Values", "500, 1")
    page.get_by_role("button", name="Run the sweep").click()
    expect(page.locator("[class*=st-key-growing]")).to_be_attached()
    page.locator(".st-key-stop-waiting button").first.click()
    expect(page.get_by_text("Stopped after 1 of 2 cells")).to_be_visible()
    expect(visitor.settle().reload().page.locator(".table tbody tr")).to_have_count(2)
