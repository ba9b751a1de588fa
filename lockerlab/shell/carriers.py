"""Saved carriers: picking one, keeping it up to date, and coming back to the last."""

from urllib.parse import unquote

import streamlit as st

from engine.carrier.options import NO_ANCHORS
from engine.errors import InputError
from engine.runtime.paths import asset_text
from engine.scenario import Scenario, kept
from lockerlab.shell.controls import choice_widget
from lockerlab.shell.session import Session

_COOKIE = "lockerlab-carrier"
#: The picker's options that are not saved carriers. No saved name can start with a space.
_PAPER = " paper"
_UNSAVED = " unsaved"
_LABELS = {_PAPER: "The paper's", _UNSAVED: "Not saved"}


def carrier_picker(session: Session) -> None:
    """Draws the choice among the saved carriers. If none is saved, nothing is drawn."""
    if not (names := kept.carrier_names()):
        return
    current = _UNSAVED if session.applied.is_described else _PAPER
    if _is_saved(session.applied):
        current = session.applied.name
        session.carrier_to_remember = current
    choice_widget(
        "Carrier",
        [_PAPER, *names],
        current,
        lambda name: _LABELS.get(name, name),
        lambda name: _pick(session, name),
        "Those that were described on the Data page.",
    )


def remember_the_carrier(session: Session) -> None:
    """Has the browser note which carrier it used last, or that it went back to the paper's."""
    if session.carrier_to_remember is not None:
        component = st.components.v2.component("lockerlab_cookie", js=asset_text("cookie.js"))
        component(data={"name": _COOKIE, "value": session.carrier_to_remember}, key="cookie")


def return_to_the_carrier(session: Session) -> None:
    """Takes up the carrier that this browser used last, if that is still saved."""
    name = unquote(str(st.context.cookies.get(_COOKIE, "")))
    if kept.is_saved(name):
        _pick(session, name)


def save_as_it_is(scenario: Scenario, may_replace: bool) -> None:
    """Saves a carrier with today's lockers and menu, and without any anchor prices of its own.

    So a step of the advice that the user is only trying out is not saved. With `may_replace`, the
    carrier takes the place of a saved one of the same name.
    """
    kept.save_carrier(scenario.as_today().replace(NO_ANCHORS), may_replace)


def keep_what_was_measured(session: Session) -> None:
    """Saves the carrier in use again, so that it keeps a fit or a parcel log that was just applied.

    A carrier that has never been saved is left unsaved.
    """
    if _is_saved(session.applied):
        try:
            save_as_it_is(session.applied, may_replace=True)
        except InputError as error:
            session.problems.append(error.message)


def _is_saved(scenario: Scenario) -> bool:
    return bool(scenario.carrier.answers) and kept.is_saved(scenario.name)


def _pick(session: Session, name: str) -> None:
    """Adopts the carrier that one of the picker's options stands for."""
    if name == _PAPER:
        session.carrier_to_remember = ""
        session.adopt(Scenario())
    elif name != _UNSAVED:
        try:
            session.adopt(kept.saved_carrier(name))
        except InputError as error:
            session.problems.append(error.message)
