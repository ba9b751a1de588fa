"""What the radii do to prices, and the analyst's own anchors and radii."""

from typing import Any

import pandas as pd
import streamlit as st

from engine.basics.words import count
from engine.errors import InputError
from engine.experiment.prices import offered_prices, widenings
from engine.experiment.sweep import Cell
from engine.messages import Message
from engine.model.price_lists import own_values
from engine.policies import POLICIES
from engine.scenario.lists import AUTO
from lockerlab.drawing import parts
from lockerlab.drawing.binding import binding_details, binding_verdict
from lockerlab.drawing.charts.prices import COLUMNS, bands_in_brief, price_bands
from lockerlab.drawing.wording import as_label, plain
from lockerlab.shell import show
from lockerlab.shell.numbers import Wanted, as_typed, read_number
from lockerlab.shell.page import Page
from lockerlab.shell.session import Session

#: The two values that the analyst can set for each band. Each maps its word in the settings' keys,
#: as in pricing.radii_home, to its column in the table of bands.
_OWN = {"anchor": "anchor", "radii": "radius"}


def price_view(page: Page) -> None:
    """Draws the prices within their bands, and the editor of anchors and radii."""
    scenario = page.scenario
    headline = st.empty()
    offers = page.result(offered_prices, scenario, page.network)
    show.chart(price_bands(offers, scenario.pricing.step, page.money))
    st.caption(
        "Thin lines are the grid, the dashed line is the anchor, and the box is the band that the "
        "radius allows. The stronger the colour, the more offers have that price. From "
        f"{count(offers.days, 'simulated day')}."
    )
    show.cautions(page.cautions([Cell({}, scenario, (scenario.policy,))]))
    _own_values_form(page.session, offers.bands)
    wider = page.result(widenings, scenario, page.network)
    page.prepare(widenings)
    details = " ".join(binding_details(scenario, offers.bands, wider))
    with headline.container(horizontal=True, wrap=False):
        st.html(parts.headline(binding_verdict(scenario, wider), details))
        best = wider[0] if wider else None
        if best is not None and best.gain.low > 0:
            st.button("Take that step", on_click=page.session.change, args=[best.changes])


def prices_in_brief(page: Page, policy: str, has_limits: bool) -> None:
    """Draws the prices of a `policy` at the sidebar's radii, and says what binds them.

    If the analyst `has_limits`, it adds that a wider radius may break them.
    """
    scenario = page.scenario.replace({"policy": policy})
    offers = page.result(offered_prices, scenario, page.network)
    radii = f"τh {scenario.pricing.trust_home:g}, τℓ {scenario.pricing.trust_locker:g}"
    title = f"Prices of {POLICIES[policy].label} at {radii}"
    show.chart(bands_in_brief(offers, title, scenario.pricing.step, page.money))
    st.caption("The box is the band, the upright line is the anchor, and the dots are offers.")
    wider = page.result(widenings, scenario, page.network)
    caveat = " That step may break your limits." if wider and has_limits else ""
    st.markdown(f"**{plain(binding_verdict(scenario, wider))}**{caveat}")
    st.caption(plain(" ".join(binding_details(scenario, offers.bands, wider))))
    if scenario == page.scenario:
        page.prepare(widenings)


def _own_values_form(session: Session, bands: pd.DataFrame) -> None:
    """Draws the form with a box for the anchor and one for the radius of each band."""
    with st.form("own-values"):
        st.header(plain(session.applied.money.labelled("Your own anchors and radii")))
        for _, rows in bands.groupby("mode"):
            for first in range(0, len(rows), COLUMNS):
                columns = st.columns(COLUMNS, gap="medium")
                for column, band in zip(columns, rows.index[first:], strict=False):
                    with column.container(horizontal=True, wrap=False):
                        for name in _OWN:
                            _own_box(session, bands, name, band)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.form_submit_button("Apply", on_click=_apply, args=[session, bands])
            st.caption("An empty box keeps the calibrated anchor, or the sidebar's radius.")


def _own_box(session: Session, bands: pd.DataFrame, name: Any, band: int) -> None:
    """Draws the box for one band's anchor or radius. `name` is a key of `_OWN`."""
    value = own_values(session.applied, name)[band]
    st.text_input(
        as_label(_label(bands, name, band)),
        as_typed(float(value) if pd.notna(value) else None),
        placeholder=f"{bands[_OWN[name]][band]:g}",
        key=_key(session, name, band),
    )


def _label(bands: pd.DataFrame, name: str, band: int) -> str:
    return f"{bands['name'][band]}: {_OWN[name]}"


def _key(session: Session, name: str, band: int) -> str:
    return f"own-{name}-{band}-{session.revision}"


def _apply(session: Session, bands: pd.DataFrame) -> None:
    """Takes what is typed in the form into the scenario, or notes why it cannot."""

    def typed(name: str, band: int) -> float | str:
        wanted = Wanted(_label(bands, name, band), may_be_empty=True)
        number = read_number(st.session_state[_key(session, name, band)], wanted)
        return AUTO if number is None else number

    try:
        changes = {}
        for name in _OWN:
            for mode, rows in bands.groupby("mode"):
                changes[f"pricing.{name}_{mode}"] = [typed(name, band) for band in rows.index]
        session.change(changes)
    except InputError as error:
        session.problems.append(Message(error.message, " The scenario is unchanged."))
