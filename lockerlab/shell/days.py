"""Picking one simulated day."""

import streamlit as st

from engine.experiment.evaluation import Evaluation
from lockerlab.drawing.player import ShownDay
from lockerlab.shell.address import LAST_DAY, NOTABLE_DAYS
from lockerlab.shell.choosing import in_row, select_in_row, showing
from lockerlab.shell.session import current_session

_BY_NUMBER = "number"
_DAYS = {day: f"{day.capitalize()} day" for day in NOTABLE_DAYS} | {_BY_NUMBER: "Day by number"}


def picked_day() -> str:
    """The day that the user has picked: a notable one, such as "typical", or a number from 1."""
    return current_session().choices.get("day", NOTABLE_DAYS[0])


def day_on_explore(evaluation: Evaluation) -> ShownDay:
    """The picked day, under the scenario's policy and current practice."""
    policy = evaluation.scenario.policy
    policies = tuple(dict.fromkeys([policy, evaluation.baseline]))
    return ShownDay(_episode(evaluation, policy), policies)


def _episode(evaluation: Evaluation, policy: str) -> int:
    """The picked day's index, from 0.

    A notable day is looked up among the days of this `policy`.
    """
    day = picked_day()
    return evaluation.notable_episodes(policy)[day] if day in NOTABLE_DAYS else int(day) - 1


def pick_day(evaluation: Evaluation, policy: str) -> int:
    """Draws the choice of a day, and gives its index from 0, though users count from 1.

    The typical, best and worst days are those of `policy`.
    """
    session = current_session()
    day = picked_day()

    def choose(picked: str | int) -> None:
        session.choose("day", "1" if picked == _BY_NUMBER else str(picked), NOTABLE_DAYS[0])

    shown = day if day in NOTABLE_DAYS else _BY_NUMBER
    select_in_row("Day", _DAYS, 150, **showing("day", shown, choose))
    if day not in NOTABLE_DAYS:
        number = showing("day-number", int(day), choose)
        st.number_input("Day number", 1, LAST_DAY, **in_row(130), **number)
    return _episode(evaluation, policy)
