"""The head of Advice: one sentence, and the options."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.carrier import sentences
from engine.carrier.advice import Advice, as_it_is, first_figures, growing_advice, make_advice
from engine.carrier.other_lockers import request_for, with_other_lockers
from engine.compute.runner import Runner
from engine.planning.findings import load_findings
from engine.planning.plan import make_plan
from engine.planning.request import Request
from lockerlab.drawing import advice as drawn
from lockerlab.drawing import parts
from lockerlab.drawing.wording import plain
from lockerlab.shell import show
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.page import Page
from lockerlab.shell.plans import request_from
from lockerlab.shell.session import ON
from lockerlab.shell.sharing import briefing_button
from lockerlab.views.advice.details import show_details
from lockerlab.views.data.operation import OPERATION

_WITH_LOCKERS = "other-lockers"


def give_advice(page: Page) -> None:
    """Draws the Advice page, with each option as it comes, the simplest first."""
    headline, beside = show.headline_row(
        "What should you do?", "Provisional: today's figures come first."
    )
    cautions = st.container(key="cautions")
    cards = st.empty()
    options = st.empty()

    def draw(advice: Advice, key: str) -> None:
        """Draws the advice so far in place of the last. `key` tells the drawings apart."""
        headline.html(drawn.advice_headline(advice))
        cards.html(drawn.advice_cards(advice))
        with options.container():
            show.table("The options", drawn.options_table(advice), advice.table(), "advice", key)

    today, network = as_it_is(page.scenario, page.network)
    figures = page.result(first_figures, today, network)
    cards.html(parts.cards(figures, figures, "Today", page.money))
    for stage in page.stages(growing_advice, today, network):
        advice: Advice = stage.result
        draw(advice, stage.key)
    plan = None
    below = st.container()
    with below, problems_shown():
        if asked := _request_for_lockers(page, advice):
            advice = page.result(_with_other_lockers, asked)
            plan = page.result(make_plan, request_for(advice, asked))
            draw(advice, "network")
    _say_why(page, advice, below)
    with beside:
        briefing_button(page, plan if page.scenario.is_described else None)
    with cautions:
        _say_whose_it_is(page)
        show.cautions(sentences.advice_cautions(advice))
    show_details(page, advice)


def _request_for_lockers(page: Page, advice: Advice) -> Request | None:
    """The request for other lockers, with the limits of the Plan page.

    Returns:
        None until the user asks for other lockers, unless the request's plan is known already.
    """
    order = page.session.orders.get("plan")
    asked = request_from(page, advice.today, order.controls if order else {})
    if page.session.choices.get(_WITH_LOCKERS) == ON:
        return asked
    return asked if load_findings(request_for(advice, asked)) is not None else None


def _with_other_lockers(asked: Request, runner: Runner) -> Advice:
    """The advice for a request's scenario, with the option of other lockers added."""
    # The page has already worked out this advice, so it gets no share of the progress bar.
    advice = make_advice(asked.scenario, asked.unchanged, runner.span(0, 0))
    return with_other_lockers(advice, asked, runner)


def _say_why(page: Page, advice: Advice, below: DeltaGenerator) -> None:
    """Says how the recommendation was chosen, and offers to try other lockers or set limits."""
    with below:
        if passed_over := " ".join(sentences.passed_over(advice)):
            st.markdown(plain(passed_over))
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            st.caption(sentences.HOW_IT_IS_CHOSEN)
            if advice.step("network"):
                query = page.session.query("Plan")
                st.page_link("pages/plan.py", label="Set limits on Plan", query_params=query)
            else:
                st.button(
                    "Try other lockers too",
                    icon=":material/add_location_alt:",
                    help="Closes, adds or resizes lockers, with the best of these options.",
                    on_click=page.session.choices.update,
                    args=[{_WITH_LOCKERS: ON}],
                )


def _say_whose_it_is(page: Page) -> None:
    """Says so if the advice is for the paper's carrier, and offers to describe another."""
    if not page.scenario.is_described:
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            st.caption("This advice is for the paper's carrier.", width="content")
            query = page.session.query("Data") | {"view": [OPERATION]}
            if st.button(
                "Describe your own, or try an example", type="tertiary", icon=":material/edit:"
            ):
                page.session.views["Data"] = OPERATION
                st.switch_page("pages/data.py", query_params=query)
