"""The Advice page: the verdict, the options, the main guess, the price list and the test."""

import streamlit as st

from engine.carrier import sentences
from engine.carrier.advice import Advice, first_figures, growing_advice
from engine.carrier.pilot import USUAL_PCT, Pilot, design_pilot, example_log
from engine.carrier.price_list import prices_by_class, prices_by_place
from engine.compute.runner import Runner
from engine.policies import BASELINE
from engine.scenario import Scenario, scenario_to_toml, spell
from lockerlab.drawing import advice as drawn
from lockerlab.drawing import parts
from lockerlab.drawing.charts.advice import guess_effects, option_ranges
from lockerlab.drawing.wording import is_described, plain
from lockerlab.shell import show
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.numbers import Wanted, number_box
from lockerlab.shell.page import Page
from lockerlab.shell.session import Session
from lockerlab.shell.sharing import briefing_button
from lockerlab.views.data.operation import OPERATION


def give_advice(page: Page) -> None:
    """Draws each option as it comes, the simplest first."""
    headline, beside = show.headline_row(
        "What should you do?", "Provisional: today's figures come first."
    )
    cautions, cards = st.container(key="cautions"), st.empty()
    ranges, guesses = (column.empty() for column in st.columns(2, gap="large"))
    options, today = st.empty(), page.scenario.replace({"policy": BASELINE})
    figures = page.result(first_figures, today, page.network)
    cards.html(parts.cards(figures, figures, "Today", page.money))
    for stage in page.stages(growing_advice, today, page.network):
        advice: Advice = stage.result
        headline.html(drawn.advice_headline(advice))
        cards.html(drawn.advice_cards(advice))
        with ranges:
            show.chart(option_ranges(advice), key=f"ranges-{stage.key}")
        with options.container():
            show.table(
                "The options", drawn.options_table(advice), advice.table(), "advice", stage.key
            )
            st.caption(sentences.HOW_IT_IS_CHOSEN)
    with beside:
        briefing_button(page)
    with cautions:
        _say_whose_it_is(page)
        show.cautions(sentences.advice_cautions(advice))
    if main_guess := sentences.main_guess(advice):
        with guesses.container():
            show.chart(guess_effects(advice))
            st.caption(plain(f"{main_guess} The ranges are under More settings, Guessed figures."))
    left, right = st.columns(2, gap="large")
    with left:
        _price_list(page, advice)
    with right, problems_shown():
        _price_test(page, today)


def _say_whose_it_is(page: Page) -> None:
    if not is_described(page.scenario):
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            st.caption("This advice is for the paper's carrier.", width="content")
            query = page.session.query("Data") | {"view": [OPERATION]}
            if st.button(
                "Describe your own, or try an example", type="tertiary", icon=":material/edit:"
            ):
                page.session.views["Data"] = OPERATION
                st.switch_page("pages/data.py", query_params=query)


def _price_list(page: Page, advice: Advice) -> None:
    chosen = advice.recommended.scenario
    by_class = page.result(prices_by_class, chosen, page.network)
    by_place = page.result(prices_by_place, chosen, page.network)
    show.table("The advised prices", drawn.prices_table(by_class, page.money), by_place, "prices")
    st.caption(f"{drawn.prices_note(by_class)} The CSV file has a row for each locker.")
    with st.container(horizontal=True):
        if st.button("Look at it on Explore", icon=":material/map:"):
            page.session.change(chosen.differences_from(page.scenario))
            st.switch_page("app.py", query_params=page.session.query())
        show.download("Its scenario", lambda: scenario_to_toml(chosen), "lockerlab-advice.toml")


def _price_test(page: Page, today: Scenario) -> None:
    summary = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        within = _pick_precision(page.session)
        pilot: Pilot = page.result(design_pilot, today, page.network, within)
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
    st.caption(plain(f"{sentences.PILOT_RULES} Data, Customer behaviour reads the log."))


def _pick_precision(session: Session) -> float:
    within = float(session.choices.get("test-within", USUAL_PCT))

    def choose(typed: float) -> None:
        session.choose("test-within", spell(typed), usual=spell(USUAL_PCT))

    explanation = "Half the width of the price sensitivity's 95% interval."
    wanted = Wanted("Know it within (%)", 1, 100)
    number_box(wanted, within, choose, "test-within", width=170, help=explanation)
    return within
