"""Whether a lift lasts when customers are not as assumed."""

import streamlit as st

from engine.experiment.growing import sampled
from engine.experiment.stress import CHANGE, FACTORS, stress_test
from engine.experiment.sweep import Cell
from engine.policies import BASELINE
from lockerlab.drawing import parts
from lockerlab.drawing.charts.bars import tornado
from lockerlab.drawing.wording import dagger_note, provisional
from lockerlab.shell import show
from lockerlab.shell.controls import pick_policies
from lockerlab.shell.page import Page
from lockerlab.views.growing import GrowingCharts


def compare_under_stress(page: Page) -> None:
    """Draws the stress test."""
    show.headline(
        "Does the lift last if customers are not as assumed?",
        "Each policy trains and prices under the scenario, then meets customers who differ by "
        f"{CHANGE:.0%} in one respect. It is not told. Current practice meets the same customers.",
    )
    subject = page.scenario.policy if page.scenario.policy != BASELINE else "svap"
    policies = pick_policies("stressed", [subject, "myopic-full", "svap-local"])
    note = st.empty()
    charts = GrowingCharts(len(policies))
    for stage in page.stages(sampled, stress_test, page.scenario, (page.network, policies)):
        results, days = stage.result
        charts.draw([tornado(results, policy, page.money) for policy in policies], stage.key)
        note.caption(provisional(days, page.scenario))
    note.empty()
    show.cautions(page.cautions([Cell({}, page.scenario, tuple(policies))]))
    cases = [
        f"{FACTORS[factor]} {change:+.0%}".replace("-", "−") if change else "As assumed"
        for factor, change in zip(results["factor"], results["change"], strict=True)
    ]
    shown = results.drop(columns="change").rename(columns={"factor": "customers"})
    table = parts.results_table(shown.assign(customers=cases), parts.PROFIT_COLUMNS, page.money)
    show.table("Every case", table, results, "stress-test")
    st.caption(dagger_note(policies))
