"""Parcel history, from the example to a scenario with a calendar."""

import re

import pytest
from playwright.sync_api import expect

from tests.helpers import MARKUP
from tests.history.test_reading import OK


@pytest.mark.slow
def test_the_example_goes_from_one_click_into_the_scenario_and_the_replay(visitor, small):
    page = visitor.go("data", small, view="Parcel history").press("Try an example log").page
    expect(page.locator(".verdict")).to_contain_text("of 12 lockers would have turned parcels away")
    expect(page.get_by_text("the predicted size was within")).to_be_visible()
    page.get_by_role("button", name="Use this history").click()
    expect(page.get_by_text("December beside the year")).to_be_visible()
    visitor.settle().visit("Replay")
    expect(page.get_by_text(re.compile(r"Day \d+, \w{3} in \w{3}, "))).to_be_visible()


@pytest.mark.slow
def test_a_doubt_names_its_control_and_names_stay_text(visitor, small):
    log = OK.rename(columns={"collected": "t_end"}).replace({"locker": {"007": MARKUP}})
    visitor.go("data", small, view="Parcel history")
    visitor.upload("history-file", "log.csv", log.to_csv().encode())
    expect(visitor.problem()).to_contain_text("Choose “Collected”")
    visitor.select("Collected", "t_end")
    expect(visitor.page.locator(".verdict")).to_contain_text("of 3 lockers would have turned")
    expect(visitor.page.locator(".table").filter(has_text="Median stay")).to_contain_text(MARKUP)
    assert "Prices, routes and the choice of sites need homes" in visitor.text()
    assert "Where a locker's size is unknown, this supposes" in visitor.text()


@pytest.mark.slow
def test_a_log_of_other_lockers_warns_that_it_would_replace_the_network(visitor, carrier):
    visitor.go("data", carrier, view="Parcel history")
    visitor.upload("history-file", "log.csv", OK.to_csv().encode())
    assert "None of the log's lockers is in" in visitor.text()


@pytest.mark.slow
def test_confirmed_roles_serve_the_next_log_until_they_are_forgotten(visitor, small):
    log = OK.rename(columns={"collected": "ended"})
    page = visitor.go("data", small, view="Parcel history").page
    visitor.upload("history-file", "march.csv", log[:300].to_csv(index=False).encode())
    visitor.select("Collected", "ended")
    assert "2026-03-03 02:37:00" in visitor.text()
    assert "went into '007' on Monday 02 March 2026 at 10:16" in visitor.text()
    visitor.press("Remember for files like this")
    visitor.upload("history-file", "april.csv", log.to_csv(index=False).encode())
    expect(page.get_by_role("combobox", name="Collected")).to_have_value("ended")
    expect(page.locator(".context").first).to_contain_text("535 parcels")
    visitor.press("Forget, and guess again")
    expect(visitor.problem()).to_contain_text("Which is the pickup?")
