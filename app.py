"""Explore: what does this policy earn against current practice, and where do the parcels go?"""

import streamlit as st

from lockerlab.shell import show
from lockerlab.shell.days import day_on_explore, picked_day
from lockerlab.shell.frame import open_page
from lockerlab.shell.sharing import briefing_button
from lockerlab.views.ahead import for_explore
from lockerlab.views.overview import all_policies
from lockerlab.views.seasons import show_busiest_month
from lockerlab.views.verdict import complete_the_verdict, growing_verdict, point_to_the_advice
from lockerlab.views.where import where_things_happen

with open_page("Explore") as page:
    headline, beside = show.headline_row()
    cautions = st.container(key="cautions")
    figures = st.empty()
    evaluation = growing_verdict(page, headline, figures)
    with beside:
        briefing_button(page, day=day_on_explore(evaluation))
    with cautions:
        show.cautions(evaluation.cautions())
        point_to_the_advice(page)
    where_things_happen(page, evaluation)
    complete_the_verdict(page, headline)
    show_busiest_month(page, {"": evaluation})
    all_policies(page)
    page.prepare(for_explore, picked_day())
