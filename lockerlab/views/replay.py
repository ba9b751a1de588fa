"""The player as a Streamlit component, and the day's downloads."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from engine.compute.runner import Runner
from engine.paths import asset_text
from engine.replay.exports import booking_log, to_geojson
from engine.replay.recording import Recording, record
from lockerlab.drawing.player import STYLES, player_data, player_markup
from lockerlab.drawing.scripts import bundle
from lockerlab.shell import show

#: Enough bookings to estimate the choice model from.
LOGGED_BOOKINGS = 7000


def show_player(recordings: Sequence[Recording]) -> None:
    styles = asset_text(*STYLES)
    player = st.components.v2.component(
        "lockerlab_player", html=player_markup(), css=styles, js=bundle("player/player.js")
    )
    player(data=player_data(recordings), key="player")


def day_downloads(recordings: Sequence[Recording]) -> None:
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
    days = range(
        first.episode, first.episode + min(100, max(1, LOGGED_BOOKINGS // first.scenario.arrivals))
    )
    return booking_log(
        [record(first.scenario, first.network, first.policy.id, day, Runner()) for day in days]
    )
