"""How soon a view shows after a restart, against a page with nothing to compute."""

import time
from functools import partial
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

from benchmarks.measuring import Figure, compile_every_kernel, empty_folder, kept_in
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard, free_port

SURFACE = "Trust surface"
#: Each view's address, and what shows that it has its first figures.
VIEWS = {
    "Explore": ("?", ".figures"),
    SURFACE: ("tune?", ".js-plotly-plot"),
    "Stress test": ("compare?view=Stress+test&", ".js-plotly-plot"),
    "Locker pools": ("tune?view=Locker+pools&", ".js-plotly-plot"),
}
IDLE = "method?", ".verdict"
REPEATS = 5
FINISHED = "[data-test-script-state=notRunning] .st-key-navigation"


def measure() -> list[Figure]:
    """Opens each view on a fresh server, first unseen and then seen."""
    with empty_folder() as cache, open_chromium() as chromium:
        visitor = Visitor(chromium, f"http://127.0.0.1:{free_port()}")
        opened = partial(_after_a_restart, visitor, cache)
        compile_every_kernel(cache)
        opened("?episodes=7", ".figures")
        opened(*VIEWS[SURFACE])  # the browser has then seen a chart
        idle = median(opened(*IDLE)[1] for _ in range(REPEATS))
        figures = [Figure("An idle page", f"{idle:.1f} s", "")]
        for number, (name, (path, sign)) in enumerate(VIEWS.items()):
            unseen = f"{path}episodes={201 + number}"  # for which no result is shipped
            first, whole = opened(unseen, sign)
            again = median(opened(unseen, sign)[1] / opened(*IDLE)[1] for _ in range(REPEATS))
            figures += [
                Figure(f"{name}, never seen: first figures", f"{first - idle:+.1f} s", "+2 s"),
                Figure(f"{name}, seen before: whole page", f"{again:.1f} × as long", "2 ×"),
            ]
            if name == SURFACE:
                figures.append(Figure(f"{name}, never seen: every cell", f"{whole:.0f} s", "60 s"))
    return figures


def until_it_shows(visitor: Visitor, path: str, sign: str) -> float:
    """Has a `visitor` open a `path`, and gives the seconds until the selector `sign` shows."""
    start = time.perf_counter()
    visitor.page.goto(f"{visitor.server}/{path}")
    _wait_for(visitor, sign)
    return time.perf_counter() - start


def _after_a_restart(visitor: Visitor, cache: Path, path: str, sign: str) -> tuple[float, float]:
    """The seconds until its first figures, and until its script has ended.

    The server comes back at the same address, so the browser keeps the scripts that it has.
    """
    visitor.page.goto("about:blank")
    with dashboard(environment=kept_in(cache), port=urlsplit(visitor.server).port):
        start = time.perf_counter()
        first = until_it_shows(visitor, path, sign)
        _wait_for(visitor, FINISHED)
        return first, time.perf_counter() - start


def _wait_for(visitor: Visitor, selector: str) -> None:
    """Playwright's own wait looks only twice a second."""
    visitor.page.wait_for_function("css => document.querySelector(css)", arg=selector, polling=20)
