"""The views of the Method page."""

import tomllib

import pandas as pd
import streamlit as st

from engine.compute.runner import Runner
from engine.experiment.paper import paper_table, recorded_reproduction, side_by_side
from engine.model.price_lists import PriceList, price_classes
from engine.network.network import Network
from engine.outcomes import OUTCOMES
from engine.policies import POLICIES
from engine.runtime.paths import asset_text
from engine.scenario import PRESETS, Scenario
from engine.training.local import LocalModel
from engine.training.models import Models
from engine.training.value import ValueModel
from lockerlab.drawing import parts
from lockerlab.drawing.charts.fits import against_paper, learning_curve, validation_fit
from lockerlab.drawing.wording import DAGGER, READING_CAVEAT
from lockerlab.shell import show
from lockerlab.shell.choosing import select_linked
from lockerlab.shell.page import Page

_WORDS = tomllib.loads(asset_text("method.toml"))


def how_it_works(page: Page) -> None:
    """Draws the method in four steps."""
    show.headline(
        "Steer parcels to where a van is going anyway.",
        "After Zhou and Kulcsár, “Assortment Control Unlocks the Value of Dynamic Pricing in Mixed "
        "Last-Mile Delivery”.",
    )
    for column, step in zip(st.columns(4, border=True), _WORDS["steps"], strict=True):
        column.markdown(f"**{step['title']}**\n\n{step['text']}")
    st.html(parts.policies_table(list(POLICIES)))
    st.caption(f"{DAGGER} {READING_CAVEAT}")


def what_was_learned(page: Page) -> None:
    """Draws the fit of the value model and SVAP-Local's training."""
    show.headline(
        "What the models learned for this scenario",
        "Most of the value model's fit comes from knowing how much of the day is left. Prices use "
        "only differences between states, so the lift is the real test.",
    )
    left, right = st.columns(2, gap="large")
    with left:
        anchor, value_model = page.result(_anchor_and_value_model, page.scenario, page.network)
        show.chart(validation_fit(value_model, page.money))
        weights = value_model.full.weights
        if not page.scenario.has_slots:
            weights = {
                term.replace("cell-slot pairs", "cells"): weight for term, weight in weights.items()
            }
        _show_weights("Weights of SVAP-ADP", weights, "value-weights")
        classes = [name for _, name in price_classes(page.scenario)]
        anchors = pd.DataFrame(
            {"option": classes, page.money.labelled("price"): map(float, anchor)}
        )
        show.table("Anchor prices", parts.plain_table(anchors), anchors, "anchors")
    with right:
        local_model = page.result(_local_model, page.scenario, page.network)
        show.chart(learning_curve(local_model.learning_curve, page.money))
        _show_weights(
            f"Weights of {POLICIES['svap-local'].label}", local_model.weights, "local-weights"
        )
    st.caption(DAGGER)


def against_the_paper(page: Page) -> None:
    """Draws our stored figures beside the paper's."""
    show.headline(
        "Our figures beside the paper's",
        "All 31 rows of its tables, simulated on the public Seattle places with estimated driving "
        "times, 400 days and 10 models. These are stored results, and do not follow the sidebar.",
    )
    headings = {key: OUTCOMES[key].heading for key in paper_table().columns if key in OUTCOMES}
    outcome = OUTCOMES[select_linked("Outcome", headings, "paper-outcome", width=240)]
    table = side_by_side(recorded_reproduction(), outcome.key)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show.chart(against_paper(table, outcome))
        st.caption(READING_CAVEAT)
    labels = [
        f"{experiment.capitalize()}: {PRESETS[setting].label}"
        for experiment, setting in zip(table["experiment"], table["setting"], strict=True)
    ]
    columns = [parts.Column("Experiment", labels), parts.policy_column(table["policy"].tolist())]
    for name in ("paper", "lockerlab", "difference"):
        cells = [outcome.format(value, signed=name == "difference") for value in table[name]]
        columns.append(parts.Column(name.capitalize(), cells, is_number=True))
    with right:
        show.table(outcome.heading, parts.table(columns), table, "against-the-paper")


def glossary(page: Page) -> None:
    """Draws the table of terms."""
    terms = pd.DataFrame(sorted(_WORDS["glossary"].items()), columns=["term", "meaning"])
    show.headline("What do the words mean?", "The terms that the pages and the paper use.")
    show.table("Glossary", parts.plain_table(terms), terms, "glossary")


def _anchor_and_value_model(
    scenario: Scenario, network: Network, runner: Runner
) -> tuple[PriceList, ValueModel]:
    """The scenario's anchor prices, and the first of its value models."""
    models = Models(scenario, network, runner)
    return models.anchor(), models.value_model(0)


def _local_model(scenario: Scenario, network: Network, runner: Runner) -> LocalModel:
    """The first of the scenario's models for SVAP-Local."""
    return Models(scenario, network, runner).local_model(0)


def _show_weights(title: str, weights: dict[str, float], name: str) -> None:
    table = pd.DataFrame(weights.items(), columns=["term", "weight"])
    show.table(title, parts.plain_table(table.round(2)), table, name)
