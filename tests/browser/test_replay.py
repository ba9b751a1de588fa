import base64
import io
import json
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from engine.basics.money import Money
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.network.load import load_network
from engine.network.store import save_network
from engine.policies import POLICIES
from engine.replay.moments import find_moments
from engine.replay.reasons import decisions, sentence
from engine.replay.recording import record
from lockerlab.drawing.briefing import build_briefing
from lockerlab.drawing.palette import MAP_COLOURS, rgb
from tests.browser.checks import find_depot, pixels_like, profit_of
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


def depot_at(page):
    return find_depot(page.locator(".map canvas").last)


def assert_it_plays_and_pauses(page):
    page.get_by_role("button", name="Play", exact=True).click()
    wait_until(lambda: position(page) > 3, "playback")
    page.get_by_role("button", name="Pause").click()
    paused_at = position(page)
    page.wait_for_timeout(300)
    assert position(page) == paused_at


def assert_the_panel_shows(page, day, booking):
    def number(text):
        return (
            float("nan")
            if text == "–"
            else float(text.replace("−", "-").replace(",", "").rstrip("%"))
        )

    rows = [row.locator("td").all_inner_texts() for row in page.locator("tr.option").all()]
    options = day.options[day.options["booking"] == booking]
    columns = {2: "cost", 3: "anchor", 5: "price", 6: "probability"}
    for column, name in columns.items():
        expected = options[name] * (100 if name == "probability" else 1)
        assert [number(row[column]) for row in rows] == pytest.approx(
            expected.tolist(), abs=0.056, nan_ok=True
        )
    assert page.locator("tr.option.hidden").count() == (~options["shown"]).sum()
    decision = list(decisions(day))[booking - 1]
    expect(page.locator(".why")).to_have_text(sentence(decision, day))
    tip = page.locator("tr.option .tipped").first.get_attribute("title")
    raw = options["opportunity_cost"].iloc[0]
    if pd.notna(raw):
        assert number(tip.splitlines()[0].split()[-1]) == pytest.approx(raw, abs=0.006)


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
    revenues = [Money().total(day.events["revenue"][38]) for day in (ours, theirs)]
    expect(page.locator(".trend").first.locator("b")).to_have_text(revenues)

    page.keyboard.press("d")
    choices = [day.events[["outcome", "slot", "locker"]][39:] for day in (ours, theirs)]
    assert position(page) == 1 + (choices[0] != choices[1]).any(axis=1).idxmax()
    page.keyboard.press("End")
    expect(page.locator(".total .number")).to_have_text(
        [Money().total(day.totals["profit"]) for day in (ours, theirs)]
    )
    *lines, total = page.locator(".bill td:nth-child(2)").all_inner_texts()
    assert (
        Money().total(sum(int(line.replace("−", "-").replace(",", "")) for line in lines)) == total
    )


@pytest.mark.slow
def test_the_keys_work_after_a_box_and_the_place_outlasts_another_page(visitor, small):
    page = visitor.go("replay", small).page
    visitor.select("Beside", "beside Myopic")
    page.keyboard.press("ArrowRight")
    assert position(page) == 2
    page.locator(".speed").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".speed")).to_have_value("15")
    page.locator(".verdict").click()
    page.keyboard.press("ArrowRight")
    assert position(page) == 4
    page.get_by_role("tab", name="Myopic").click()
    visitor.visit("Method").visit("Replay")
    expect(page.locator(".scrubber")).to_have_value("4")
    expect(page.get_by_role("tab", name="Myopic")).to_have_attribute("aria-selected", "true")


@pytest.mark.parametrize(("path", "rival"), [("replay", "Myopic"), ("", "Static-uniform")])
@pytest.mark.slow
def test_the_briefing_has_the_day_and_the_rival_on_screen(visitor, small, tmp_path, path, rival):
    file = tmp_path / "briefing.html"
    file.write_bytes(visitor.go(path, small, day=7, rival="myopic").download("Briefing"))
    page = visitor.page
    page.goto(file.as_uri())
    expect(page.locator(".time")).to_contain_text("Day 7,")
    expect(page.get_by_role("tab")).to_have_text(["SVAP-ADP", rival])
    expect(page.get_by_role("heading", name="Where the parcels go on day 7")).to_be_visible()


@pytest.mark.slow
def test_the_briefing_explains_what_it_shows_without_a_pointer(visitor, small, tmp_path):
    file = tmp_path / "briefing.html"
    file.write_text(build_briefing(small, load_network(small.network), Runner()), "utf-8")
    page = visitor.page
    page.goto(file.as_uri())
    lead = page.locator(".lead").first
    expect(lead).to_contain_text("Current practice (Static-uniform)")
    cards = [label.partition(" ·")[0] for label in lead.locator(".label").all_inner_texts()]
    assert lead.locator(".terms dt").all_inner_texts() == cards
    revenue, cost = (
        visitor.page.locator(f"[data-outcome={key}] .change").inner_text()
        for key in ("revenue", "fulfillment")
    )
    for verb, change in (("takes in", revenue), ("spends", cost)):
        expect(lead).to_contain_text(
            f"{verb} {change[1:]} {'more' if change[0] == '+' else 'less'}"
        )
    for policy in POLICIES.values():
        expect(page.get_by_role("cell", name=policy.summary)).to_be_visible()


@pytest.mark.slow
def test_the_maps_share_one_view_and_the_day_downloads(visitor, small):
    page, (day, _) = visitor.go("replay", small).page, typical_days(small)
    before = depot_at(page)
    page.get_by_role("button", name="Zoom in").first.click()
    assert depot_at(page) != pytest.approx(before, abs=3)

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


@pytest.mark.slow
def test_a_new_radius_or_rival_keeps_the_day_the_customer_and_the_view(visitor, small):
    page, (before, _) = visitor.go("replay", small).page, typical_days(small)
    page.locator(".scrubber").fill("40")
    page.locator(".speed").select_option("4")
    page.get_by_role("tab", name="Static-uniform").click()
    page.get_by_role("button", name="Zoom out").first.click()
    depot, place = depot_at(page), f"Day {before.episode + 1}, customer 40 of 60"

    visitor.select("Beside", "beside Myopic")
    expect(page.get_by_role("tab", name="Myopic")).to_have_attribute("aria-selected", "true")
    expect(page.locator(".time")).to_have_text(place)
    expect(page.locator(".speed")).to_have_value("4")
    assert depot_at(page) == pytest.approx(depot, abs=2)

    for radius in range(int(small.pricing.trust_locker) + 1, 9):  # until another day is typical
        with visitor._rerun():
            visitor.slider("Locker").first.press("ArrowRight")
        wider = small.replace({"pricing.trust_locker": radius})
        typical = typical_days(wider)[0].episode
        if typical != before.episode:
            break
    expect(page.locator(".time")).to_have_text(place)
    assert_the_panel_shows(
        page, record(wider, before.network, "myopic", before.episode, Runner()), 40
    )
    visitor.press(f"Day {before.episode + 1} kept")
    expect(page.locator(".time")).to_have_text(f"Day {typical + 1}, customer 1 of 60")


@pytest.mark.slow
def test_the_guided_run_stops_at_each_moment_and_can_be_paused_and_left(visitor, small):
    page, moments = visitor.go("replay", small).page, find_moments(typical_days(small))
    assert page.locator(".transport").bounding_box()["height"] < 45  # one row
    page.get_by_role("button", name="Guided run").click()
    for moment in moments[:2]:
        expect(page.locator(".story:visible span")).to_have_text(moment.caption)
        assert position(page) == moment.customer
        page.get_by_role("button", name="Pause").click()
        expect(page.get_by_role("tab").nth(moment.side)).to_have_attribute("aria-selected", "true")
        expect(page.locator(".story")).to_be_visible()
        page.get_by_role("button", name="Play", exact=True).click()
    page.locator(".scrubber").fill("5")
    expect(page.locator(".story")).to_be_hidden()
    expect(page.locator(".guided")).to_have_attribute("aria-pressed", "false")


_PLAY_TO_THE_END = """async (encoded) => {
    const bytes = Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0));
    const video = Object.assign(document.createElement("video"), { muted: true });
    video.src = URL.createObjectURL(new Blob([bytes]));
    video.playbackRate = 8;
    await new Promise((onended, onerror) => Object.assign(video, { onended, onerror }).play());
    const size = { width: video.videoWidth, height: video.videoHeight };
    const canvas = Object.assign(document.createElement("canvas"), size);
    canvas.getContext("2d").drawImage(video, 0, 0);
    return [video.currentTime, canvas.toDataURL().split(",")[1]];
}"""


@pytest.mark.slow
def test_the_briefing_saves_a_video_that_plays(visitors, small, tmp_path):
    tiny = small.replace({"arrivals": 3, "policy": "static-uniform", "choice.locker": -20})
    briefing = build_briefing(tiny, load_network(tiny.network), Runner(), ["static-uniform"])
    (tmp_path / "briefing.html").write_text(briefing, encoding="utf-8")
    visitor, downloads = visitors(), []
    page = visitor.page
    page.on("download", lambda download: downloads.append(download.suggested_filename))
    page.goto((tmp_path / "briefing.html").as_uri())

    page.get_by_role("button", name="Save as video").click()
    wait_until(lambda: page.locator("progress").evaluate("bar => bar.value") > 0, "progress")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator(".recording")).to_be_hidden()
    video = visitor.download("Save as video")
    has_h264 = page.evaluate("MediaRecorder.isTypeSupported('video/mp4;codecs=avc1.42E028')")
    assert [name.split(".")[-1] for name in downloads] == ["mp4" if has_h264 else "webm"]
    assert (b"avcC" in video[:2000]) == has_h264

    page.goto("about:blank")
    seconds, picture = page.evaluate(_PLAY_TO_THE_END, base64.b64encode(video).decode())
    frame = np.asarray(Image.open(io.BytesIO(base64.b64decode(picture))).convert("RGB"), int)
    assert seconds > 5
    assert frame.shape == (1080, 1920, 3)
    assert (np.abs(frame[140:790] - rgb(MAP_COLOURS["depot"])).max(axis=2) < 40).sum() > 100
    assert (frame[870:1000].max(axis=2) < 90).sum() > 1000  # the caption's letters


def hover_over_the_locker(page, area):
    area.scroll_into_view_if_needed()
    row, column = wait_until(lambda: pixels_like(area, "active").tolist(), "the locker")[40]
    area.hover(position={"x": column, "y": row})
    area.hover(position={"x": column + 1, "y": row + 1})


@pytest.mark.slow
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
    expect(page.locator("#frontier .point")).to_have_count(len(POLICIES))
    expect(page.locator("#waterfall .point")).to_have_count(6)
    assert page.locator("#mix .point").count() == len(POLICIES) * 3
    hover_over_the_locker(page, page.locator(".atlas .map").first)
    expect(page.locator(".tooltip").first).to_contain_text(MARKUP)
    assert_it_plays_and_pauses(page)
    assert page.locator("b", has_text="x").count() == 0
    assert len(requests) == 1
    assert 2 <= page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") <= 4
