"""Find the best settings, under the analyst's limits."""

from typing import Any

import streamlit as st

from engine.basics.words import count
from engine.experiment.best_settings import (
    Finding,
    MixLimits,
    find_best,
    searched_keys,
    varied_settings,
)
from engine.network.load import named_network
from engine.network.opening import network_for
from engine.policies import POLICIES
from engine.scenario import SETTINGS, Scenario
from lockerlab.drawing import parts
from lockerlab.drawing.wording import difference, pool_label, setting_value
from lockerlab.shell import show
from lockerlab.shell.choosing import kept
from lockerlab.shell.numbers import Wanted, kept_number
from lockerlab.shell.page import Page
from lockerlab.work.task import Work

_CONTROLS = ("most-optout", "home-share")
_MOST_OPTOUT = Wanted("Opt-out at most (%)", 0, 100)


def find_best_settings(page: Page) -> None:
    """Draws the limits, and what the search found within them."""
    scenario = page.scenario
    show.headline(
        f"Which settings earn {POLICIES[scenario.policy].label} most?",
        "The search tries pools, radii and η on days of its own. The winner is then measured on "
        "fresh days, so its gain is not the luck of the search.",
    )
    order = page.session.recall("search")
    st.session_state.setdefault("home-share", (15, 100))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        most_optout = kept_number(_MOST_OPTOUT, "most-optout", 6.0, width=190)
        home: Any = st.slider("Home share between (%)", 0, 100, width=320, **kept("home-share"))
        pressed = st.button("Find the best settings", type="primary", icon=":material/search:")
    limits = [most_optout, *home]
    if pressed:
        page.session.place_order("search", _CONTROLS, limits=limits)
        st.rerun()
    if order:
        start = order.scenario
        asked = order.details["limits"]
        search = Work.of(find_best, start, network_for(start, named_network), MixLimits(*asked))
        stages = list(page.ordered("search", search))
        finding = stages[-1].result
        if asked != limits or scenario not in (start, finding.confirmed.scenario):
            st.info("Something has changed since this search. Press Find the best settings again.")
        _show_finding(page, finding, start)


def _verdict(finding: Finding, start: Scenario) -> tuple[str, str]:
    """The sentence about a finding, and its line of context.

    It gives one gain: that over the settings which the search started from, under the same policy.
    """
    winner = finding.confirmed.scenario
    values = [
        f"{SETTINGS[key].label} = {setting_value(winner, key)}" for key in varied_settings(winner)
    ]
    settings = "; ".join([f"{pool_label(winner)} pool", *values])
    context = (
        f"{settings}. The best of {count(finding.tried, 'candidate')}, measured on "
        f"{count(winner.episodes, 'fresh day')}."
    )
    if winner == start:
        return "No candidate beats the settings that you started from.", context
    subject = f"With the best settings, {POLICIES[winner.policy].label}"
    other = "the settings that you started from"
    return difference(subject, finding.over_start, other, winner.money), context


def _show_finding(page: Page, finding: Finding, start: Scenario) -> None:
    """Shows the search's winner and its results on fresh days, with a button to adopt it.

    `start` is the scenario from which the search began.
    """
    winner = finding.confirmed.scenario
    with st.container(border=True):
        show.headline(*_verdict(finding, start), level=2)
        show.cautions(finding.confirmed.cautions())
        if finding.missed_by > 0:
            optout = finding.confirmed.mean(winner.policy, "optout_pct")
            home = finding.confirmed.mean(winner.policy, "home_pct")
            st.warning(
                f"On the fresh days even this candidate misses your limits: {optout:.2f}% opt "
                f"out, and {home:.2f}% take home delivery."
            )
        settings = {key: winner[key] for key in searched_keys(winner)}
        st.button(
            "Adopt these settings",
            on_click=page.session.change,
            args=[settings],
            disabled=all(page.scenario[key] == value for key, value in settings.items()),
        )
    outcomes = [key for key in parts.PROFIT_COLUMNS if key != "lift"]
    show.results(
        "The winner on fresh days",
        finding.confirmed.table(),
        [*outcomes, "active_lockers", "locker_km"],
        "best-settings",
        winner.money,
    )
