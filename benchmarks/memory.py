"""The server's memory over 200 scenario changes, each of which needs new tables and models."""

import psutil

from benchmarks.measuring import Figure, empty_folder, kept_in
from engine.compute import store
from tests.browser.driver import Visitor, open_chromium
from tests.helpers import SMALL
from tests.processes import dashboard

CHANGES = 200
EVERY = 50


def measure() -> list[Figure]:
    """Reads the server's memory as the changes go by."""
    scenario = SMALL.replace({"arrivals": 700, "episodes": 40})
    readings = []
    with (
        empty_folder() as cache,
        open_chromium() as chromium,
        dashboard(environment=kept_in(cache)) as (address, server),
    ):
        visitor = Visitor(chromium, address, charts=False).go("", scenario)
        visitor.unfold("Menu and locker pool")
        for change in range(1, CHANGES + 1):
            visitor.type_into("Lockers within reach", str(21 + change * 37 % CHANGES))
            if change % EVERY == 0:
                readings.append(psutil.Process(server.pid).memory_info().rss / 2**20)
        stored = sum(path.stat().st_size for path in cache.glob("results/**/*.*")) / 2**20
    listed = ", ".join(f"{megabytes:,.0f}" for megabytes in readings)
    return [
        Figure(f"Server memory after each {EVERY} of {CHANGES} changes", f"{listed} MB", "bounded"),
        Figure("Results on disk after them", f"{stored:.0f} MB", f"{store.MEGABYTES} MB"),
    ]
