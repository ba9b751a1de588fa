"""The button that downloads the briefing."""

from engine.compute.runner import Runner
from lockerlab.drawing.briefing import build_briefing
from lockerlab.shell import show
from lockerlab.shell.frame import Page


def briefing_button(page: Page) -> None:
    scenario, network = page.scenario, page.network
    show.download(
        "Briefing",
        lambda: build_briefing(scenario, network, Runner()),
        "lockerlab-briefing.html",
        help="One HTML file with the verdict, maps, charts and replay. It opens offline.",
    )
