"""Being the customer on Replay, and a policy of one's own on the pages."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_replay import position
from tests.processes import dashboard

DISCOUNT = """
def discount(checkout):
    return {{each.id: each.price - {off} for each in checkout.options if each.is_shown}}
"""


def click_the_map(page, right=0):
    canvas = page.locator(".map canvas").last
    box = canvas.bounding_box()
    canvas.click(position={"x": box["width"] / 2 + right, "y": box["height"] / 2})
    expect(page.locator(".guest")).to_have_attribute("aria-busy", "false")


def prices(page):
    """For each policy, the price of each offer by its name."""
    return [
        dict(
            zip(
                menu.locator(".offer .name").all_inner_texts(),
                menu.locator(".offer .price").all_inner_texts(),
                strict=True,
            )
        )
        for menu in page.locator(".menus section").all()
    ]


def test_a_guest_books_sees_what_that_changes_and_goes_back(visitor, small):
    page = visitor.go("replay", small.replace({"policy": "myopic-full"})).page
    recorded = page.locator(".decision").inner_text(), position(page)
    click_the_map(page)
    dynamic, fixed = prices(page)
    assert len(dynamic) == len(fixed) == small.pool.home_slots + small.pool.offer
    locker = page.locator(".menus section").first.locator(".offer").nth(small.pool.home_slots)
    name = locker.locator(".name").inner_text()
    locker.click()
    expect(page.locator(".guest .said")).to_contain_text("You booked")
    click_the_map(page, right=1)
    dynamic_after, fixed_after = prices(page)
    assert dynamic_after[name] != dynamic[name]
    assert set(fixed_after.values()) == set(fixed.values())
    expect(page.locator(".offer .change").first).to_contain_text("was")

    page.get_by_role("button", name="Back to the recorded day").click()
    expect(page.locator(".guest")).to_be_hidden()
    assert (page.locator(".decision").inner_text(), position(page)) == recorded
    click_the_map(page)
    assert prices(page) == [dynamic, fixed]


def test_a_guest_needs_no_pointer_and_leaves_when_the_day_moves_on(visitor, small):
    page = visitor.go("replay", small).page
    page.get_by_role("button", name="Be the customer").press("Enter")
    expect(page.locator(".menus section")).to_have_count(2)
    page.get_by_role("button", name="Play", exact=True).click()
    expect(page.locator(".guest")).to_be_hidden()


def test_a_double_click_only_zooms(visitor, small):
    page = visitor.go("replay", small).page
    page.locator(".map canvas").last.dblclick()
    page.wait_for_timeout(500)
    expect(page.locator(".guest")).to_be_hidden()


@pytest.mark.slow
def test_a_files_policy_is_on_every_page_and_follows_its_edits(visitors, small, tmp_path):
    file = tmp_path / "my.py"
    file.write_text(DISCOUNT.format(off=0))
    with dashboard(arguments=["--policies", file]) as (address, _):
        visitor = visitors(address).go("", small).select("Policy", "discount †")
        unchanged = visitor.figure().inner_text()
        file.write_text(DISCOUNT.format(off=1))
        assert visitor.reload().figure().inner_text() != unchanged
        for title in ("Compare", "Tune", "Method", "Replay"):
            expect(visitor.visit(title).problem()).to_be_hidden()
        assert "as the function asked" in visitor.page.locator(".decision").inner_text()
        file.write_text(DISCOUNT.format(off=0.3))
        expect(visitor.reload().problem()).to_contain_text("discount failed for customer 1")
