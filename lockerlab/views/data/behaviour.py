"""Fits the choice model to a booking log, and applies it."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from engine.basics.limits import MAX_SEGMENTS
from engine.behaviour.estimate import DISTANCE_UNITS, Behaviour, estimate_behaviour
from engine.carrier.refitting import fitted_settings, settings_keeping_parcels
from engine.errors import InputError
from engine.readers.bookings.log import read_log
from engine.readers.formats.source import Source
from engine.readers.roles import RoleMap
from engine.scenario import Scenario
from lockerlab.drawing import parts
from lockerlab.drawing.charts.fits import predicted_shares
from lockerlab.drawing.wording import OPTION_LABELS, plain
from lockerlab.shell import show
from lockerlab.shell.carriers import keep_what_was_measured
from lockerlab.shell.choosing import kept, select
from lockerlab.shell.page import Page
from lockerlab.shell.uploads import uploader
from lockerlab.views.data.files import read_upload
from lockerlab.views.data.roles import choices_for, controls_beside_errors, role_controls
from lockerlab.work.task import Work


def fit_behaviour(page: Page) -> None:
    """Draws the view that fits customers to a booking log."""
    show.headline(
        "How do your customers choose?",
        "The paper assumes its customers' behaviour. Estimate yours from a log with one row for "
        "each option shown: booking, kind, slot, distance, price, chosen. Advice designs a price "
        "test, and has an example log.",
    )
    left, middle, right = st.columns([2, 1, 1], gap="large")
    with left:
        file = uploader("Booking log", "log-file")
    usual_unit = page.scenario.choice.distance_unit
    with middle:
        unit = select(
            OPTION_LABELS["distance-unit"],
            {key: unit.label.capitalize() for key, unit in DISTANCE_UNITS.items()},
            None,
            placeholder="As the header says",
            key="log-unit",
            help=f"If the header names none, the scenario's: {DISTANCE_UNITS[usual_unit].label}.",
        )
    cents = middle.checkbox(OPTION_LABELS["cents"], **kept("log-cents"))
    with right:
        segments = select(
            "Customer segments",
            range(1, MAX_SEGMENTS + 1),
            format_func=lambda count: f"{count} segments" if count > 1 else "Everyone alike",
            key="log-segments",
            help="Kinds of customer to tell apart. A column named customer helps a great deal.",
        )
    nested = right.checkbox(
        "Nested logit",
        help="Also estimates how far lockers, and slots, stand in for each other.",
        **kept("log-nested"),
    )
    if file is None:
        return
    choices = tuple(choices_for(file.file_id).items())
    with controls_beside_errors(file.file_id):
        fitted: _Fitted = read_upload(
            page, file, "log", _estimate, choices, unit, usual_unit, cents, nested, segments
        )
    with st.expander("How the log was read", icon=":material/info:"):
        role_controls(fitted.roles, file.file_id)
        st.markdown(plain(fitted.one_booking))
    _show_fit(page, fitted.behaviour)


class _Fitted(NamedTuple):
    """What the page keeps of a fit. The log itself is not kept."""

    behaviour: Behaviour
    roles: RoleMap
    #: One booking as it was read, in words.
    one_booking: str


def _estimate(
    source: Source,
    choices: tuple[tuple[str, str], ...],
    unit: str | None,
    usual_unit: str,
    cents: bool,
    nested: bool,
    segments: int,
) -> _Fitted:
    """Reads a booking log, and fits the choice model to it.

    Distances are in `unit`, or else in the header's unit, or else in `usual_unit`.

    `choices` holds the user's (role, column) pairs. `cents` says that prices are in cents, `nested`
    whether to fit a similarity, and `segments` how many kinds of customer to fit.
    """
    log = read_log(source, dict(choices))
    unit = unit or log.distance_unit or usual_unit
    with log.roles.behind_any_error():
        behaviour = estimate_behaviour(log, unit, cents, nested, segments)
    return _Fitted(behaviour, log.roles, log.one_booking())


def _show_fit(page: Page, behaviour: Behaviour) -> None:
    """Shows a fit's verdict, estimates and predicted shares, and offers to apply its settings."""
    if behaviour.verdict:
        announce = st.success if behaviour.is_warranted else st.warning
        announce(plain(behaviour.verdict))
    show.notes(behaviour.notes)
    left, right = st.columns(2, gap="large")
    with right:
        show.chart(predicted_shares(behaviour.shares))
        show.download_csv("Shares", lambda: behaviour.shares, "shares", type="tertiary")
    with left:
        table = _estimates_table(behaviour, page.scenario)
        show.table("Estimates", table, behaviour.estimates, "estimates")
        if "segments.shares" in behaviour.estimates["setting"].array:
            st.html(_segments_table(behaviour.estimates))
        st.caption(plain(behaviour.summary))
        _offer_settings(page, behaviour)


def _offer_settings(page: Page, behaviour: Behaviour) -> None:
    """Draws the button that applies a fit to the scenario, or says why it cannot be applied."""
    try:
        changes = fitted_settings(behaviour, page.scenario)
    except InputError as obstacle:
        show.cautions([obstacle.message])
        return
    applied = page.scenario.replace(changes) == page.scenario
    if page.scenario.is_guarded and not applied:
        # A scenario with the guard on is taken to be a real carrier's. So also adjust the number of
        # customers, to keep its parcels a day the same.
        keeping = partial(settings_keeping_parcels, behaviour, page.scenario, page.network)
        key = keeping.func, page.scenario, page.network.identity, tuple(changes.items())
        changes = page.result_of(Work(key, keeping))
    label = "Applied to the scenario" if applied else "Apply to the scenario"
    st.button(label, type="primary", disabled=applied, on_click=_apply, args=[page, changes])


def _apply(page: Page, changes: dict[str, Any]) -> None:
    page.session.change(changes)
    keep_what_was_measured(page.session)


def _estimates_table(behaviour: Behaviour, scenario: Scenario) -> str:
    """The estimates beside the scenario's values, in HTML, without those of segments."""
    rows = behaviour.estimates[~behaviour.estimates["setting"].str.startswith("segments.")]
    appeals = {slot.name: slot.appeal for slot in scenario.time_slots}
    if not scenario.has_slots:
        appeals["home"] = scenario.time_slots[0].appeal
    current = [appeals.get(home, math.nan) for home in behaviour.homes]
    other_keys = rows["setting"][len(current) :]  # the homes' appeals come first
    current += [scenario[key] for key in other_keys]
    figures = {
        "Estimate": rows["estimate"],
        "Standard error": rows["standard_error"],
        "In the scenario": current,
    }
    columns = [
        parts.Column(name, _written(values), is_number=True) for name, values in figures.items()
    ]
    return parts.table([parts.Column("Coefficient", rows["label"].tolist()), *columns])


def _segments_table(estimates: pd.DataFrame) -> str:
    """The segments' estimates in HTML, with a column for each segment."""
    rows = estimates[estimates["setting"].str.startswith("segments.")]
    label_parts = rows["label"].str.partition(": ")
    segments = label_parts[0]
    coefficients = label_parts[2].str.capitalize().unique().tolist()
    columns = [parts.Column("Estimate ± standard error", coefficients)]
    for segment, its_rows in rows.groupby(segments):
        values = _written(its_rows["estimate"], 2)
        errors = _written(its_rows["standard_error"], 2)
        cells = [f"{value} ± {error}" for value, error in zip(values, errors, strict=True)]
        columns.append(parts.Column(str(segment), cells, is_number=True))
    return parts.table(columns)


def _written(values: Iterable[float], digits: int = 3) -> list[str]:
    """Numbers as text, with real minus signs, and a dash for NaN."""
    return [
        "–" if math.isnan(value) else f"{value:.{digits}f}".replace("-", "−") for value in values
    ]
