"""A carrier with its own money and hours."""

import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from engine.writers.tables import to_csv
from lockerlab.drawing.wording import READING_CAVEAT

ANSWERS = {
    "Currency": "€",
    "Parcels a day": "150",
    "Price of home delivery": "3,95",
    "Price of a locker": "1.95",
    "Parcels to lockers": "35",
    "Delivery hours": "8-18",
    "Parcels in a van": "80",
    "Van and driver for an hour": "38",
    "Minutes at a door": "3",
}


@pytest.mark.slow
def test_from_two_spreadsheets_to_a_briefing_in_euros(visitor, small, town, tmp_path):
    page, places = visitor.go("data", small).page, town.table()
    for key, kind in (("first-file", "home"), ("second-file", "locker")):
        rows = places.loc[places["kind"] == kind, ["name", "lat", "lon"]]
        visitor.upload(key, f"our {kind}s.csv", to_csv(rows).encode())
    visitor.type_into("Depot", "47.5, -122.2").press("Save and use").press("Work it out")
    expect(visitor.problem()).to_contain_text("Still to fill in")

    for label, answer in ANSWERS.items():
        page.locator(f'.stForm input[aria-label^="{label}"]').fill(answer)
    visitor.press("Work it out")
    expect(page.get_by_text(re.compile(r"This gives €\d+\.\d\d a parcel"))).to_be_visible()
    assert "currency" not in page.url
    briefing = tmp_path / "briefing.html"
    visitor.press("Use these figures")
    expect(page.locator(".st-key-current-page")).to_contain_text("Advice")
    expect(visitor.figure().first).to_contain_text("€")
    assert "pricing.uniform_home=3.95" in page.url
    briefing.write_bytes(visitor.settle().download("Briefing"))

    page.goto(briefing.as_uri())
    expect(visitor.figure().first).to_contain_text("€")
    page.get_by_text("For analysts").click()
    expect(page.locator(".why")).not_to_be_empty()
    words = page.inner_text("body").partition("To reproduce it")[0]
    assert "our homes" in words
    assert "slot" not in words.lower()
    assert READING_CAVEAT not in words


@pytest.mark.slow
def test_an_example_carrier_is_one_click_away_and_lends_no_name_to_other_answers(visitor, small):
    visitor.go("data", small).press("Try an example carrier")
    expect(visitor.page.get_by_text(re.compile(r"This gives .+ a parcel"))).to_be_visible()
    expect(visitor.box("Save it as")).to_have_value("Synthetic example carrier")

    visitor.page.locator('.stForm input[aria-label^="Parcels a day"]').fill("150")
    visitor.press("Work it out").press("Use these figures")
    expect(visitor.page.locator(".st-key-current-page")).to_contain_text("Advice")
    expect(visitor.page).to_have_url(re.compile("name=My(%20|\\+)carrier"))


@pytest.mark.slow
def test_a_described_carrier_stays_as_it_is_from_page_to_page(visitor, small):
    page = visitor.go("data", small).press("Try an example carrier").page
    page.get_by_role("button", name="Use these figures").click()
    expect(page.locator(".st-key-current-page")).to_contain_text("Advice")
    expect(visitor.figure().first).to_contain_text("€")
    described = parse_qsl(urlsplit(page.url).query)
    visitor.visit("Method").view("Glossary")
    expect(page.get_by_role("combobox", name="Carrier").first).to_have_value(
        "Synthetic example carrier"
    )
    expect(visitor.box("Customers may lose")).to_have_value("0")
    assert set(described) <= set(parse_qsl(urlsplit(page.url).query))


@pytest.mark.slow
def test_a_numbered_day_stays_from_explore_to_the_replay(visitor, small):
    visitor.go("", small, day="3").visit("Replay")
    expect(visitor.box("Day number")).to_have_value("3")


@pytest.mark.slow
def test_contradictory_settings_leave_the_scenario_as_it_was(visitor, small):
    page = visitor.go("data", small).page
    address = page.url
    visitor.unfold("Delivery hours").type_into("Delivery windows", "12-8")
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text(
        ["“Delivery windows” has 12-8"]
    )
    assert page.url == address


@pytest.mark.slow
def test_shared_vans_paid_by_the_day_go_from_the_form_to_the_pages(visitor, small):
    page = visitor.go("data", small, view="Describe your operation").page
    page.get_by_text("If you know them").click()
    answers = ANSWERS | {"Van and driver for a day": "300", "Longest shift": "7,5"}
    for label, answer in answers.items():
        page.locator(f'.stForm input[aria-label^="{label}"]').fill(answer)
    visitor.press("Work it out")
    expect(visitor.problem()).to_contain_text("and not both")
    page.locator('.stForm input[aria-label^="Van and driver for an hour"]').fill("")
    page.locator(".stForm").get_by_role("combobox", name="Vans for homes").click()
    page.get_by_role("option", name="Shared", exact=True).click()
    visitor.press("Work it out")
    expect(page.get_by_text(re.compile(r"A home parcel costs €\d"))).to_be_visible()
    visitor.press("Use these figures").settle().visit("Explore")
    for setting in ("fleet.shared=yes", "fleet.shift_hours=7.5", "costs.van_day=300"):
        assert setting in page.url
    expect(page.locator("[data-outcome=vans] .value")).to_be_visible()
    expect(page.get_by_text(re.compile(r"a home parcel costs €\d"))).to_be_visible()
