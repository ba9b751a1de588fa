"""Picking one simulated day."""

import streamlit as st

from engine.experiment.evaluation import Evaluation
from lockerlab.shell.choosing import select

_BY_NUMBER = "number"
_DAYS = {
    "typical": "Typical day",
    "best": "Best day",
    "worst": "Worst day",
    _BY_NUMBER: "Day by number",
}


def pick_day(evaluation: Evaluation, policy: str) -> int:
    """The episode's index. People count days from 1."""
    notable = evaluation.notable_episodes(policy)
    which = select(
        "Day",
        list(_DAYS),
        format_func=_DAYS.__getitem__,
        key="day",
        width=150,
        label_visibility="collapsed",
        persist_state="session",
    )
    if which != _BY_NUMBER:
        return notable[which]
    number = st.number_input(
        "Day number",
        1,
        10_000,
        key="day-number",
        width=130,
        label_visibility="collapsed",
        persist_state="session",
    )
    return number - 1
