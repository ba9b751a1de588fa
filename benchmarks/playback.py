"""Frames a second of the replay: two policies, 700 arrivals, the day's busiest part."""

from benchmarks.measuring import Figure
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard

SECONDS = 4
_COUNT_FRAMES = """seconds => new Promise((done) => {
    const start = performance.now();
    let frames = 0;
    const count = (now) => {
        frames++;
        if (now - start < 1000 * seconds) requestAnimationFrame(count);
        else done((1000 * frames) / (now - start));
    };
    requestAnimationFrame(count);
})"""


def measure() -> list[Figure]:
    """Counts frames in Chromium."""
    figures = []
    with open_chromium() as chromium, dashboard() as (address, _):
        page = Visitor(chromium, address, size=(1920, 1080)).go("replay").page
        idle = page.evaluate(_COUNT_FRAMES, 1)
        for what, speed, close_up in (
            ("Replay, 60 customers a second", "60", False),
            ("Replay in close-up, 4 a second", "4", True),
        ):
            page.locator(".speed").select_option(speed)
            page.locator(".follow").set_checked(close_up)
            page.locator(".scrubber").fill("400")
            page.locator(".play").click()
            rate = page.evaluate(_COUNT_FRAMES, SECONDS)
            figures.append(
                Figure(
                    what, f"{rate:.0f} frames a second, {rate / idle:.0%} of the idle rate", "30"
                )
            )
    return figures
