"""Replay: what happens, customer by customer?"""

import streamlit as st

from lockerlab.drawing import geography, parts
from lockerlab.drawing.player import ShownDay
from lockerlab.drawing.wording import dagger_note
from lockerlab.shell import show
from lockerlab.shell.address import ALONE
from lockerlab.shell.controls import policy_label
from lockerlab.shell.frame import open_page
from lockerlab.shell.sharing import briefing_button
from lockerlab.views.ahead import for_replay
from lockerlab.views.replay import day_downloads, kept_day, pick_rival, serve_the_guest, show_player

with open_page("Replay") as page:
    policy = page.scenario.policy
    evaluation = page.evaluate([policy])
    with st.container(horizontal=True, vertical_alignment="center"):
        st.html(parts.headline(policy_label(policy)), width="content")
        rival = pick_rival(page)
        episode = kept_day(page, evaluation)
        st.space("stretch")
        policies = [policy] if rival in (policy, ALONE) else [policy, rival]
        recordings = [page.record(shown, episode) for shown in policies]
        day_downloads(recordings)
        briefing_button(page, day=ShownDay(episode, tuple(policies)))
    show_player(page, recordings)
    page.prepare(for_replay, policies, episode)
    show.cautions(evaluation.cautions())
    st.caption(
        "Click a paused map to be the customer there. Space plays and pauses, ← and → step, D "
        "finds the next different choice, F is the close-up, G the guided run. Drag a map to pan; "
        "double-click or Ctrl-scroll to zoom. "
        f"{dagger_note(day.policy.id for day in recordings)} {geography.credit(page.network)}"
    )
    serve_the_guest(recordings)
