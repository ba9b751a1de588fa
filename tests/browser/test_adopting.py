"""A button that adopts something changes just what it names, and Explore keeps its promise."""

import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

import engine
from engine.experiment.best_settings import searched_keys
from engine.network.store import save_network
from engine.readers.places.lists import TEMPLATE
from engine.scenario import SETTINGS, Scenario, apply_preset
from tests.browser.checks import profit_of
from tests.helpers import make_town

pytestmark = pytest.mark.slow


def in_use(visitor):
    query = parse_qsl(urlsplit(visitor.page.url).query)
    return Scenario().replace({key: value for key, value in query if key in SETTINGS})


def changed(visitor, before):
    return in_use(visitor).differences_from(before)


def lift_on_explore(visitor):
    """As the table of all policies has it."""
    row = visitor.visit("Explore").page.locator(".table tr.chosen")
    return re.search(r"[+−][\d,]+", row.locator("td").nth(2).inner_text())[0]


def number(text):
    return float(text.replace("−", "-").replace(",", ""))


def click_the_star(visitor, chart):
    star = visitor.page.locator(".js-plotly-plot:has(.heatmaplayer)").nth(chart).get_by_text("★")
    star.scroll_into_view_if_needed()
    box = star.bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    visitor.page.mouse.move(*middle)
    expect(visitor.page.locator(".hovertext")).to_contain_text("Lift")
    before = visitor.page.url
    visitor.page.mouse.click(*middle)
    expect(visitor.page).not_to_have_url(before)
    visitor.settle()


@pytest.mark.parametrize(
    ("sidebar", "chart", "name"), [("svap-free", 0, "SVAP-ADP"), ("svap", 1, "Myopic")]
)
def test_a_cell_brings_its_policy_with_its_radii(visitors, small, sidebar, chart, name):
    scenario = small.replace({"policy": sidebar, "pricing.step": 2})
    visitor = visitors(charts=True).go("tune", scenario, second="myopic")
    promise = re.search(rf"{name} earns most at τh (\d+), τℓ (\d+): (\S+) a day", visitor.text())
    click_the_star(visitor, chart)
    radii = {"pricing.trust_home": promise[1], "pricing.trust_locker": promise[2]}
    assert in_use(visitor) == scenario.replace(radii | {"policy": ["svap", "myopic"][chart]})
    assert lift_on_explore(visitor) == promise[3]


def test_a_step_changes_one_radius_and_earns_what_it_says(visitor):
    before = number(lift_on_explore(visitor.go("method")))
    words = visitor.go("tune", view="Prices").page.locator(".verdict").inner_text()
    visitor.press("Take that step")
    assert changed(visitor, Scenario()) == {"pricing.trust_locker": 3}
    promised = number(re.search(r"earn ([\d,]+) a day", words)[1])
    assert number(lift_on_explore(visitor)) - before == pytest.approx(promised, abs=1)


def test_the_best_settings_leave_what_was_changed_since_the_search(visitor, small):
    scenario = apply_preset("near-6", small).replace({"policy": "static-fine"})
    visitor.go("tune", scenario, view="Find the best settings").press("Find the best settings")
    promised = visitor.page.locator(".table td.number").first.inner_text()
    visitor.select("Policy", "Myopic").type_into("Simulated days", "5")
    before = in_use(visitor)
    visitor.press("Adopt these settings")
    assert set() < set(changed(visitor, before)) <= set(searched_keys(scenario))
    visitor.select("Policy", "Static-fine").type_into("Simulated days", str(small.episodes))
    expect(visitor.visit("Explore").figure()).to_have_text(promised)


def test_open_brings_back_a_pins_settings(visitor, small):
    visitor.go("compare", small, view="Scenarios").press("Pin").select("Policy", "Myopic")
    promised = visitor.page.locator(".table td:nth-child(3)").first.inner_text()
    assert in_use(visitor.press("Open", among="stMain")) == small
    expect(visitor.visit("Explore").figure()).to_have_text(promised)


def test_the_papers_study_changes_only_the_days_and_the_models(visitor, small):
    visitor.go("compare", small).press("Run the paper's main study")
    assert changed(visitor, small) == {"episodes": 400, "models": 10}
    promised = visitor.page.locator(".table tr.chosen td.number").first.inner_text()
    expect(visitor.visit("Explore").figure()).to_have_text(promised)


def test_the_advice_changes_only_the_policy_its_menu_and_its_prices(visitor, carrier):
    promised = engine.advise(carrier).query("recommended")["profit"].item()
    visitor.go("advice", carrier).press("Look at it on Explore")
    expect(visitor.figure()).to_have_text(carrier.money.total(promised))
    assert all(key.startswith(("policy", "pool.", "pricing.")) for key in changed(visitor, carrier))


def test_a_plan_changes_only_the_network(visitor, small):
    save_network(make_town(30, 6, name="to adopt"))
    scenario = small.replace({"network": "to adopt", "policy": "static-fine", "lockers.rent": 30})
    page = visitor.go("plan", scenario).press("Find the plan").page
    words = page.locator(".verdict").inner_text()
    visitor.press("Use this network").press("Save and use")
    expect(page.locator(".st-key-current-page")).to_contain_text("Explore")
    assert list(changed(visitor.settle(), scenario)) == ["network"]
    gain = number(visitor.figure().inner_text()) - number(profit_of(scenario))
    in_this_scenario = re.findall(r"([\d,]+) more", words)[-1]  # a typical gain may come first
    assert gain == pytest.approx(number(in_this_scenario), abs=1)


def test_a_described_carrier_keeps_the_sidebars_policy_and_days(visitor, small):
    scenario = small.replace({"policy": "static-uniform"})
    page = visitor.go("data", scenario).press("Try an example carrier").page
    promised = number(re.search(r"This gives €([\d.]+) a parcel", visitor.text())[1])
    page.get_by_role("button", name="Use these figures").click()
    expect(page.locator(".st-key-current-page")).to_contain_text("Advice")
    described = in_use(visitor)
    assert not {"policy", "episodes", "seed"} & set(changed(visitor, scenario))
    expect(visitor.visit("Explore").figure()).to_have_text(profit_of(described))
    today = engine.run(described, ["static-uniform"]).iloc[0]
    parcels = described.arrivals * (1 - today["optout_pct"] / 100)
    assert today["fulfillment"] / parcels == pytest.approx(promised, rel=0.02)


def assert_it_changed_only(visitor, before, prefixes):
    keys = changed(visitor, before)
    assert keys
    assert [key for key in keys if not key.startswith(prefixes)] == []
    profit = profit_of(in_use(visitor))
    expect(visitor.visit("Explore").figure()).to_have_text(profit)


def test_an_upload_changes_only_the_network(visitor, small):
    visitor.go("data", small).upload("first-file", "adopted.csv", TEMPLATE.encode())
    assert_it_changed_only(visitor.press("Save and use"), small, "network")


def test_a_history_changes_only_the_demand_and_the_lockers(visitor, small):
    page = visitor.go("data", small, view="Parcel history").press("Try an example log").page
    visitor.type_into("Save its lockers as", "Adopted log")  # tests share the data folder
    page.get_by_role("button", name="Use this history").click()
    expect(page.get_by_text("December beside the year")).to_be_visible()
    learnt = ("network", "arrivals", "demand.", "lockers.", "choice.", "slots.appeal", "guess.")
    records = ("carrier.history", "carrier.logged")
    assert_it_changed_only(visitor.settle(), small, (*learnt, *records))


def test_picking_a_preset_after_editing_another_undoes_that_one(visitor, small):
    visitor.go("method", small).select("Preset", "City carrier")
    visitor.unfold("Lockers").type_into("Compartments", "30")
    expect(visitor.box("Preset")).to_have_value("Custom")
    assert in_use(visitor.select("Preset", "Paper tables")) == small
