"""How long an analyst waits, from an empty cache: on the command line and in Chromium."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.measuring import (
    Figure,
    compile_every_kernel,
    compile_simulator,
    empty_folder,
    kept_in,
    run_command,
)
from benchmarks.restart import IDLE, SURFACE, VIEWS, until_it_shows
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard

#: The slider, the key that moves it, the pause before that in seconds, and the aim.
STEPS = (
    ("A step of η", "Weight on learned cost", "ArrowLeft", 5, "1.5 ×"),
    ("A step of τℓ", "Locker price freedom", "ArrowRight", 5, "1.5 ×"),
    ("A step of γ", "Cost multiplier", "ArrowLeft", 20, "3 ×"),
)
_OPPOSITE = {"ArrowLeft": "ArrowRight", "ArrowRight": "ArrowLeft"}


def measure() -> list[Figure]:
    """Times the commands and then the pages, with one cache."""
    with empty_folder() as folder:
        commands = on_the_command_line(folder)
        compile_every_kernel(folder)
        return [*commands, *in_the_browser(kept_in(folder))]


def on_the_command_line(folder: Path) -> list[Figure]:
    """Times the compiler, two studies and SVAP-Local's training, with the cache in `folder`."""
    cold, warm = (compile_simulator(folder).seconds for _ in range(2))
    tiny = "run --episodes 1 --seed 1 --policy"
    run_command(f"{tiny} static-fine", folder)
    trust, main = (run_command(f"study {name}", folder).seconds for name in ("trust", "main"))
    training = run_command(f"{tiny} svap-local", folder).seconds - warm
    return [
        Figure("One-off compilation", f"{cold - warm:.0f} s", "40 s"),
        Figure("`lockerlab study trust`: 16 cells, 2 policies, 200 days", f"{trust:.1f} s", "10 s"),
        Figure("`lockerlab study main`: 400 days, 10 models", f"{main:.1f} s", "30 s"),
        Figure("Training SVAP-Local", f"{training:.1f} s", "20 s"),
    ]


def in_the_browser(environment: dict[str, str]) -> list[Figure]:
    """Times a warm start and a step of each slider, under an `environment`."""
    with open_chromium() as chromium:
        visitor = Visitor(chromium, "")
        start = median(_warm_start(visitor, environment) for _ in range(3))
        figures = [
            Figure("Warm start, to the first figures in the browser", f"{start:.1f} s", "5 s")
        ]
        with dashboard(environment=environment) as (visitor.server, _):
            visitor.go()
            for what, slider, key, pause, aim in STEPS:
                new, seen = _step_and_back(visitor, slider, key, pause)
                measured = f"{new / seen:.1f} × ({new:.1f} s against {seen:.1f} s)"
                figures.append(
                    Figure(f"{what} after {pause} s, against a step back", measured, aim)
                )
            figures.append(_coarse_surface(visitor))
    return figures


def _coarse_surface(visitor: Visitor) -> Figure:
    """On a server that is running, for numbers of days that no one has asked for."""
    (path, sign) = VIEWS[SURFACE]
    extra = []
    for days in range(201, 206):
        idle = until_it_shows(visitor, *IDLE)
        extra.append(until_it_shows(visitor, f"{path}episodes={days}", sign) - idle)
    what = "A new trust surface's coarse grid, against an idle page"
    return Figure(what, f"{median(extra):+.1f} s", "+2 s")


def _step_and_back(visitor: Visitor, slider: str, key: str, pause: int) -> list[float]:
    """The median seconds until the whole page shows a new value, and one that it has shown."""
    press = visitor.slider(slider).press
    return [
        median(until_shown(visitor, partial(press, way), seconds)[1] for _ in range(3))
        for way, seconds in ((key, pause), (_OPPOSITE[key], 5))
    ]


def _warm_start(visitor: Visitor, environment: dict[str, str]) -> float:
    visitor.page.goto("about:blank")
    start = time.perf_counter()
    with dashboard(environment=environment) as (visitor.server, _):
        visitor.go(wait=False).figure().wait_for()
        return time.perf_counter() - start


def until_shown(
    visitor: Visitor, change: Callable[[], None], pause: float = 1
) -> tuple[float, float]:
    """The seconds until the headline figures show a change, and until the whole page does.

    Args:
        visitor: The tab that shows Explore.
        change: Makes the change.
        pause: The seconds to wait before it, in which the server may look ahead.
    """
    visitor.settle().page.wait_for_timeout(1000 * pause)
    before = visitor.page.locator(".figures").text_content()
    start = time.perf_counter()
    change()
    visitor.page.wait_for_function(
        "old => (document.querySelector('.figures')?.textContent ?? old) !== old",
        arg=before,
        polling=20,
    )
    first = time.perf_counter() - start
    visitor.page.wait_for_function(
        "document.querySelector('[data-test-script-state=notRunning]')", polling=20
    )
    return first, time.perf_counter() - start
