"""Back, Forward, reloads and links: nothing is lost, and no control says one thing for another."""

import pytest
from playwright.sync_api import expect

from engine.network.store import save_network
from engine.readers.places.lists import TEMPLATE
from engine.scenario import scenario_from_toml
from tests.browser.checks import profit_of
from tests.helpers import make_town
from tests.processes import dashboard, free_port


def chosen_view(visitor):
    return visitor.page.get_by_role("radio", checked=True).first.inner_text()


@pytest.mark.slow
def test_back_undoes_each_change_and_forward_redoes_it(visitor, small):
    page = visitor.go("method", small, seed=small.seed).page  # not as the session would spell it

    def state():
        title = page.locator(".st-key-current-page p").inner_text()
        boxes = [visitor.box(label).input_value() for label in ("Policy", "Simulated days")]
        return title, chosen_view(visitor), *boxes

    states, entries = [state()], page.evaluate("history.length")
    for change in (
        lambda: visitor.select("Policy", "Myopic"),
        lambda: visitor.view("Glossary"),
        lambda: visitor.type_into("Simulated days", "5"),
        lambda: visitor.visit("Data"),
        lambda: visitor.visit("Method"),
    ):
        change()
        states.append(state())
    assert states[-1] == ("Method", "Glossary", "Myopic", "5")
    assert page.evaluate("history.length") == entries + 5
    for earlier in states[-2::-1]:
        visitor.back()
        assert state() == earlier
    for later in states[1:]:
        visitor.forward()
        assert state() == later
    visitor.back().back().back().visit("Explore")
    expect(visitor.figure()).to_have_text(profit_of(small.replace({"policy": "myopic"})))


@pytest.mark.slow
def test_a_search_outlasts_a_visit_and_a_reload_and_shows_only_by_its_link(visitors, small):
    scenario, view = small.replace({"policy": "static-fine"}), "Find the best settings"
    first = visitors().go("tune", scenario, view=view).type_into("Opt-out at most", "40")
    result = first.press(view).page.locator("h2.verdict")
    words = result.inner_text()
    assert "the settings that you started from" in words
    assert "current practice" not in first.text()
    first.visit("Method").reload().visit("Tune").view(view)
    expect(result).to_have_text(words)
    expect(first.box("Opt-out at most")).to_have_value("40")

    second = visitors().go("tune", scenario, view=view, search="guessed")
    assert "no longer has this link's search" in second.text()
    assert words not in second.type_into("Opt-out at most", "40").text()
    second.page.goto(first.page.url)
    expect(second.page.locator("h2.verdict")).to_have_text(words)


@pytest.mark.slow
def test_a_link_to_a_replay_opens_the_same_day_rival_and_customer(visitors, small):
    first = visitors().go("replay", small)
    assert "†" not in first.text()
    first.select("Day", "Worst day").select("Beside", "beside Myopic-full †")
    assert "† Not from the paper" in first.text()
    entries = first.page.evaluate("history.length")
    first.page.locator(".scrubber").fill("40")
    first.select("Policy", "Static-fine")
    expect(first.page.get_by_role("button", name="kept")).to_be_visible()
    first.page.get_by_role("tab", name="Myopic-full").click()
    first.page.wait_for_url("**customer=40&reading=2")
    assert first.page.evaluate("history.length") == entries + 1

    second = visitors()
    second.page.goto(first.page.url)
    for part in (".time", ".tabs", ".why"):
        expect(second.page.locator(part)).to_have_text(first.page.locator(part).text_content())
    assert "'0' is no value for day" in second.go("replay", small, day=0).text()


@pytest.mark.slow
def test_a_saved_scenario_has_the_typed_name(visitor, small):
    visitor.go("compare", small, view="Scenarios").box("Name for this scenario").fill("Winter")
    saved = scenario_from_toml(visitor.download("Save this scenario"))
    assert saved == small.replace({"name": "Winter"})
    expect(visitor.settle().box("Name for this scenario")).to_have_value("Winter")
    assert "†" not in visitor.text()


@pytest.mark.slow
def test_an_unsaved_upload_and_its_corrections_outlast_a_visit(visitor, small):
    odd = TEMPLATE.replace("lat,lon", "a,b").encode()
    visitor.go("data", small).upload("first-file", "odd.csv", odd)
    visitor.select("Latitude", "a").select("Longitude", "b").type_into("Name of the network", "Odd")
    visitor.visit("Method").visit("Data").view("Customer behaviour").view("Upload a network")
    assert "3 homes and 2 lockers" in visitor.text()
    expect(visitor.box("Name of the network")).to_have_value("Odd")
    visitor.press("Remove")
    expect(visitor.page.get_by_role("heading", name="The template")).to_be_visible()


@pytest.mark.slow
def test_a_network_named_as_the_built_in_one_does_not_replace_it(visitor, small):
    save_network(make_town(name="Synthetic Seattle"), replace=True)
    visitor.go("data", small, view="Saved and public networks")
    built_in = visitor.text()
    assert "30 homes" in visitor.select("Network", "Synthetic Seattle (saved)").text()
    assert visitor.select("Network", "Synthetic Seattle").text() == built_in


@pytest.mark.slow
def test_a_sweep_follows_the_sidebar_and_outlasts_a_reload(visitor, small):
    page = visitor.go("tune", small, view="Any sweep").page
    visitor.select("Setting", "Simulated days")
    page.get_by_role("button", name="Static-fine").click()
    visitor.settle().select("Policy", "Myopic").type_into("Simulated days", "4")
    expect(visitor.box("Values")).to_have_value("4, 54, 104")
    visitor.type_into("Values", "2").type_into("Simulated days", "6").press("Run the sweep")
    policies = page.locator(".table td:has(.swatch)")
    expect(policies).to_have_text(["Static-uniform", "Static-fine", "Myopic"])
    visitor.reload()
    expect(policies).to_have_text(["Static-uniform", "Static-fine", "Myopic"])


@pytest.mark.slow
def test_after_a_restart_the_sidebar_and_run_agree(visitors, small):
    port = free_port()
    with dashboard(port=port) as (address, _):
        visitor = visitors(address).go("method", small)
        visitor.page.get_by_text("Run on every change").click()
        visitor.settle().type_into("Simulated days", "30").select("Locker pool", "Sparse")
    visitor.page.wait_for_selector("[data-test-connection-state=PINGING_SERVER]")
    with dashboard(port=port):
        visitor.page.wait_for_selector("[data-test-connection-state=CONNECTED]")
        visitor.settle().press("Run")
        shown = [visitor.box(label).input_value() for label in ("Simulated days", "Locker pool")]
        context = visitor.visit("Explore").page.locator(".context").first
        expect(context).to_contain_text(f"{shown[1]} pool · {shown[0]} simulated days")
        visitor.page.goto("about:blank")


@pytest.mark.slow
def test_a_link_with_costs_of_its_own_keeps_the_depot_legs_and_says_so(visitor, small):
    own = {"costs.per_second": 0.01}
    assert "This link has costs of its own" in visitor.go("", small, **own).text()
    charged = small.replace(own | {"costs.depot_legs": "yes"})
    expect(visitor.figure()).to_have_text(profit_of(charged))
    assert "costs of its own" not in visitor.go("", small.replace(own)).text()
    expect(visitor.figure()).to_have_text(profit_of(small.replace(own)))
