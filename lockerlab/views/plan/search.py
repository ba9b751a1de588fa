"""Starts the search for a plan, follows it, and keeps what it finds."""

import itertools

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.planning.plan import Choice, Plan, growing_plan
from engine.planning.request import Request
from engine.policies import POLICIES
from engine.words import count
from lockerlab.drawing import maps, parts, planning
from lockerlab.shell import show
from lockerlab.shell.frame import Page
from lockerlab.views.plan.brief import CONTROLS, ask_for_a_plan
from lockerlab.views.plan.result import SHOWN, plan_downloads, show_plan, show_sites, shown_plan


def plan_the_network(page: Page) -> None:
    with st.container(horizontal=True, wrap=False):
        headline, button = st.empty(), st.container(width="content").empty()
    headline.html(
        parts.headline(
            "Which lockers should you keep, where should you add, and how large?",
            "The search chooses the sites that earn most after rent under "
            f"{POLICIES[page.scenario.policy].label}, with its prices, routes and full lockers.",
        )
    )
    found = page.session.recall("plan")
    request = ask_for_a_plan(page)
    body = st.empty()
    if button.button("Find the plan", type="primary", icon=":material/search:"):
        button.button("Stop", icon=":material/stop:", key="plan-stop")
        _search(page, request, headline, body)
        st.rerun()
    with body.container():
        if found is None or not _is_about(found, request):
            show_sites(planning.sites_map(request.sites), request.sites)
            return
        choice = found.choice if isinstance(found, Plan) else found
        if choice.request.key != request.key:
            st.info("Something has changed since this plan was made. Press Find the plan again.")
        if isinstance(found, Plan):
            plan = shown_plan(page, found)
            headline.html(parts.headline(planning.plan_verdict(plan), planning.plan_context(plan)))
            show_plan(page, plan, request.sites)
        else:
            headline.html(_so_far(found, "The search was stopped, so this plan is not measured."))
            with st.container(horizontal=True):
                plan_downloads(page, found)
            show_sites(planning.plan_map(found, request.sites), request.sites)


def _search(page: Page, request: Request, headline: DeltaGenerator, body: DeltaGenerator) -> None:
    """Any click starts a new run of the page, which abandons this one at its next step."""
    shown = itertools.count()

    def keep(best: Choice) -> None:
        page.session.keep("plan", best, CONTROLS)
        headline.html(_so_far(best, "The search goes on. Stop keeps this plan."))
        with body.container():
            drawn = planning.plan_map(best)
            st.html(drawn.legend)
            show.atlas(maps.atlas(request.sites.network, drawn.maps), f"plan-so-far-{next(shown)}")

    for found in growing_plan(request, page.runner):
        if isinstance(found, Choice):
            keep(found)
    page.session.keep("plan", found, CONTROLS)
    st.session_state.pop(SHOWN, None)


def _is_about(found: Plan | Choice, request: Request) -> bool:
    choice = found.choice if isinstance(found, Plan) else found
    return choice.request.sites.network.digest == request.sites.network.digest


def _so_far(best: Choice, context: str) -> str:
    return parts.headline(f"Best so far: {count(best.lockers, 'locker')}.", context)
