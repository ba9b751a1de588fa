"""The button that downloads the briefing."""

from typing import Any

from engine.compute.runner import Runner
from engine.planning.plan import Plan
from lockerlab.drawing.briefing import build_briefing
from lockerlab.shell import show
from lockerlab.shell.frame import Page


def briefing_button(page: Page, plan: Plan | None = None, **options: Any) -> None:
    """It holds the plan given, or else the last one, if that is about the network in use."""
    scenario, network, last = page.scenario, page.network, page.session.plan
    if plan:
        scenario = plan.planned.scenario
    elif isinstance(last, Plan) and _is_about(last, page):
        plan = last
    show.download(
        "Briefing",
        lambda: build_briefing(scenario, network, Runner(), plan=plan),
        "lockerlab-briefing.html",
        help="One HTML file with the verdict, maps, charts and replay. It opens offline.",
        **options,
    )


def _is_about(plan: Plan, page: Page) -> bool:
    is_alike = plan.planned.scenario.replace({"network": page.scenario.network}) == page.scenario
    return is_alike and page.network.digest in (
        plan.choice.today.digest,
        plan.choice.network.digest,
    )
