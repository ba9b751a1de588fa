"""The head of Explore: the lift, and all that must be said beside it."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.experiment.evaluation import Evaluation
from engine.experiment.ranges import lift_range
from engine.experiment.verdicts import reservations, with_fixed_prices
from engine.policies import BASELINE
from lockerlab.drawing import parts
from lockerlab.drawing.wording import range_in_words, sample_of, still_training, verdict
from lockerlab.shell.page import Page


def growing_verdict(page: Page, headline: DeltaGenerator, figures: DeltaGenerator) -> Evaluation:
    """Draws the lift and the cards as they come, and returns the finished evaluation.

    The lift goes into the place `headline`, and the cards into the place `figures`.
    """
    policy = page.scenario.policy
    for stage in page.evaluations([policy]):
        evaluation = stage.result
        if policy in evaluation.policies:
            shown = policy
            context = sample_of(evaluation)
        else:
            shown = BASELINE
            context = still_training(evaluation, policy)
        caveats = reservations(evaluation, shown)
        headline.html(parts.headline(verdict(evaluation, shown), context, reservations=caveats))
        figures.html(parts.figures(evaluation, shown))
    return evaluation


def point_to_the_advice(page: Page) -> None:
    """Shows a link to Advice, if a carrier's scenario has no advised prices, menu or lockers yet.

    The link says that this page shows only the sidebar's policy.
    """
    scenario = page.scenario
    if (
        scenario.carrier.answers
        and not scenario.pricing.anchor_home
        and scenario == scenario.as_today()
    ):
        st.page_link(
            "pages/advice.py",
            label="This is the sidebar's policy. Advice tries menus, prices and lockers together.",
            icon=":material/lightbulb:",
            query_params=page.session.query("Advice"),
        )


def complete_the_verdict(page: Page, headline: DeltaGenerator) -> None:
    """Adds to the `headline` what takes more simulation.

    That is how fixed prices do, and for a real carrier, the range of the lift.
    """
    scenario = page.scenario
    policy = page.scenario.policy
    evaluation = page.evaluate(with_fixed_prices([policy]))
    caveats = reservations(evaluation, policy)
    sentence = verdict(evaluation, policy)
    headline.html(parts.headline(sentence, sample_of(evaluation), reservations=caveats))
    if scenario.is_described and scenario.guess.ranges and policy != evaluation.baseline:
        caveats.append(range_in_words(page.result(lift_range, scenario, page.network), page.money))
        headline.html(parts.headline(sentence, sample_of(evaluation), reservations=caveats))
