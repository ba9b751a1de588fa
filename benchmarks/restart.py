"""How soon a view shows after a restart, against a page with nothing to compute."""

import tempfile
import time
from statistics import median

from benchmarks.figures import Figure
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard

SURFACE = "Trust surface"
#: Each view's address, and what shows that it has its first figures.
VIEWS = {
    "Explore": ("?", ".figures"),
    SURFACE: ("tune?", ".js-plotly-plot"),
    "Stress test": ("compare?view=Stress+test&", ".js-plotly-plot"),
    "Locker pools": ("tune?view=Locker+pools&", ".js-plotly-plot"),
}
FINISHED = "[data-test-script-state=notRunning] .st-key-navigation"


def measure() -> list[Figure]:
    """Opens each view on a fresh server, first unseen and then seen."""
    with tempfile.TemporaryDirectory() as cache, open_chromium() as chromium:
        visitor = Visitor(chromium, "")
        _opened(visitor, cache, "?episodes=7", ".figures")  # compiles
        idle = median(_opened(visitor, cache, "method?", ".verdict")[1] for _ in range(3))
        figures = [Figure("An idle page", f"{idle:.1f} s", "")]
        for number, (name, (path, sign)) in enumerate(VIEWS.items()):
            unseen = f"{path}episodes={201 + number}"  # for which no result is shipped
            first, whole = _opened(visitor, cache, unseen, sign)
            _, again = _opened(visitor, cache, unseen, sign)
            figures += [
                Figure(f"{name}, never seen: first figures", f"{first - idle:+.1f} s", "+2 s"),
                Figure(f"{name}, seen before: whole page", f"{again / idle:.1f} × as long", "2 ×"),
            ]
            if name == SURFACE:
                figures.append(Figure(f"{name}, never seen: every cell", f"{whole:.0f} s", "60 s"))
    return figures


def _opened(visitor: Visitor, cache: str, path: str, sign: str) -> tuple[float, float]:
    """The seconds until its first figures, and until its script has ended."""
    visitor.page.goto("about:blank")
    with dashboard(environment={"LOCKERLAB_CACHE": cache}) as (address, _):
        start = time.perf_counter()
        visitor.page.goto(f"{address}/{path}")
        visitor.page.locator(sign).first.wait_for()
        first = time.perf_counter() - start
        visitor.page.locator(FINISHED).wait_for()
        return first, time.perf_counter() - start
