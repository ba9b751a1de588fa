import io
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

import engine
from engine import Scenario
from engine.scenario import PRESETS, spell
from tests.browser.checks import find_depot, pixels_like, profit_of
from tests.processes import wait_until


def test_it_opens_on_a_result_with_maps_and_follows_gamma(visitors):
    visitor = visitors(charts=True)
    page = visitor.go().page
    expect(page.locator(".verdict")).to_contain_text("SVAP-ADP earns")
    expect(visitor.figure()).to_have_text(profit_of(Scenario()))
    expect(page.locator(".map[data-drawn-by='deck.gl']")).to_have_count(2)
    for chart in page.locator(".map").all():
        wait_until(lambda chart=chart: len(pixels_like(chart, "active")) > 1000, "the lockers")
    assert page.locator(".map").count() == page.locator(".js-plotly-plot").count() == 2

    visitor.slider("Cost multiplier").press("ArrowLeft")
    cheaper = Scenario().replace({"costs.gamma": 2.75})
    expect(visitor.figure()).to_have_text(profit_of(cheaper))
    visitor.slider("Cost multiplier").press("ArrowRight")
    expect(visitor.figure()).to_have_text(profit_of(Scenario()))
    assert profit_of(cheaper) != profit_of(Scenario())


@pytest.mark.parametrize("with_webgl", [False, True])
@pytest.mark.slow
def test_each_map_view_draws_and_the_maps_move_together(visitors, small, with_webgl):
    visitor = visitors(charts=with_webgl)
    page = visitor.go("", small).page
    expect(page.locator(".map[data-drawn-by='deck.gl']")).to_have_count(2 if with_webgl else 0)
    maps, captions = page.locator(".map"), page.locator(".atlas figcaption")
    for view, words in (
        ("All days", "active on most days"),
        ("Difference", "opt out more"),
        ("Customers", "worst-served tenth"),
    ):
        page.get_by_role("radio", name=view).click()
        expect(captions.last).to_contain_text(words)
    visitor.settle().select("Colour homes by", "Trip to the locker")
    expect(captions.first).to_contain_text("km at the median home")

    def depot_has_moved(pixels):
        return find_depot(maps.last) != pytest.approx(before, abs=pixels)

    before = find_depot(maps.last)
    maps.first.get_by_role("button", name="Zoom in").click()
    wait_until(lambda: depot_has_moved(10), "the other map to zoom")
    maps.first.get_by_role("button", name="Show the whole network").click()
    wait_until(lambda: not depot_has_moved(1), "the other map to go back")
    visitor.select("Policy", "Static-uniform")
    expect(maps).to_have_count(1)


@pytest.mark.slow
def test_deck_gl_draws_arcs_tilts_both_maps_and_explains_a_locker(visitors, small):
    visitor = visitors(charts=True)
    maps = visitor.go("", small).page.locator(".map[data-drawn-by='deck.gl']")
    expect(maps).to_have_count(2)
    row, column = find_depot(maps.first)
    maps.first.hover(position={"x": column, "y": row})
    expect(maps.first.locator(".tooltip")).to_contain_text("Depot")
    flat = maps.last.screenshot()
    visitor.page.get_by_text("Trips", exact=True).click()
    visitor.settle()
    wait_until(lambda: maps.last.screenshot() != flat, "the arcs")
    maps.first.get_by_role("button", name="Tilt the map").click()
    tilt = maps.last.get_by_role("button", name="Tilt the map")
    expect(tilt).to_have_attribute("aria-pressed", "true")


@pytest.mark.slow
def test_the_scenario_survives_a_page_change_a_reload_and_a_copied_link(visitors, small):
    first, changed = (
        visitors().go("", small),
        engine.apply_preset("sparse", small).replace({"policy": "myopic"}),
    )
    first.select("Locker pool", "Sparse").select("Policy", "Myopic").visit("Method").visit(
        "Explore"
    )
    expect(first.figure()).to_have_text(profit_of(changed))
    first.page.reload()
    expect(first.figure()).to_have_text(profit_of(changed))
    second = visitors()
    second.page.goto(first.page.url)
    expect(second.figure()).to_have_text(profit_of(changed))


@pytest.mark.slow
def test_with_the_switch_off_changes_wait_for_run(visitor, small):
    visitor.go("", small).page.get_by_text("Run on every change").click()
    visitor.settle().type_into("Simulated days", "5").select("Policy", "Static-fine")
    expect(visitor.figure()).to_have_text(profit_of(small))
    visitor.press("Run")
    expect(visitor.figure()).to_have_text(
        profit_of(small.replace({"episodes": 5, "policy": "static-fine"}))
    )


@pytest.mark.slow
def test_an_impossible_setting_is_named_and_the_last_result_stays(visitor, small):
    visitor.go("", small).unfold("Menu and locker pool")
    visitor.type_into("Lockers shown", "13")
    expect(visitor.problem()).to_contain_text(
        "“Lockers shown, K offer” (13) cannot be more than “Pool size, K pool” (12)"
    )
    expect(visitor.figure()).to_have_text(profit_of(small))
    visitor.type_into("Lockers shown", "6").type_into("Lockers within reach", "")
    expect(visitor.figure()).to_have_text(profit_of(small.replace({"pool.reach": None})))


def test_a_malformed_link_gets_a_message(visitor):
    text = visitor.go(
        "method", **{"costs.gamma": "![x](http://127.0.0.1:1/) *y* :smile:", "etta": "1"}
    ).text()
    assert (
        "costs.gamma must be a number from 0 to 20, not '![x](http://127.0.0.1:1/) *y* :smile:'"
        in text
    )
    assert "no setting 'etta'" in text
    assert visitor.page.get_by_test_id("stAlert").locator("a, img, em").count() == 0
    assert "There is no network '/etc/hosts'" in visitor.go(network="/etc/hosts").text()


@pytest.mark.slow
def test_a_download_has_every_digit_and_routes_can_be_optimised(visitor, small):
    visitor.go("", small).press("Optimise these routes")
    table = pd.read_csv(io.BytesIO(visitor.download("CSV")))
    pd.testing.assert_frame_equal(table, engine.run(small), check_exact=True)
    expect(visitor.page.get_by_text("PyVRP saves")).to_have_count(2)


@pytest.mark.slow
def test_five_users_at_once_each_get_their_own_figures(visitors, small):
    scenarios = [
        small.replace({"costs.gamma": 1 + number / 2, "seed": 900 + number % 2})
        for number in range(5)
    ]
    users = [visitors().go("", scenario, wait=False) for scenario in scenarios]
    shown = [user.settle().figure().inner_text() for user in users]
    assert shown == [profit_of(scenario) for scenario in scenarios]
    assert len(set(shown)) == 5


@pytest.mark.slow
def test_a_preset_leaves_a_fitted_coefficient_in_its_own_unit(visitor, small):
    fitted = small.replace({"choice.distance": 0.49, "choice.distance_unit": "km"})
    visitor.go("", engine.apply_preset("stress", fitted)).select("Preset", "Paper tables")
    expect(visitor.figure()).to_have_text(profit_of(fitted.replace({"arrivals": 700})))


@pytest.mark.slow
def test_leaving_a_preset_brings_back_the_analysts_own_figures(visitor, small):
    own = small.replace({"pricing.trust_locker": 3, "policy": "static-fine"})
    visitor.go("method", own).select("Preset", PRESETS["local-free"].label)
    visitor.select("Preset", PRESETS["stress"].label).select("Preset", "Paper tables")
    assert dict(parse_qsl(urlsplit(visitor.page.url).query)) == {
        key: spell(value) for key, value in own.changes().items()
    }
