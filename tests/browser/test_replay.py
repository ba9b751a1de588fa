import io
import json
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.network.load import load_network
from engine.network.store import save_network
from engine.replay.recording import record
from lockerlab.drawing.wording import money
from tests.browser.checks import pixels_like, profit_of
from tests.helpers import MARKUP, make_town
from tests.processes import wait_until


def typical_days(scenario):
    network, runner = load_network(scenario.network), Runner()
    day = evaluate(scenario, network, ["svap"], runner).notable_episodes("svap")["typical"]
    return [record(scenario, network, policy, day, runner) for policy in ("svap", "static-uniform")]


@contextmanager
def offline(page):
    page.context.set_offline(True)
    try:
        yield
    finally:
        page.context.set_offline(False)


def position(page):
    return int(page.locator(".scrubber").input_value())


def assert_it_plays_and_pauses(page):
    page.get_by_role("button", name="Play", exact=True).click()
    wait_until(lambda: position(page) > 3, "playback")
    page.get_by_role("button", name="Pause").click()
    paused_at = position(page)
    page.wait_for_timeout(300)
    assert position(page) == paused_at


def assert_the_panel_shows(page, day, booking):
    def number(text):
        return float("nan") if text == "–" else float(text.replace("−", "-").rstrip("%"))

    rows = [row.locator("td").all_inner_texts() for row in page.locator("tr.option").all()]
    options = day.options[day.options["booking"] == booking]
    columns = {
        2: "insertion_cost",
        3: "opportunity_cost",
        4: "anchor",
        6: "price",
        7: "probability",
    }
    for column, name in columns.items():
        expected = options[name] * (100 if name == "probability" else 1)
        assert [number(row[column]) for row in rows] == pytest.approx(
            expected.tolist(), abs=0.056, nan_ok=True
        )
    assert page.locator("tr.option.hidden").count() == (~options["shown"]).sum()


def test_playing_scrubbing_and_the_panel(visitor, small):
    (ours, theirs), page = typical_days(small), visitor.page
    page.add_init_script("window.devicePixelRatio = 2")
    visitor.go("replay", small)
    assert (
        page.locator(".map canvas").first.evaluate("canvas => canvas.width / canvas.clientWidth")
        == 2
    )
    with offline(page):
        assert_it_plays_and_pauses(page)

    page.locator(".scrubber").fill("40")
    assert_the_panel_shows(page, ours, 40)
    page.keyboard.press("ArrowLeft")
    page.get_by_role("tab", name="Static-uniform").click()
    assert_the_panel_shows(page, theirs, 39)
    revenues = [money(day.events["revenue"][38]) for day in (ours, theirs)]
    expect(page.locator(".trend").first.locator("b")).to_have_text(revenues)

    page.keyboard.press("d")
    choices = [day.events[["outcome", "slot", "locker"]][39:] for day in (ours, theirs)]
    assert position(page) == 1 + (choices[0] != choices[1]).any(axis=1).idxmax()
    page.keyboard.press("End")
    expect(page.locator(".total .number")).to_have_text(
        [money(day.totals["profit"]) for day in (ours, theirs)]
    )


def test_the_maps_share_one_view_and_the_day_downloads(visitor, small):
    page, (day, _) = visitor.go("replay", small).page, typical_days(small)
    before = pixels_like(page.locator(".map").last, "depot")
    page.get_by_role("button", name="Zoom in").first.click()
    assert pixels_like(page.locator(".map").last, "depot").mean(axis=0) != pytest.approx(
        before.mean(axis=0), abs=3
    )

    visitor.press("Downloads")
    events = pd.read_csv(io.BytesIO(visitor.download("Events")))
    assert (len(events), events["revenue"].iloc[-1]) == (60, day.totals["revenue"])
    features = pd.DataFrame(
        feature["properties"] for feature in json.loads(visitor.download("GeoJSON"))["features"]
    )
    assert features.groupby("kind")["parcels"].sum()[["locker", "route"]].tolist() == [
        events["locker_orders"].iloc[-1],
        events["price"].count(),
    ]


def hover_over_the_locker(page, area):
    area.scroll_into_view_if_needed()
    row, column = wait_until(lambda: pixels_like(area, "active").tolist(), "the locker")[40]
    area.hover(position={"x": column, "y": row})
    area.hover(position={"x": column + 1, "y": row + 1})


def test_names_stay_text_on_the_pages_and_in_the_briefing_which_works_offline(
    visitors, small, tmp_path
):
    save_network(replace(make_town(lockers=1, labels=[MARKUP] * 32), name=MARKUP), replace=True)
    scenario, visitor = small.replace({"name": MARKUP, "network": MARKUP}), visitors()
    page = visitor.go("", scenario).page
    expect(page.locator(".context").first).to_contain_text(f"{MARKUP} · {MARKUP}")
    hover_over_the_locker(page, page.locator(".map").first)
    expect(page.locator(".tooltip").first).to_contain_text(MARKUP)
    visitor.visit("Replay")
    expect(page.locator("tr.option").nth(2)).to_contain_text(MARKUP)
    (tmp_path / "briefing.html").write_bytes(visitor.download("Briefing"))

    page, requests = visitors().page, []
    page.route(
        "**/*",
        lambda route: route.fallback() if route.request.url.startswith("file:") else route.abort(),
    )
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "briefing.html").as_uri())
    expect(page.locator("h1")).to_contain_text(MARKUP)
    expect(page.locator("[data-outcome=profit] .value")).to_have_text(profit_of(scenario))
    expect(page.locator("#frontier .point")).to_have_count(8)
    expect(page.locator("#waterfall .point")).to_have_count(6)
    assert page.locator("#mix .point").count() == 8 * 3
    hover_over_the_locker(page, page.locator(".atlas .map").first)
    expect(page.locator(".tooltip").first).to_contain_text(MARKUP)
    assert_it_plays_and_pauses(page)
    assert page.locator("b", has_text="x").count() == 0
    assert len(requests) == 1
    assert 2 <= page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") <= 4
