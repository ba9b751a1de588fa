"""The button that builds the briefing, with progress, and then hands it to the browser."""

from typing import TYPE_CHECKING, Any
from uuid import uuid4

import streamlit as st

from engine.paths import asset_text
from lockerlab.shell.frame import Page

if TYPE_CHECKING:  # planning is slow to import, and most visits need none of it
    from engine.planning.plan import Choice, Plan

_BUILT = "briefing-built"


def briefing_button(page: Page, plan: "Plan | None" = None, **options: Any) -> None:
    """It holds the plan given, or else the last one, if that is about the network in use."""
    scenario, network, last = page.scenario, page.network, page.session.plan
    if plan:
        scenario = plan.planned.scenario
    elif last:
        plan = _if_about(last, page)
    slot, explanation = (
        st.container(width="content").empty(),
        "One HTML file with the verdict, maps, charts and replay. It opens offline.",
    )

    def build() -> None:
        """In the page's own run, so any click abandons it, and so does closing the tab."""
        from lockerlab.drawing.briefing import build_briefing

        st.session_state[_BUILT] = build_briefing(scenario, network, page.runner, plan=plan)
        st.rerun()

    if slot.button("Briefing", icon=":material/download:", help=explanation, **options):
        slot.button("Stop the briefing", icon=":material/stop:")
        page.afterwards.append(build)
    if (built := st.session_state.pop(_BUILT, None)) is not None:
        page.afterwards.append(lambda: hand_over("lockerlab-briefing.html", built))


def hand_over(name: str, text: str) -> None:
    """Makes the browser save a file that this run has made."""
    component = st.components.v2.component("lockerlab_saver", js=asset_text("saver.js"))
    file = {"name": name, "text": text, "id": uuid4().hex}
    component(data=file, key="saver")


def _if_about(plan: "Plan | Choice", page: Page) -> "Plan | None":
    from engine.planning.plan import Plan

    if not isinstance(plan, Plan):
        return None
    is_alike = plan.planned.scenario.replace({"network": page.scenario.network}) == page.scenario
    networks = plan.choice.today.digest, plan.choice.network.digest
    return plan if is_alike and page.network.digest in networks else None
