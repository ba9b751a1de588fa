"""The player as a Streamlit component, and the day's downloads."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd
import streamlit as st

from engine.basics.days import days_for
from engine.booking import rehearsal
from engine.compute.runner import Runner
from engine.experiment.evaluation import Evaluation, baseline_of
from engine.policies import BASELINE, POLICIES
from engine.replay.exports import booking_log, to_geojson
from engine.replay.recording import Recording, record
from engine.runtime.paths import asset_text
from lockerlab.drawing.guest import answer_guest
from lockerlab.drawing.player import STYLES, player_data, player_markup
from lockerlab.drawing.scripts import bundle
from lockerlab.shell import show
from lockerlab.shell.address import ALONE
from lockerlab.shell.choosing import select_in_row, showing
from lockerlab.shell.controls import policy_label
from lockerlab.shell.days import pick_day
from lockerlab.shell.page import Page

#: Enough bookings to estimate the choice model from.
LOGGED_BOOKINGS = 7000
#: Keys in Streamlit's state: the kept day, the component that carries a guest's requests, and the
#: last request that was answered.
_KEPT_DAY = "replay-day"
_MESSENGER = "messenger"
_ANSWERED = "guest-answered"


class _KeptDay(NamedTuple):
    """The day that the replay stays on while settings change."""

    #: The day is kept while these stay the same: the user's choice of day, the network's digest and
    #: the seed.
    pick: tuple[str | None, str, int]
    episode: int


def pick_rival(page: Page) -> str:
    """Draws the choice of the second policy, and gives its id, or `ALONE` for none.

    Both sides of the replay have the same lockers.
    """
    usual = BASELINE if page.network.today else baseline_of(page.scenario, page.network)
    rivals = dict.fromkeys([usual, *POLICIES])
    labels = {rival: f"beside {policy_label(rival)}" for rival in rivals} | {ALONE: "on its own"}
    chosen = page.session.choices.get("rival", usual)
    rival = chosen if chosen in labels else usual
    choose = partial(page.session.choose, "rival", usual=usual)
    select_in_row("Beside", labels, 210, **showing("rival", rival, choose))
    return rival


def kept_day(page: Page, evaluation: Evaluation) -> int:
    """Draws the choice of a day, and gives the index of the day to replay.

    A choice such as "typical" stays on the day that it meant when the user picked it, even if new
    settings would make another day typical. The day is picked afresh when the network or the seed
    changes, since all days then differ.
    """
    state = st.session_state
    fresh = pick_day(evaluation, page.scenario.policy)
    pick = page.session.choices.get("day"), page.network.digest, page.scenario.seed
    bookmark = page.session.bookmark
    if bookmark is not None:
        day_number = bookmark.get("showing", fresh + 1)
        state[_KEPT_DAY] = _KeptDay(pick, day_number - 1)
    elif _KEPT_DAY not in state or state[_KEPT_DAY].pick != pick:
        state[_KEPT_DAY] = _KeptDay(pick, fresh)
    kept: int = state[_KEPT_DAY].episode
    if kept != fresh:
        st.button(
            f"Day {kept + 1} kept",
            icon=":material/keep:",
            type="tertiary",
            on_click=state.pop,
            args=[_KEPT_DAY, None],
            help="The day stays while you change settings, so that you see the same decisions "
            f"change. With these settings it would be day {fresh + 1}: press to go there.",
        )
    return kept


def show_player(page: Page, recordings: Sequence[Recording]) -> None:
    """Shows the player with one or two `recordings` of a day."""
    styles = asset_text(*STYLES)
    can_fill = recordings[0].can_fill
    player = st.components.v2.component(
        "lockerlab_player_filling" if can_fill else "lockerlab_player",
        html=player_markup(can_fill),
        css=styles,
        js=bundle("player/player.js"),
    )
    session = page.session
    # The address is in the player's data so that the player is run again whenever the address
    # changes. It then writes its position into the new address.
    place = {"address": session.query(), "bookmark": session.bookmark}
    player(data=player_data(recordings) | place, key="player")
    session.bookmark = None


@st.fragment
def serve_the_guest(recordings: Sequence[Recording]) -> None:
    """Answers the clicks of someone who plays the customer in the `recordings` that are shown."""
    rehearsal.load_in_the_background()
    asked = st.session_state.get(_MESSENGER, {}).get("request")
    answer = None
    if asked != st.session_state.get(_ANSWERED):
        answer = answer_guest(recordings, asked)
    messenger = st.components.v2.component(
        "lockerlab_messenger", js=asset_text("player/messenger.js")
    )
    messenger(data={"answer": answer}, key=_MESSENGER, on_request_change=lambda: None)
    st.session_state[_ANSWERED] = asked


def day_downloads(recordings: Sequence[Recording]) -> None:
    """Draws the downloads of each of the `recordings`."""
    with st.popover("Downloads", icon=":material/download:"):
        for recording in recordings:
            name = f"{recording.policy.id}-day-{recording.episode + 1}"
            st.markdown(f"**{recording.policy.label}**")
            with st.container(horizontal=True):
                show.download_csv(
                    "Events (CSV)",
                    partial(getattr, recording, "events"),
                    f"{name}-events",
                    key=f"{name}-events",
                )
                show.download(
                    "Lockers and routes (GeoJSON)",
                    partial(to_geojson, recording),
                    f"lockerlab-{name}.geojson",
                    key=f"{name}-map",
                )
                show.download_csv(
                    "Booking log (CSV)",
                    partial(_log_from, recording),
                    f"{name}-log",
                    key=f"{name}-log",
                    help=f"This day and the next few, for about {LOGGED_BOOKINGS:,} bookings, as "
                    "the Data page reads them.",
                )


def _log_from(first: Recording) -> pd.DataFrame:
    """The booking log of a recorded day and the next ones, for about `LOGGED_BOOKINGS` bookings."""
    count = days_for(LOGGED_BOOKINGS, first.scenario.arrivals, most=100, rounding=math.floor)
    days = range(first.episode, first.episode + count)
    return booking_log(
        [record(first.scenario, first.network, first.policy.id, day, Runner()) for day in days]
    )
