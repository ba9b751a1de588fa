"""The price test that would settle the main guesses."""

import streamlit as st

from engine.carrier import sentences
from engine.carrier.pilot import USUAL_PCT, Pilot, design_pilot, example_log
from engine.compute.runner import Runner
from engine.scenario import spell
from lockerlab.drawing import advice as drawn
from lockerlab.drawing.wording import plain
from lockerlab.shell import show
from lockerlab.shell.numbers import Wanted, number_box
from lockerlab.shell.page import Page
from lockerlab.shell.session import Session


def price_test(page: Page) -> None:
    """Draws the test's price lists, its length and its cost."""
    summary = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        within = _pick_precision(page.session)
        pilot: Pilot = page.result(design_pilot, page.scenario, page.network, within)
        show.download_csv(
            "Synthetic example log",
            lambda: example_log(pilot, Runner()),
            "synthetic-test-log",
            disabled=not pilot.fits_in_a_log,
        )
    with summary:
        heading = "A price test would settle two guesses"
        show.table(heading, drawn.arms_table(pilot), pilot.table(), "test")
        st.markdown(plain(sentences.pilot_verdict(pilot)))
    reading = "Upload the log under Customer behaviour, on the Data page."
    st.caption(plain(f"{sentences.PILOT_RULES} {reading}"))


def _pick_precision(session: Session) -> float:
    """Draws the box for how closely to measure the price sensitivity, and gives that in percent."""
    within = float(session.choices.get("test-within", USUAL_PCT))

    def choose(typed: float) -> None:
        session.choose("test-within", spell(typed), usual=spell(USUAL_PCT))

    explanation = "Half the width of the price sensitivity's 95% interval."
    wanted = Wanted("Know it within (%)", 1, 100)
    number_box(wanted, within, choose, "test-within", width=170, help=explanation)
    return within
