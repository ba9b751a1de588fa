"""Fits the choice model to a booking log, and applies it."""

import streamlit as st

from engine.behaviour.estimate import DISTANCE_UNITS, Behaviour, estimate_behaviour
from engine.readers.log import read_log
from engine.readers.source import Source
from engine.scenario import Scenario
from lockerlab.drawing import parts
from lockerlab.drawing.charts.fits import predicted_shares
from lockerlab.shell import show
from lockerlab.shell.frame import Page
from lockerlab.views.data.files import read_upload

_UNITS = {
    "1000s": "1,000 driving seconds",
    "seconds": "Driving seconds",
    "minutes": "Driving minutes",
    "km": "Kilometres",
    "m": "Metres",
    "miles": "Miles",
}


def fit_behaviour(page: Page) -> None:
    show.headline(
        "How do your customers choose?",
        "The paper assumes its customers' behaviour. Estimate yours from a log with one row for "
        "each option shown: "
        "booking, kind, slot, distance, price, chosen. The Replay page exports an example.",
    )
    left, right = st.columns(2, gap="large")
    file = left.file_uploader("Booking log", key="log-file")
    units = list(DISTANCE_UNITS)
    unit = right.selectbox(
        "Distances in the log are in",
        units,
        units.index(page.scenario.choice.distance_unit),
        _UNITS.__getitem__,
    )
    cents = right.checkbox("Prices in the log are in cents")
    if file is None:
        return
    behaviour = read_upload(file, "log", _estimate, unit, cents)
    left, right = st.columns(2, gap="large")
    with right:
        show.chart(predicted_shares(behaviour.shares))
        show.download_csv("Shares", lambda: behaviour.shares, "shares", type="tertiary")
    with left:
        show.table(
            "Estimates",
            _estimates_table(behaviour, page.scenario),
            behaviour.estimates,
            "estimates",
        )
        st.caption(
            f"From {behaviour.bookings:,} bookings. Log-likelihood "
            f"{behaviour.log_likelihood:,.1f}. Unit of distance: "
            f"{_UNITS[behaviour.distance_unit].lower()}."
        )
        applied = page.scenario.replace(behaviour.settings()) == page.scenario
        label = "Applied to the scenario" if applied else "Apply to the scenario"
        st.button(
            label,
            type="primary",
            disabled=applied,
            on_click=page.session.change,
            args=[behaviour.settings()],
        )


def _estimate(source: Source, unit: str, cents: bool) -> Behaviour:
    return estimate_behaviour(read_log(source), unit, cents)


def _estimates_table(behaviour: Behaviour, scenario: Scenario) -> str:
    rows = behaviour.estimates
    figures = {
        "Estimate": rows["estimate"],
        "Standard error": rows["standard_error"],
        "In the scenario": [scenario[key] for key in rows["setting"]],
    }
    columns = [
        parts.Column(name, [f"{value:.3f}".replace("-", "−") for value in values], True)
        for name, values in figures.items()
    ]
    return parts.table([parts.Column("Coefficient", rows["label"].tolist()), *columns])
