"""Starts the search for a plan, follows it, and keeps what it finds."""

from functools import partial

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.basics.words import count
from engine.carrier.other_lockers import as_advised, growing_advised_plan, is_planned_by_advice
from engine.compute.runner import if_known
from engine.network.load import network_names
from engine.planning.plan import ChosenSites, Plan, make_plan
from engine.planning.request import Request
from engine.planning.review import weak_settings
from engine.policies import POLICIES
from engine.scenario import Scenario
from lockerlab.drawing import maps, parts, planning
from lockerlab.shell import show
from lockerlab.shell.orders import Order
from lockerlab.shell.page import Page
from lockerlab.shell.plans import CONTROLS, known_request, request_from
from lockerlab.views.plan.form import ask_for_a_plan
from lockerlab.views.plan.result import (
    SHOWN,
    plan_downloads,
    show_assumptions,
    show_plan,
    show_sites,
    shown_plan,
)
from lockerlab.work.task import Work

#: The key, in an order's details, of the best layout of a search that was stopped. A layout gives
#: each site the number of its size, or 0 if it is closed.
_STOPPED_AT = "stopped_at"


def plan_the_network(page: Page) -> None:
    """Draws the Plan page."""
    headline, button = show.headline_row(
        "Which lockers should you keep, where should you add, and how large?",
        f"The search chooses the sites that earn most after rent, {_under(page.scenario)}. It adds "
        "lockers only if you give candidate sites, or areas to propose.",
    )
    order = page.session.recall("plan")
    request = ask_for_a_plan(page)
    if button.button("Find the plan", type="primary", icon=":material/search:"):
        page.session.place_order("plan", CONTROLS)
        page.session.choices.pop(SHOWN, None)
        st.rerun()
    body = st.empty()
    found = _follow(page, order, headline, body) if order else _known_plan(page, request)
    with body.container():
        if found is None or not _is_about(found, request):
            show_sites(planning.sites_map(request.sites), request.sites)
            return
        choice = found.choice if isinstance(found, Plan) else found
        advised = if_known(partial(as_advised, request))
        if advised is None or advised.key != choice.request.key:
            st.info("Something has changed since this plan was made. Press Find the plan again.")
        if isinstance(found, Plan):
            plan = shown_plan(page, found)
            show_plan(page, plan, request.sites, headline)
        else:
            headline.html(_so_far(found, "The search was stopped, so this plan is not measured."))
            with st.container(horizontal=True):
                plan_downloads(page, found)
            show_sites(planning.plan_map(found, request.sites), request.sites)
            show_assumptions(weak_settings(found))


def _under(scenario: Scenario) -> str:
    """Words for the prices under which the search judges the sites."""
    if is_planned_by_advice(scenario):
        return "together with the menu and prices that earn most on Advice"
    return f"under the sidebar's policy, {POLICIES[scenario.policy].label}"


def _follow(
    page: Page, order: Order, headline: DeltaGenerator, body: DeltaGenerator
) -> Plan | ChosenSites | None:
    """Shows each best layout so far, until the order's search has ended.

    Returns:
        The plan, or the best sites of a search that was stopped, or None if the order's network is
        gone.
    """
    if order.scenario.network not in network_names():
        return None
    request = request_from(page, order.scenario, order.controls)
    if layout := order.details.get(_STOPPED_AT):
        return ChosenSites(page.result(as_advised, request), np.array(layout))
    search = Work.of(growing_advised_plan, request)
    for stage in page.ordered("plan", search, partial(_stop, page, order)):
        best = stage.result
        if isinstance(best, ChosenSites):
            headline.html(_so_far(best, "The search goes on. Stop keeps this plan."))
            with body.container():
                drawn = planning.plan_map(best)
                st.html(drawn.legend)
                atlas = maps.atlas(request.sites.network, drawn.maps)
                show.atlas(atlas, f"plan-so-far-{stage.key}")
    return stage.result


def _stop(page: Page, order: Order, best: Plan | ChosenSites | None) -> None:
    """Makes the best layout so far the result of a stopped order. Without any, drops the order."""
    if isinstance(best, ChosenSites):
        stopped = Order(order.scenario, order.controls, {_STOPPED_AT: best.layout.tolist()})
        page.session.keep_order("plan", stopped)
    elif best is None:
        page.session.drop_order("plan")


def _known_plan(page: Page, request: Request) -> Plan | None:
    """A plan that was shipped or made before: for the request, or else for one without limits."""
    for asked in (request, request_from(page, page.scenario, {})):
        if known := known_request(asked):
            return page.result(make_plan, known)
    return None


def _is_about(found: Plan | ChosenSites, request: Request) -> bool:
    """Whether what a search has found was chosen among the same sites as a request has."""
    choice = found.choice if isinstance(found, Plan) else found
    return choice.request.sites.network.digest == request.sites.network.digest


def _so_far(best: ChosenSites, context: str) -> str:
    """The headline, in HTML, of a search that has not finished. `context` is the line below it."""
    return parts.headline(f"Best so far: {count(best.lockers, 'locker')}.", context)
