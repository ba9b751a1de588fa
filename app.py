"""Explore: what does this policy earn against current practice, and where do the parcels go?"""

import streamlit as st

from lockerlab.drawing import parts
from lockerlab.drawing.wording import sample_of, verdict
from lockerlab.shell import show
from lockerlab.shell.frame import open_page
from lockerlab.shell.sharing import briefing_button
from lockerlab.views.overview import all_policies
from lockerlab.views.where import where_things_happen

with open_page("Explore") as page:
    policy = page.scenario.policy
    with st.container(horizontal=True, wrap=False):
        headline, beside = st.empty(), st.container(width="content")
    cautions, figures = st.container(key="cautions"), st.empty()
    for evaluation in page.growing([policy]):
        headline.html(parts.headline(verdict(evaluation, policy), sample_of(evaluation)))
        figures.html(parts.figures(evaluation, policy))
    with beside:
        briefing_button(page)
    with cautions:
        show.cautions(evaluation.cautions())
    where_things_happen(page, evaluation)
    all_policies(page)
