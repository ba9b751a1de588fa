"""The briefing: its button, its building in the queue, and handing it to the browser."""

from typing import TYPE_CHECKING, Any
from uuid import uuid4

import streamlit as st

from engine.compute.runner import Runner
from engine.network.load import network_names
from engine.network.network import Network
from engine.runtime.paths import asset_text
from engine.scenario import Scenario
from engine.scenario.files import NETWORK_KEYS
from lockerlab.drawing.player import ShownDay
from lockerlab.shell.page import Page
from lockerlab.shell.session import Briefing
from lockerlab.work.task import Work

if TYPE_CHECKING:  # planning is slow to import, and most visits need none of it
    from engine.planning.plan import Plan

#: In Streamlit's state: a finished briefing's HTML, until the next run hands it over.
_BUILT = "briefing-built"


def briefing_button(
    page: Page, plan: "Plan | None" = None, day: ShownDay | None = None, **options: Any
) -> None:
    """Draws the button that orders a briefing, or the one that stops it while it is built.

    Args:
        page: The page, whose scenario the briefing is about unless a plan is given.
        plan: The plan to include. By default the last one, if that is about the network in use.
        day: The day to map and replay. By default a typical one.
        options: Further arguments of `st.button`.
    """
    session = page.session
    if session.briefing:
        st.button("Stop the briefing", icon=":material/stop:", on_click=session.stop_briefing)
        return
    explanation = "One HTML file with the verdict, maps, charts and replay. It opens offline."
    if st.button("Briefing", icon=":material/download:", help=explanation, **options):
        scenario = plan.planned.scenario if plan else page.scenario
        network = plan.choice.today if plan else page.network
        work = Work.of(_build, scenario, network, plan or _last_plan(page), day)
        session.briefing = Briefing(work, uuid4().hex)
        page.waiter.start(work, session.briefing.token)
        st.rerun()


def deliver_briefing(page: Page) -> None:
    """Waits for the briefing, if one is being built, on whichever page the user has gone to."""
    session = page.session
    built = st.session_state.pop(_BUILT, None)
    if built is not None:
        hand_over("lockerlab-briefing.html", built)
    if session.briefing:
        work, token = session.briefing
        try:
            stages = list(page.waiter.stages(work, token, lambda _: session.stop_briefing()))
        except Exception:  # but not when Streamlit only ends this run
            session.stop_briefing()
            raise
        st.session_state[_BUILT] = stages[-1].result
        session.briefing = None
        st.rerun()


def hand_over(name: str, text: str) -> None:
    """Makes the browser save a `text` that this run has made, as a file with this `name`."""
    component = st.components.v2.component("lockerlab_saver", js=asset_text("saver.js"))
    file = {"name": name, "text": text, "id": uuid4().hex}
    component(data=file, key="saver")


def _build(
    scenario: Scenario, network: Network, plan: "Plan | None", day: ShownDay | None, runner: Runner
) -> str:
    """The briefing's HTML."""
    from lockerlab.drawing.briefing import build_briefing

    return build_briefing(scenario, network, runner, plan=plan, day=day)


def _last_plan(page: Page) -> "Plan | None":
    """The finished plan that belongs in the briefing, or None. No search is started.

    It is the plan that the session last ordered. For a carrier that has given its answers but
    ordered no plan, it is a stored plan without limits. Either counts only if the network in use is
    the plan's own, or the one that the plan started from.
    """
    order = page.session.orders.get("plan")
    is_advised = bool(page.scenario.carrier.answers)
    if order is None and not is_advised:
        return None
    from engine.planning.plan import make_plan
    from lockerlab.shell.plans import known_request, request_from

    scenario = page.scenario
    if order and not is_advised:
        # Apart from its network, the scenario must still be the one that the plan was ordered for.
        as_ordered = page.scenario.replace(order.scenario.settings(*NETWORK_KEYS))
        if order.scenario.network not in network_names() or as_ordered != order.scenario:
            return None
        scenario = order.scenario
    controls = order.controls if order else {}
    request = known_request(request_from(page, scenario, controls))
    if request is None:
        return None
    plan = page.result(make_plan, request)
    is_in_use = page.network.digest in (plan.choice.today.digest, plan.choice.network.digest)
    return plan if is_in_use else None
