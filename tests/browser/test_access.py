"""The pages by keyboard, for a screen reader, and on a phone."""

import pytest
from playwright.sync_api import expect

from engine.compute.runner import Runner
from engine.network.load import load_network
from lockerlab.drawing.briefing import build_briefing
from tests.browser.audit import clipped, heading_levels, serious_faults
from tests.browser.checks import find_depot

PHONE = {"width": 390, "height": 844}


def assert_all_can_use(page, **where):
    levels = heading_levels(page)
    assert (levels[0], levels.count(1)) == (1, 1)
    assert set(levels) == set(range(1, max(levels) + 1))
    assert clipped(page, **where) == []
    assert serious_faults(page, **where) == []
    assert page.locator('[aria-label*="\\\\"]').count() == 0


@pytest.mark.parametrize(
    ("path", "theme"),
    [
        ("", "light"),
        ("", "dark"),
        ("compare", "dark"),
        ("tune", "light"),
        ("plan", "light"),
        ("replay", "light"),
        ("replay", "dark"),
        ("data", "light"),
        ("method", "dark"),
    ],
)
@pytest.mark.slow
def test_a_page_has_headings_fits_a_phone_and_has_no_serious_fault(visitors, small, path, theme):
    visitor = visitors(charts=True)
    visitor.page.set_viewport_size(PHONE)
    visitor.page.emulate_media(color_scheme=theme)
    assert_all_can_use(visitor.go(path, small).page)


@pytest.mark.slow
def test_so_has_the_briefing_and_the_checks_can_fail(visitor, small, tmp_path):
    policies, page = ["static-uniform"], visitor.page
    briefing = build_briefing(small, load_network(small.network), Runner(), policies)
    (tmp_path / "briefing.html").write_text(briefing, encoding="utf-8")
    page.set_viewport_size(PHONE)
    page.goto((tmp_path / "briefing.html").as_uri())
    expect(page.locator(".why")).not_to_be_empty()
    assert_all_can_use(page, within="body")
    assert "†" not in page.inner_text("body")
    assert "The mean price at a locker goes from −1.00 to " in page.inner_text("body")

    page.locator("h1").evaluate("h1 => h1.style.cssText = 'margin-left: -9rem'")
    assert len(clipped(page, "body")) == 1
    page.locator("h1").evaluate("h1 => h1.style.cssText = 'color: #eee'")
    assert len(serious_faults(page, "body")) == 1


@pytest.mark.parametrize("path", ["", "replay"])
@pytest.mark.slow
def test_keys_pan_a_map_and_the_wheel_scrolls_the_page_over_it(visitor, small, path):
    page = visitor.go(path, small).page
    area, main = page.locator(".map").first, page.get_by_test_id("stMain")
    before = find_depot(area)
    area.get_by_role("button", name="Zoom in").focus()
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("ArrowLeft")
    assert find_depot(area) - before == pytest.approx([0, 60], abs=4)

    page.set_viewport_size({"width": 1366, "height": 500})
    area.hover()
    top = main.evaluate("main => main.scrollTop")
    page.mouse.wheel(0, 80)
    page.wait_for_function(
        "([main, top]) => main.scrollTop > top", arg=[main.element_handle(), top]
    )


@pytest.mark.slow
def test_a_cell_of_the_heatmap_is_adopted_by_keyboard(visitor, small):
    visitor.go("tune", small).box("Adopt a cell").focus()
    visitor.page.keyboard.press("Control+a")
    visitor.page.keyboard.type("τh 2, τℓ 5:")
    expect(visitor.page.get_by_role("option").first).to_contain_text("τh 2, τℓ 5:")
    visitor.page.keyboard.press("Enter")
    expect(visitor.slider("Locker price freedom")).to_have_value("5")
    expect(visitor.slider("Home price freedom")).to_have_value("2")
