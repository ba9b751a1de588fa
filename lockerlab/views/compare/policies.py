"""The paper's two tables for any policies, and where a gain comes from."""

import streamlit as st

from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.studies import STUDIES
from engine.experiment.verdicts import reservations
from engine.policies import POLICIES
from lockerlab.drawing import parts
from lockerlab.drawing.charts.bars import lifts, waterfall
from lockerlab.drawing.charts.beyond import emissions
from lockerlab.drawing.wording import dagger_note, emissions_verdict, sample_of, verdict
from lockerlab.shell import show
from lockerlab.shell.controls import choose_policies, pick_policies
from lockerlab.shell.page import Page
from lockerlab.shell.waiting import Stage

#: By the name of its download, each table's title and outcomes.
_TABLES = {
    "profit": ("Profit, cost and demand", parts.PROFIT_COLUMNS),
    "mechanisms": ("Lockers and prices", parts.MECHANISM_COLUMNS),
    "side-effects": ("What the gain costs", parts.SIDE_EFFECT_COLUMNS),
}


def compare_policies(page: Page) -> None:
    """Draws the view that compares policies."""
    headline = st.empty()
    policies = pick_policies("compared", list(POLICIES))
    body = st.empty()
    for stage in page.evaluations(policies):
        evaluation = stage.result
        pending = [policy for policy in policies if policy not in evaluation.policies]
        best = max(evaluation.policies, key=evaluation.mean)
        sentence = f"Best {'so far' if pending else 'of these'}: {verdict(evaluation, best)}"
        caveats = reservations(evaluation, best)
        headline.html(parts.headline(sentence, sample_of(evaluation), reservations=caveats))
        chosen = page.scenario.policy
        if chosen not in evaluation.policies or chosen == evaluation.baseline:
            chosen = best
        with body.container():
            _show(page, stage, chosen, pending)
    page.prepare(evaluate, policies)
    st.caption(
        f"{dagger_note(policies)} The waterfall follows the policy in the sidebar. A limited "
        "fleet caps orders, not routes, so more vans may be needed than it has. Rest the pointer "
        "on a heading for its meaning."
    )
    main = STUDIES["main"]
    st.button(
        f"Run the paper's main study: {main.episodes} days, {main.models} models",
        on_click=_as_in_the_paper,
        args=[page],
    )


def _show(page: Page, stage: Stage[Evaluation], chosen: str, pending: list[str]) -> None:
    """Draws one stage's charts and tables. The `pending` policies have no figures yet.

    `chosen` is the id of the policy whose gain is broken down, and which the tables mark.
    """
    evaluation = stage.result
    key = stage.key
    results = evaluation.table()
    left, right = st.columns(2, gap="medium")
    with left:
        show.chart(lifts(results, page.money), key=f"lifts-{key}")
    with right:
        show.chart(waterfall(evaluation, chosen), key=f"waterfall-{key}")
    with st.container(key=f"cautions-{key}"):
        show.cautions(evaluation.cautions())
    if page.scenario.shows_emissions:
        st.header(emissions_verdict(evaluation, chosen))
        show.chart(emissions(results), key=f"emissions-{key}")
    for name, (title, columns) in _TABLES.items():
        html = parts.results_table(results, columns, page.money, chosen, pending)
        show.table(title, html, results, name, key)


def _as_in_the_paper(page: Page) -> None:
    """Takes the sample sizes and the policies of the paper's main study."""
    page.session.change(STUDIES["main"].protocol())
    choose_policies("compared", list(POLICIES), STUDIES["main"].policies)
