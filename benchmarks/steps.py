"""A slider's step to a known value, here and in an earlier release, taking turns within one run."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from benchmarks.measuring import Figure, empty_folder, kept_in, unpacked
from engine.runtime.paths import ROOT
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard, wait_until

EARLIER = "1fced6e"
PAGES = {"Explore": "", "Tune": "tune", "Method": "method"}
AIMS = {"Explore": "0.6 ×", "Tune": "0.6 ×"}
SLIDER = "Locker price freedom"
ROUNDS = 8
#: Resolves to the seconds from the next key to the frame that follows the page's last change, or
#: its last long task, such as drawing a map.
_WATCH = """() => { window.stepped = new Promise((resolve) => {
    let start, end, quiet;
    const finish = () => {
        if (!document.querySelector("[data-test-script-state=notRunning]")) return;
        observer.disconnect();
        tasks.disconnect();
        resolve((end - start) / 1000);
    };
    const afterTheFrame = () => setTimeout(() => {
        end = performance.now();
        clearTimeout(quiet);
        quiet = setTimeout(finish, 1000);
    });
    const tasks = new PerformanceObserver(afterTheFrame);
    tasks.observe({ type: "longtask" });
    const observer = new MutationObserver(() => requestAnimationFrame(afterTheFrame));
    observer.observe(document.body, { subtree: true, childList: true, attributes: true });
    addEventListener("keydown", () => (start = performance.now()), { once: true, capture: true });
}) }"""


class Side(NamedTuple):
    """One tree's server, and a tab that shows it."""

    server: subprocess.Popen[str]
    visitor: Visitor


def measure() -> list[Figure]:
    """Times the steps on each page."""
    with empty_folder() as folder, ExitStack() as stack:
        chromium = stack.enter_context(open_chromium())
        trees = {"earlier": unpacked(EARLIER, folder / "tree"), "now": ROOT}
        sides = [
            stack.enter_context(serving(tree, folder / name, Visitor(chromium, "")))
            for name, tree in trees.items()
        ]
        return [_on_page(title, sides) for title in PAGES]


@contextmanager
def serving(tree: Path, cache: Path, visitor: Visitor) -> Iterator[Side]:
    """Starts the server of the project in `tree` for a `visitor`, with its own `cache`."""
    environment = kept_in(cache) | {"PYTHONPATH": str(tree)}
    # Streamlit also takes options from the working folder, which must not be the other tree.
    with dashboard(environment=environment, cwd=tree) as (visitor.server, server):
        yield Side(server, visitor)


def _on_page(title: str, sides: list[Side]) -> Figure:
    for side in sides:
        side.visitor.go(PAGES[title])
        there_and_back(side)  # after which both values are known
    earlier: list[float] = []
    now: list[float] = []
    for _ in range(ROUNDS):
        earlier += there_and_back(sides[0])
        now += there_and_back(sides[1])
    times = f"{median(now):.2f} s against {median(earlier):.2f} s"
    measured = f"{median(now) / median(earlier):.2f} × as long ({times})"
    return Figure(
        f"{title}, against {EARLIER}", measured, AIMS.get(title, ""), is_against_a_release=True
    )


def there_and_back(side: Side) -> list[float]:
    """The seconds of a step to the right, and of the step back."""
    page = side.visitor.page
    page.bring_to_front()
    seconds = []
    for key in ("ArrowRight", "ArrowLeft"):
        page.evaluate(_WATCH)
        side.visitor.slider(SLIDER).press(key)
        seconds.append(page.evaluate("window.stepped"))
        wait_until(lambda: _is_idle(side.server), "the server to finish looking ahead", 600)
    return seconds


def _is_idle(server: subprocess.Popen[str]) -> bool:
    """It compiles in a process of its own."""
    process = psutil.Process(server.pid)
    busy = [child for child in process.children() if child.status() != psutil.STATUS_ZOMBIE]
    return process.cpu_percent(interval=0.5) < 10 and not busy
