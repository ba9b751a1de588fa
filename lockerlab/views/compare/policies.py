"""The paper's two tables for any policies, and where a gain comes from."""

import streamlit as st

from engine.experiment.studies import STUDIES
from engine.policies import BASELINE, POLICIES
from lockerlab.drawing import parts
from lockerlab.drawing.charts.bars import lifts, waterfall
from lockerlab.drawing.charts.beyond import emissions
from lockerlab.drawing.wording import DAGGER, emissions_verdict, setting_up, verdict
from lockerlab.shell import show
from lockerlab.shell.controls import pick_policies
from lockerlab.shell.frame import Page


def compare_policies(page: Page) -> None:
    headline = st.empty()
    policies = pick_policies("compared", list(POLICIES))
    left, right = (column.empty() for column in st.columns(2, gap="medium"))
    for stage, evaluation in enumerate(page.evaluations(policies)):
        results, best = evaluation.table(), max(evaluation.policies, key=evaluation.mean)
        chosen = (
            page.scenario.policy
            if page.scenario.policy in set(evaluation.policies) - {BASELINE}
            else best
        )
        headline.html(
            parts.headline(
                f"Best of these: {verdict(evaluation, best)}",
                setting_up(page.scenario, page.network),
            )
        )
        with left:
            show.chart(lifts(results, page.money), key=f"lifts-{stage}")
        with right:
            show.chart(waterfall(evaluation, chosen), key=f"waterfall-{stage}")
    show.cautions(evaluation)
    if page.scenario.shows_emissions:
        st.subheader(emissions_verdict(evaluation, chosen))
        show.chart(emissions(results))
    show.results(
        "Profit, cost and demand", results, parts.PROFIT_COLUMNS, "profit", page.money, chosen
    )
    show.results(
        "Lockers and prices", results, parts.MECHANISM_COLUMNS, "mechanisms", page.money, chosen
    )
    show.results(
        "What the gain costs",
        results,
        parts.SIDE_EFFECT_COLUMNS,
        "side-effects",
        page.money,
        chosen,
    )
    st.caption(
        f"{DAGGER} The waterfall follows the policy in the sidebar. A limited fleet caps orders, "
        "not routes, so more vans may be needed than it has. Rest the pointer on a heading for its "
        "meaning."
    )
    main = STUDIES["main"]
    st.button(
        f"Run the paper's main study: {main.episodes} days, {main.models} models",
        on_click=_as_in_the_paper,
        args=[page],
    )


def _as_in_the_paper(page: Page) -> None:
    page.session.change(STUDIES["main"].protocol())
    st.session_state["compared"] = list(STUDIES["main"].policies)
