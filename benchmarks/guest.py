"""A guest's click on the replay's map, against a slider's step on the same page."""

from statistics import median

from benchmarks.measuring import Figure, empty_folder
from benchmarks.steps import ROUNDS, Side, serving, there_and_back
from engine.runtime.paths import ROOT
from tests.browser.driver import Visitor, open_chromium

#: Resolves to the seconds from the next press to the frame that follows the new menus.
_WATCH = """(menus) => { window.answered = new Promise((resolve) => {
    let start;
    const begin = () => (start = performance.now());
    addEventListener("pointerdown", begin, { once: true, capture: true });
    const finish = () => resolve((performance.now() - start) / 1000);
    new MutationObserver((_, observer) => {
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(finish));
    }).observe(menus, { childList: true });
}) }"""


def measure() -> list[Figure]:
    """The clicks come at the end of the day, when most orders must be planned again."""
    with (
        empty_folder() as folder,
        open_chromium() as chromium,
        serving(ROOT, folder, Visitor(chromium, "")) as side,
    ):
        side.visitor.go("replay")
        there_and_back(side)
        side.visitor.page.locator(".scrubber").fill("690")
        steps: list[float] = []
        clicks: list[float] = []
        for number in range(ROUNDS):
            steps += there_and_back(side)
            side.visitor.page.get_by_role("button", name="Be the customer").click()
            side.visitor.page.locator(".offer").first.wait_for()
            clicks.append(_click(side, 5 * number))
    times = f"{median(clicks):.2f} s against {median(steps):.2f} s"
    measured = f"{median(clicks) / median(steps):.2f} × as long ({times})"
    return [Figure("A guest's click, against a step of τℓ on Replay", measured, "1 ×")]


def _click(side: Side, pixels: int) -> float:
    page = side.visitor.page
    page.locator(".guest .menus").evaluate(_WATCH)
    page.locator(".map canvas").last.click(position={"x": 150 + pixels, "y": 180})
    return page.evaluate("window.answered")
