"""The Advice page, and the verdicts that a real carrier gets."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

import engine
from engine.network.load import load_network
from lockerlab.drawing.briefing import build_briefing

pytestmark = pytest.mark.slow


def test_the_page_gives_the_advice_of_python_with_its_prices_and_its_test(visitors, carrier):
    visitor, table = visitors(charts=True), engine.advise(carrier)
    page = visitor.go("advice", carrier).page
    said = page.locator(".verdict, .reservation")
    expect(said.last).to_contain_text("Customers")
    assert " ".join(said.all_inner_texts()) == table.attrs["verdict"]
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    assert "The guess that matters most" in visitor.text()
    assert len(pd.read_csv(io.BytesIO(visitor.download("Synthetic example log")))) > 1000
    visitor.press("Look at it on Explore")
    profit = table.query("recommended")["profit"].item()
    expect(visitor.figure()).to_have_text(carrier.money.total(profit))


def test_explore_names_a_price_rise_and_a_reversed_range_names_its_control(visitor, carrier):
    page = visitor.go("", carrier.replace({"pricing.customer_loss": None})).page
    expect(page.locator(".reservation")).to_contain_text("it is a price rise")
    expect(page.locator(".reservation")).to_contain_text("So it may be a loss")
    visitor.unfold("Guessed figures").type_into("Range of customers lost", "40,2")
    expect(visitor.problem()).to_contain_text("“Range of customers lost” is reversed")


def test_a_briefing_has_one_verdict_until_the_analysts_part_is_unfolded(
    visitors, carrier, runner, tmp_path
):
    file = tmp_path / "briefing.html"
    file.write_text(build_briefing(carrier, load_network(carrier.network), runner), "utf-8")
    page = visitors(charts=True).page
    page.goto(file.as_uri())
    expect(page.locator(".verdict:visible")).to_have_count(1)
    expect(page.get_by_text("These figures are still guesses")).to_be_visible()
    page.get_by_text("For analysts").click()
    expect(page.locator(".verdict:visible")).to_have_count(2)
    assert page.locator("#waterfall .main-svg").first.bounding_box()["width"] > 1000
    expect(page.locator("#day canvas").first).to_be_visible()


def test_advice_plan_explore_and_the_briefing_tell_one_story(visitors, carrier):
    dear = carrier.replace({"lockers.rent": 60, "lockers.closing_cost": 750})
    (row,) = engine.advise(dear, lockers=True).query("recommended").itertuples()
    lift = dear.money.total(row.lift)
    order = f"Close {6 - row.lockers} of your 6 lockers"
    visitor = visitors().go("advice", dear)
    page = visitor.page
    expect(page.locator(".verdict")).to_contain_text(order)
    expect(page.locator(".verdict")).to_contain_text(lift)
    briefing = visitor.download("Briefing").decode()
    assert order in briefing
    assert "The lockers of the plan" in briefing
    assert f"That is a lift of {lift}" in visitor.settle().visit("Plan").text()
    visitor.press("Look at it on Explore")
    expect(page.locator(".verdict")).to_contain_text(f"earns {lift} more a day")
    expect(page.get_by_role("img", name="Today", exact=True)).to_be_visible()
    for view in ("All days", "Difference", "Customers"):
        assert not visitor.view(view).problem().is_visible()
    assert not visitor.visit("Replay").problem().is_visible()
    visitor.press("Back to today's lockers")
    assert "lockers.changes" not in page.url


def test_one_button_adds_the_lockers_to_the_options(visitor, carrier):
    page = visitor.go("advice", carrier.replace({"lockers.rent": 41})).page
    assert "Other lockers" not in visitor.text()
    visitor.press("Try other lockers too")
    expect(page.get_by_text("Other lockers: recommended")).to_be_visible()
