"""The trust surface's limits and second policy, as an analyst uses them."""

import pytest
from playwright.sync_api import expect


def limit_optouts(visitor, text):
    visitor.press("Limits")
    box = visitor.page.locator(".st-key-trust-limit-optout_pct input")
    before = box.input_value()
    visitor.type_into(box, text).page.keyboard.press("Escape")
    return before


def headline(visitor):
    return visitor.page.locator(".verdict").first.inner_text()


@pytest.mark.slow
def test_a_limit_that_moves_the_star_is_no_pick_and_a_link_keeps_it(visitors):
    analyst = visitors().go("tune", **{"pricing.trust_home": 3, "pricing.trust_locker": 3})
    assert "within your limits" not in headline(analyst)
    limit_optouts(analyst, "5.8")
    limited = headline(analyst)
    assert "SVAP-ADP earns most within your limits at τh 3, τℓ 3" in limited
    assert "★" in analyst.box("Adopt a cell").input_value()
    analyst.view("Prices").view("Price freedom")
    assert headline(analyst) == limited

    colleague = visitors()
    colleague.page.goto(analyst.page.url)
    assert headline(colleague.settle()) == limited
    assert limit_optouts(colleague, "") == "5.8"
    assert "within your limits" not in headline(colleague)


@pytest.mark.slow
def test_two_policies_share_a_scale_and_a_table(visitors, small):
    scenario = small.replace({"pricing.step": 2, "pricing.trust_locker": 2})
    analyst = visitors(charts=True).go("tune", scenario).select("A second policy", "Myopic")
    assert "Below: Myopic earns most" in analyst.reload().text()
    analyst.page.wait_for_function("document.querySelectorAll('.heatmaplayer').length === 2")
    first, second = analyst.page.evaluate(
        """[...document.querySelectorAll('.js-plotly-plot:has(.heatmaplayer)')]
            .map(chart => chart.data[0].zmax)"""
    )
    assert first == second > 0
    analyst.page.get_by_text("All figures").click()
    expect(analyst.page.get_by_role("table")).to_contain_text("★")


@pytest.mark.slow
def test_the_outline_follows_a_slider_while_the_surface_stays_drawn(visitors, small):
    visitor = visitors(charts=True).go("tune", small)
    chart = visitor.page.locator(".js-plotly-plot:has(.heatmaplayer)")
    drawn = chart.element_handle()
    with visitor._rerun():
        visitor.slider("Locker price freedom").press("ArrowRight")
    assert drawn.evaluate("chart => chart.isConnected")
    outline = chart.locator(".shapelayer path").bounding_box()
    cell = chart.locator(".point").nth(1 * 15 + 3).bounding_box()
    for start, length in (("x", "width"), ("y", "height")):
        middle = cell[start] + cell[length] / 2
        assert outline[start] + outline[length] / 2 == pytest.approx(middle, abs=2)
    visitor.select("Policy", "FreePrice")
    expect(chart.locator(".shapelayer path")).to_be_hidden()
