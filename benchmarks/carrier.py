"""What a carrier's own prices, windows and shares cost in waiting, against the paper's."""

import os
from functools import partial
from pathlib import Path
from statistics import median
from unittest import mock

import numpy as np

from benchmarks.measuring import (
    Figure,
    compile_simulator,
    elapsed,
    empty_folder,
    kept_in,
    run_command,
)
from benchmarks.waits import until_shown
from engine.network.network import Network
from engine.network.store import save_network
from engine.scenario import Scenario
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard

FINE = {"slots.hours": "8-10,10-12,12-14,14-16,16-18,18-20", "pricing.step": 0.25}
#: What a carrier in a dense city answers.
DENSE_CITY = {
    "Currency": "€",
    "Parcels a day": "3000",
    "Price of home delivery": "4.95",
    "Price of a locker": "3.95",
    "Parcels to lockers": "25",
    "Parcels in a van": "150",
    "Van and driver for an hour": "38",
    "Minutes at a door": "2.5",
}


def measure() -> list[Figure]:
    """Times matching, a change of γ, and a described carrier's first figures."""
    with empty_folder() as folder:
        compile_simulator(folder)
        return [*matching(folder), change_of_gamma(kept_in(folder)), first_figures(kept_in(folder))]


def matching(folder: Path) -> list[Figure]:
    """Times `lockerlab match`, with its cache in `folder`."""
    asked = "match --locker-pct 35 --optout-pct 4 --locker-km 1.5 --out matched.toml"
    plain = run_command(asked, folder).seconds
    city = run_command(f"{asked} --preset city-carrier", folder).seconds
    return [
        Figure("`lockerlab match`, with a distance", f"{plain:.1f} s", "10 s"),
        Figure("The same with the preset city-carrier", f"{city:.1f} s", "10 s"),
    ]


def change_of_gamma(environment: dict[str, str]) -> Figure:
    """Times a change of γ with fine prices, against the default's, under an `environment`."""
    with open_chromium() as chromium, dashboard(environment=environment) as (server, _):
        visitor = Visitor(chromium, server)

        def headline_seconds(scenario: Scenario) -> float:
            change = partial(visitor.go("", scenario).slider("Cost multiplier").press, "ArrowLeft")
            return median(until_shown(visitor, change)[0] for _ in range(3))

        usual = headline_seconds(Scenario())
        fine = headline_seconds(Scenario().replace(FINE))
    return Figure(
        "Headline after a change of γ, with six slots and a step of 0.25",
        f"{fine / usual:.1f} × the default's ({fine:.1f} s against {usual:.1f} s)",
        "3 ×",
    )


def dense_city(homes: int = 3351, lockers: int = 59) -> Network:
    """A synthetic city about 10 km across. It has as many `homes` and `lockers` as Linz."""
    generator = np.random.default_rng(0)
    points = (48.29, 14.30) + generator.normal(size=(1 + homes + lockers, 2)) * (0.022, 0.025)
    places = points[0], points[1 : 1 + homes], points[1 + homes :]
    return Network.of("dense city", *places, compartments=np.full(lockers, 60))


def first_figures(environment: dict[str, str]) -> Figure:
    """Times the way from “Use these figures” to the first figures, under an `environment`."""
    with mock.patch.dict(os.environ, environment):
        save_network(city := dense_city())
    with open_chromium() as chromium, dashboard(environment=environment) as (server, _):
        visitor = Visitor(chromium, server)
        page = visitor.go("data", network=city.name, view="Describe your operation").page
        for label, answer in DENSE_CITY.items():
            page.locator(f'.stForm input[aria-label^="{label}"]').fill(answer)
        visitor.press("Work it out")
        page.get_by_role("button", name="Use these figures").click()
        seconds = elapsed(visitor.figure().first.wait_for)
    return Figure("First figures of a described carrier, 3,000 parcels", f"{seconds:.1f} s", "5 s")
