"""Did it work? The review of a checkout service's store."""

import tempfile
from datetime import date
from pathlib import Path

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.basics.money import Money, write
from engine.compute.runner import Runner
from engine.readers.costs import read_costs
from engine.readers.formats.databases import may_lack_edits
from engine.readers.formats.source import Source
from engine.service.example import example_review
from engine.service.review import FIGURES, LEFT_OUT, Review, review_store
from engine.service.store import store_to_read
from lockerlab.drawing import parts
from lockerlab.drawing.charts.trial import RULE_LABELS, profit_by_day
from lockerlab.shell import show
from lockerlab.shell.controls import policy_label
from lockerlab.shell.page import Page
from lockerlab.shell.session import ON
from lockerlab.shell.uploads import uploader
from lockerlab.views.data.files import read_upload
from lockerlab.views.data.roles import choices_for, controls_beside_errors

_EXAMPLE = "trial-example"
_STILL_RUNNING = (
    "This is a copy of a running service's store, so its latest checkouts may be missing. "
    "“lockerlab review” reads them all."
)


def checkout_trial(page: Page) -> None:
    """Draws the view of a trial: the verdict and the picture, and the files' controls below."""
    headline, beside = show.headline_row(
        "Did the advice pay at your checkout?",
        "Add the store of “lockerlab serve”. Its days are set beside the forecast, and a trial of "
        "whole days gives the lift.",
    )
    results = st.container()
    left, right = st.columns(2, gap="large")
    with left:
        store = uploader("The service's store", "trial-store")
    with right:
        costs = uploader("Your own costs (optional)", "trial-costs", "Columns: date and cost.")
    if store is None:
        _example(page, headline, beside, results)
        return
    source = Source(store.name, store.getvalue())
    review, log = page.result(_review_upload, source, date.today())
    if costs:
        with right, controls_beside_errors(costs.file_id):
            choices = choices_for(costs.file_id).items()
            own_costs = read_upload(page, costs, "costs", _read_costs, *choices)
            review = review.with_costs(own_costs, costs.name)
    with results:
        _show(review, headline, review.basis())
        if may_lack_edits(source.content):
            show.cautions([_STILL_RUNNING])
    with beside:
        show.download_csv("Booking log", lambda: log, "bookings", help="For Customer behaviour.")


def _example(
    page: Page, headline: DeltaGenerator, beside: DeltaGenerator, results: DeltaGenerator
) -> None:
    """Draws the button for an example trial, or the example once it has been asked for."""
    choices = page.session.choices
    if choices.get(_EXAMPLE) != ON:
        beside.button(
            "Try an example trial",
            icon=":material/science:",
            on_click=choices.update,
            args=[{_EXAMPLE: ON}],
            help="Eight synthetic weeks under the sidebar's scenario.",
        )
        return
    review = page.result(example_review, page.scenario, page.network)
    context = (
        f"A synthetic example: {len(review.days)} simulated days of the sidebar's scenario, with "
        f"{policy_label(page.scenario.policy)} as the advised rule."
    )
    with results:
        _show(review, headline, context)


def _read_costs(source: Source, *choices: tuple[str, str]) -> pd.Series:
    return read_costs(source, dict(choices))


def _review_upload(source: Source, today: date, runner: Runner) -> tuple[Review, pd.DataFrame]:
    """The review of an uploaded store, and its booking log."""
    runner.progress("Routing each day's orders", 0)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "store"
        copy.write_bytes(source.content)
        with store_to_read(copy, source.name) as store:
            return review_store(store, today)


def _show(review: Review, headline: DeltaGenerator, context: str) -> None:
    """Shows a review. Its verdict goes into the placeholder `headline`, above `context`."""
    headline.html(parts.headline(review.verdict(), context))
    show.cautions(review.notes)
    left, right = st.columns(2, gap="large")
    with left:
        show.chart(profit_by_day(review))
        show.download_csv("Each day", lambda: review.days, "days", type="tertiary")
    with right:
        show.table("Beside the forecast", _table(review), review.table(), "review")
    if review.has_a_lift:
        st.caption(
            "The lift compares like weekdays, and allows for their numbers of customers. "
            f"{LEFT_OUT}"
        )


def _table(review: Review) -> str:
    """The figures in HTML: for each rule, a column of what happened and one of the forecast."""
    money = review.terms.scenario.money
    columns = [parts.Column("Figure", list(FIGURES.values()))]
    for rule, rows in review.table().query("figure in @FIGURES").groupby("rule", sort=False):
        for heading, values in (
            (RULE_LABELS[rule], rows["actual"]),
            ("Forecast", rows["forecast"]),
        ):
            cells = [
                _written(figure, value, money)
                for figure, value in zip(FIGURES, values, strict=True)
            ]
            columns.append(parts.Column(heading, cells, is_number=True))
    return parts.table(columns)


def _written(figure: str, value: float, money: Money) -> str:
    """A figure's value as text, with the unit and the decimals that its key calls for."""
    if figure.endswith("_price"):
        return money.mean(value)
    if figure in ("customers", "stops"):
        return write(value, 0)
    return write(value, 1) if figure.endswith("_pct") else money.total(value)
