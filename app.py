"""Explore: what does this policy earn against current practice, and where do the parcels go?"""

import streamlit as st

from engine.policies import BASELINE
from lockerlab.drawing import parts
from lockerlab.drawing.wording import sample_of, still_training, verdict
from lockerlab.shell import show
from lockerlab.shell.days import picked_day
from lockerlab.shell.frame import open_page
from lockerlab.shell.sharing import briefing_button
from lockerlab.views.ahead import for_explore
from lockerlab.views.overview import all_policies
from lockerlab.views.where import where_things_happen

with open_page("Explore") as page:
    policy = page.scenario.policy
    with st.container(horizontal=True, wrap=False):
        headline, beside = st.empty(), st.container(width="content")
    cautions, figures = st.container(key="cautions"), st.empty()
    for stage in page.evaluations([policy]):
        evaluation = stage.result
        if policy in evaluation.policies:
            shown, context = policy, sample_of(evaluation)
        else:
            shown, context = BASELINE, still_training(evaluation, policy)
        headline.html(parts.headline(verdict(evaluation, shown), context))
        figures.html(parts.figures(evaluation, shown))
    with beside:
        briefing_button(page)
    with cautions:
        show.cautions(evaluation.cautions())
    where_things_happen(page, evaluation)
    all_policies(page)
    page.prepare(for_explore, picked_day())
