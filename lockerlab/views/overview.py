"""The foot of Explore: every policy, filled in as its figures come."""

import streamlit as st

from engine.policies import POLICIES
from lockerlab.drawing import parts
from lockerlab.drawing.charts.bars import demand_mix
from lockerlab.drawing.charts.frontier import frontier
from lockerlab.drawing.wording import DAGGER
from lockerlab.shell import show
from lockerlab.shell.page import Page


def all_policies(page: Page) -> None:
    """Draws the frontier, the demand mix and the table."""
    left, right = show.grid(2)
    below = st.empty()
    chosen = page.scenario.policy
    st.caption(DAGGER)
    for stage in page.evaluations():
        evaluation = stage.result
        key = stage.key
        results = evaluation.table()
        pending = [policy for policy in POLICIES if policy not in evaluation.policies]
        with left:
            show.chart(frontier(results, page.money, chosen), key=f"frontier-{key}")
        with right:
            show.chart(demand_mix(results), key=f"mix-{key}")
        title = "All policies"
        if evaluation.is_provisional:
            title += f", provisional after {evaluation.days} days"
        html = parts.results_table(results, parts.PROFIT_COLUMNS, page.money, chosen, pending)
        with below.container():
            show.table(title, html, results, "policies", key)
