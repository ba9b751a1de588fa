"""What a carrier's own prices, windows and shares cost in waiting, against the paper's."""

import tempfile
from functools import partial
from statistics import median

from benchmarks.figures import Figure
from benchmarks.waits import command_seconds, until_shown
from engine.scenario import Scenario
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard

FINE = {"slots.hours": "8-10,10-12,12-14,14-16,16-18,18-20", "pricing.step": 0.25}


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as cache:
        environment = {"LOCKERLAB_CACHE": cache}
        command_seconds("run --episodes 1 --policy static-uniform", environment)  # compiles
        return [*matching(environment, cache), change_of_gamma(environment)]


def matching(environment: dict[str, str], folder: str) -> list[Figure]:
    asked = "match --locker-pct 35 --optout-pct 4 --locker-km"
    return [
        Figure(what, f"{command_seconds(arguments, environment, folder):.1f} s", "10 s")
        for what, arguments in {
            "`lockerlab match`, with a distance": f"{asked} 1.5 --out plain.toml",
            "The same with the preset city-carrier": (
                f"{asked} 1.5 --preset city-carrier --out city.toml"
            ),
        }.items()
    ]


def change_of_gamma(environment: dict[str, str]) -> Figure:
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
