"""Long work on a page: it shows what it has, and it can be left."""

import psutil
import pytest
from playwright.sync_api import expect

from tests.processes import dashboard, wait_until


def is_busy(process):
    return psutil.Process(process.pid).cpu_percent(interval=0.5) > 10


def test_provisional_figures_are_marked_and_a_slow_policy_holds_up_no_other(visitor, small):
    page = visitor.go("", small.replace({"arrivals": 700, "episodes": 10_000}), wait=False).page
    expect(page.locator(".context").first).to_contain_text("Provisional")
    visitor.go("", small.replace({"training.generations": 200}), wait=False)
    rows = page.locator(".table tbody tr")
    expect(rows.filter(has_text="SVAP-Local")).to_contain_text("…")
    expect(rows.filter(has_text="Myopic-full")).not_to_contain_text("…")


@pytest.mark.slow
def test_a_briefing_shows_progress_and_ends_with_stop_or_with_its_tab(visitors, small):
    slow = small.replace({"policy": "static-uniform", "models": 30, "training.generations": 200})
    with dashboard() as (address, server):
        visitor = visitors(address).go("replay", slow)
        page = visitor.page
        for leave in (lambda: visitor.press("Stop the briefing"), page.close):
            page.get_by_role("button", name="Briefing").first.click()
            expect(page.get_by_role("progressbar")).to_be_visible()
            wait_until(lambda: is_busy(server), "the work to start")
            leave()
            wait_until(lambda: not is_busy(server), "the work to end")
