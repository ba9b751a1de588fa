"""The rest of Advice: what to carry out, why it pays, who loses, and how sure it is."""

import streamlit as st

from engine.carrier import explaining, sentences
from engine.carrier.advice import Advice
from engine.carrier.price_list import prices_by_class, prices_by_place
from engine.carrier.steps import Step
from engine.messages import joined
from engine.scenario import scenario_to_toml
from lockerlab.drawing import advice as drawn
from lockerlab.drawing import geography, maps
from lockerlab.drawing.charts.advice import guess_effects, option_ranges
from lockerlab.drawing.summary_maps import worse_off
from lockerlab.drawing.wording import plain, with_labels
from lockerlab.shell import show
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.page import Page
from lockerlab.views.advice.price_test import price_test

_FILE_NAME = "lockerlab-advice.toml"


def show_details(page: Page, advice: Advice) -> None:
    """Draws all that lies below the options."""
    step = advice.recommended
    if step.option != "current":
        left, right = st.columns(2, gap="large")
        with left:
            _what_to_carry_out(page, step)
            sources = drawn.sources_table(step)
            show.table("Where the money comes from", sources, step.sources(), "sources")
        with right:
            _who_loses(step)
    left, right = st.columns(2, gap="large")
    with left:
        show.chart(option_ranges(advice))
    if main_guess := sentences.main_guess(advice):
        with right:
            show.chart(guess_effects(advice))
            where = "You can change the ranges under Guessed figures, in More settings."
            st.caption(plain(f"{main_guess} {where}"))
    if advice.today.carrier.may_change_prices:
        with problems_shown():
            price_test(page)
    _how_to_start(page, step)


def _how_to_start(page: Page, step: Step) -> None:
    """Shows how to try a step out, with the command that starts the service, if there is one."""
    if start := page.result(explaining.how_to_start, step.scenario, step.network, _FILE_NAME):
        st.header("Carry it out")
        st.markdown(plain(f"{start.trial} Download “Its scenario”, and start the service:"))
        st.code(start.command, language=None, wrap_lines=True)


def _what_to_carry_out(page: Page, step: Step) -> None:
    """Shows the prices and lockers that a step changes, with buttons to open or download it."""
    chosen = step.scenario
    by_class = page.result(prices_by_class, chosen, step.network)
    if drawn.changes_prices(by_class):
        by_place = page.result(prices_by_place, chosen, step.network)
        table = drawn.prices_table(by_class, page.money)
        show.table("The advised prices", table, by_place, "prices")
        movers = page.result(explaining.what_moves_the_prices, chosen, step.network)
        st.caption(f"{drawn.prices_note(by_class)} The CSV file has a row for each locker.")
        if movers:
            st.markdown(plain(with_labels(joined(movers))))
    if len(step.changed_lockers):
        with st.expander("The lockers that change"):
            table = drawn.changed_lockers_table(step)
            show.table("Each locker", table, step.changed_lockers, "lockers")
    with st.container(horizontal=True):
        if st.button("Look at it on Explore", icon=":material/map:"):
            page.session.change(chosen.differences_from(page.scenario))
            st.switch_page("app.py", query_params=page.session.query())
        show.download("Its scenario", lambda: scenario_to_toml(chosen), _FILE_NAME)


def _who_loses(step: Step) -> None:
    """Says who is worse off after a step, with a map if anyone is."""
    st.header("Who loses")
    st.markdown(plain(explaining.who_loses(step)))
    if step.losers and step.losers.pct:
        picture = worse_off(step.network, step.losers)
        st.html(picture.legend)
        show.atlas(maps.atlas(step.network, picture.maps), "worse-off")
        st.caption(plain(f"{step.network.credit} {geography.credit(step.network)}"))
