"""The foot of Explore: every policy, filled in as its figures come."""

import streamlit as st

from lockerlab.drawing import parts
from lockerlab.drawing.charts.bars import demand_mix
from lockerlab.drawing.charts.frontier import frontier
from lockerlab.drawing.wording import DAGGER
from lockerlab.shell import show
from lockerlab.shell.frame import Page


def all_policies(page: Page) -> None:
    left, right = (column.empty() for column in st.columns(2, gap="medium"))
    below, chosen = st.empty(), page.scenario.policy
    st.caption(DAGGER)
    for evaluation, pending, key in page.evaluations():
        results = evaluation.table()
        with left:
            show.chart(frontier(results, page.money, chosen), key=f"frontier-{key}")
        with right:
            show.chart(demand_mix(results), key=f"mix-{key}")
        title = (
            "All policies"
            + f", provisional after {evaluation.days} days" * evaluation.is_provisional
        )
        html = parts.results_table(results, parts.PROFIT_COLUMNS, page.money, chosen, pending)
        with below.container():
            show.table(title, html, results, "policies", key)
