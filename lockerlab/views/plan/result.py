"""A finished plan: its curve, the map of any point on it, and what a manager would ask."""

from collections.abc import Iterable
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.basics.words import count
from engine.carrier.other_lockers import carrying_out, is_planned_by_advice
from engine.network.export import zipped_network
from engine.network.store import saved_names
from engine.planning.exports import places_and_closures, plan_file, save_plan
from engine.planning.plan import ChosenSites, Plan
from engine.planning.review import (
    futures,
    next_steps,
    profit_by_count,
    split_gain,
    weak_assumptions,
)
from engine.planning.risks import plan_risks
from engine.planning.sites import Sites
from engine.runtime.paths import MAX_NAME
from lockerlab.drawing import geography, maps, planning
from lockerlab.drawing.charts.planning import profit_curve, trips_curve
from lockerlab.drawing.summary_maps import Drawn
from lockerlab.drawing.wording import network_label, plain, with_labels
from lockerlab.shell import show
from lockerlab.shell.choosing import select_in_row, showing
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.page import Page
from lockerlab.shell.sharing import briefing_button
from lockerlab.views.plan.form import cycle_status
from lockerlab.views.seasons import show_busiest_month

#: The name, in the address, of the number of lockers whose plan is shown.
SHOWN = "plan-size"


def shown_plan(page: Page, plan: Plan) -> Plan:
    """The plan at the point of its curve that is picked, which at first is the best."""
    lockers = int(page.session.choices.get(SHOWN, 0))
    return page.result(Plan.at, plan, lockers if lockers in plan.counts else plan.best_count)


def show_plan(page: Page, plan: Plan, sites: Sites, headline: DeltaGenerator) -> None:
    """Draws a finished plan: the pictures first, and then what takes more simulation.

    Its verdict goes into the place `headline`.
    """
    headline.html(planning.plan_headline(plan))
    curve = page.result(profit_by_count, plan)
    left, right = st.columns(2, gap="medium")
    with left:
        show.chart(
            profit_curve(plan, curve),
            key="plan-curve",
            on_select=partial(_pick_point, page, plan),
            selection_mode="points",
        )
    with right:
        show.chart(trips_curve(plan, curve))
    if note := planning.curve_note(plan):
        st.caption(plain(note))
    _actions(page, plan)
    on_the_map, beside = st.columns([2, 1], gap="medium")
    with on_the_map:
        show_sites(planning.plan_map(plan.choice, sites), sites)
    with beside:
        _next_steps(page, plan)
    with st.expander("The lockers of the plan"):
        st.html(planning.sites_table(plan.choice))
    show_busiest_month(page, {"Today": plan.current, "Plan": plan.planned})
    risks = page.result(plan_risks, plan)
    headline.html(planning.plan_headline(plan, risks))
    if len(risks.closures):
        with st.expander("Which closures hold if the guesses are wrong"):
            table = planning.closures_table(risks)
            show.table("Each alone, by the fast estimate", table, risks.closures, "closures")
    show_assumptions(weak_assumptions(plan))
    money = plan.planned.scenario.money
    # With an outlay the first table has one more column, so the two tables stand one above the
    # other.
    whole_width = st.container()
    left = whole_width
    right = whole_width
    if not plan.choice.outlay:
        left, right = st.columns([9, 8], gap="medium")
    with left:
        split = page.result(split_gain, plan)
        table = planning.split_table(split, money)
        show.table("The network or the prices?", table, split, "plan-split")
    with right:
        cases = page.result(futures, plan)
        table = planning.futures_table(cases, money)
        show.table("If customers are not as assumed", table, cases, "plan-cases")


def show_assumptions(cautions: Iterable[str]) -> None:
    """Lists the `cautions` about a plan's weak assumptions in one warning, if there are any."""
    listed = "".join(f"\n- {plain(with_labels(caution))}" for caution in cautions)
    if listed:
        st.warning(f"**This plan leans on weak assumptions.**\n{listed}")


def show_sites(drawn: Drawn, sites: Sites) -> None:
    """Shows a map on which a click locks a site in or rules it out."""
    st.html(drawn.legend)
    show.atlas(maps.atlas(sites.network, drawn.maps), "plan-map", partial(cycle_status, sites))
    sources = f"{sites.network.credit} {geography.credit(sites.network)}"
    st.caption(plain(f"Click a site to lock it in, and again to rule it out. {sources}"))


def plan_downloads(page: Page, choice: ChosenSites) -> None:
    """Draws the buttons that save a plan."""
    table = partial(places_and_closures, choice)
    if choice.network.seconds is None:
        show.download_csv("CSV", table, "plan")
    else:
        show.download_csv("CSV", table, "plan", help="The places, without travel times.")
        show.download(
            "Whole network", partial(zipped_network, choice.network), "lockerlab-plan.zip"
        )
    show.download_shapes(partial(plan_file, choice), "plan")
    scenario = choice.request.scenario
    is_advised = is_planned_by_advice(scenario)
    label = "Save as a network" if is_advised else "Use this network"
    with st.popover(label, type="secondary" if is_advised else "primary"), problems_shown():
        name = st.text_input("Save it as", _free_name(choice), MAX_NAME).strip()
        st.caption("The scenario then uses it. Today's network stays as it is.")
        if st.button("Save and use"):
            save_plan(choice, name)
            changes = {"network": name, "lockers.changes": ""}
            # Keep today's network as the base for the lift and for what customers may lose.
            if choice.network.today:
                changes["today.network"] = scenario.as_today().network
            page.session.change(changes)
            st.switch_page("app.py", query_params=page.session.query())


def _offer_the_whole_step(page: Page, plan: Plan) -> None:
    """Draws the button that adopts a plan's lockers together with their menu and prices."""
    explanation = "Shows these lockers on Explore, with their menu and prices, against today."
    if st.button("Look at it on Explore", type="primary", help=explanation):
        page.session.change(page.result(carrying_out, plan).differences_from(page.scenario))
        st.switch_page("app.py", query_params=page.session.query())


def _actions(page: Page, plan: Plan) -> None:
    """Draws the row with the choice of the number of lockers, and the plan's buttons."""
    with st.container(horizontal=True, vertical_alignment="center"):
        labels = {lockers: count(lockers, "locker") for lockers in plan.counts}
        labels[plan.best_count] += ": the best"
        shown = showing(SHOWN, plan.choice.lockers, partial(_pick_size, page, plan))
        select_in_row("Lockers", labels, 220, **shown)
        if is_planned_by_advice(plan.planned.scenario):
            _offer_the_whole_step(page, plan)
        else:
            st.caption("or click a point of the curve", width="content")
        st.space("stretch")
        briefing_button(page, plan)
        plan_downloads(page, plan.choice)


def _next_steps(page: Page, plan: Plan) -> None:
    """Shows the best sites to add next, and the lockers that would be least missed."""
    steps = page.result(next_steps, plan)
    for step, heading in {"add": "Next best additions", "close": "Least missed closures"}.items():
        rows = steps[steps["step"] == step]
        if len(rows):
            st.html(planning.steps_table(rows, heading, plan.planned.scenario.money))
    st.caption("Each alone, by the fast estimate.")


def _pick_point(page: Page, plan: Plan) -> None:
    """Shows the plan for the point that was clicked on the curve of profit."""
    points = st.session_state["plan-curve"].selection.points
    if points and points[0]["curve_number"] == 0:
        _pick_size(page, plan, plan.counts[points[0]["point_index"]])


def _pick_size(page: Page, plan: Plan, lockers: int) -> None:
    page.session.choose(SHOWN, str(lockers), usual=str(plan.best_count))


def _free_name(choice: ChosenSites) -> str:
    """A name for the plan's network that no saved network has."""
    base = f"{network_label(choice.network.name)[:50]}, {count(choice.lockers, 'locker')}"
    names = (base, *(f"{base} ({number})" for number in range(2, 1000)))
    taken = set(saved_names())
    return next(name for name in names if name not in taken)
