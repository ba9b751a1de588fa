"""Explore: what does this policy earn against current practice, and where do the parcels go?"""

import streamlit as st

from lockerlab.drawing import parts
from lockerlab.drawing.charts.bars import demand_mix
from lockerlab.drawing.charts.frontier import frontier
from lockerlab.drawing.wording import DAGGER, setting_up, verdict
from lockerlab.shell import show
from lockerlab.shell.frame import open_page
from lockerlab.shell.sharing import briefing_button
from lockerlab.views.where import where_things_happen

with open_page("Explore") as page:
    policy = page.scenario.policy
    evaluation = page.evaluate([policy])
    with st.container(horizontal=True, wrap=False):
        show.headline(verdict(evaluation, policy), setting_up(page.scenario, page.network))
        briefing_button(page)
    show.cautions(evaluation)
    st.html(parts.figures(evaluation, policy))
    where_things_happen(page, evaluation)

    left, right = (column.empty() for column in st.columns(2, gap="medium"))
    for everyone in page.evaluations():
        results = everyone.table()
        with left:
            show.chart(frontier(results, page.money, policy))
        with right:
            show.chart(demand_mix(results))
    show.results("All policies", results, parts.PROFIT_COLUMNS, "policies", page.money, policy)
    st.caption(DAGGER)
