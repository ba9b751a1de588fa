"""The paper's studies of η, γ, the locker pool and the fleet, around the sidebar's scenario."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from engine.experiment.evaluation import evaluate
from engine.experiment.studies import GAMMAS, STUDIES
from engine.experiment.sweep import growing_sweep
from engine.policies import BASELINE, POLICIES
from lockerlab.drawing import parts
from lockerlab.drawing.charts.bars import bars_by_setting, demand_mix
from lockerlab.drawing.charts.frontier import gamma_frontier
from lockerlab.drawing.charts.sweeps import eta_distributions
from lockerlab.drawing.wording import dagger_note
from lockerlab.shell import show
from lockerlab.shell.controls import pick_policies
from lockerlab.shell.page import Page
from lockerlab.views.growing import GrowingCharts


def eta_study(page: Page) -> None:
    """Draws the lift against η."""
    subject = page.scenario.policy if POLICIES[page.scenario.policy].basis else "svap"
    show.headline(
        "How much should the learned cost count?",
        "At η = 0 prices follow the extra driving alone, as Myopic's do. Boxes span the middle "
        "half of the days; lines are other policies' means.",
    )
    picked = pick_policies("eta", [BASELINE, "myopic"])
    beside = [policy for policy in picked if policy != subject]
    cells = STUDIES["eta"].cells(page.scenario, [subject, *beside])

    def figure(results: pd.DataFrame) -> Figure:
        """The box plots of the daily results, for those values of η that `results` has so far."""
        finished = [
            cell for cell in cells if cell.scenario.pricing.eta in set(results["pricing.eta"])
        ]
        evaluations = [
            page.result(evaluate, cell.scenario, page.network, cell.policies) for cell in finished
        ]
        return eta_distributions(evaluations, subject, beside)

    results = _sweep(page, "eta", [subject, *beside], figure)
    _show_table(page, results, "eta")


def gamma_study(page: Page) -> None:
    """Draws the frontier as delivery gets dearer."""
    show.headline(
        "What if delivery costs more, or less?",
        "Anchors and models are trained again for each cost multiplier γ. Dotted lines join equal "
        "profits.",
    )
    policies = pick_policies("gamma", list(POLICIES))
    results = _sweep(page, "gamma", policies, partial(gamma_frontier, money=page.money))
    for place, gamma in zip(show.grid(len(GAMMAS)), GAMMAS, strict=True):
        rows = results[results["costs.gamma"] == gamma]
        with place:
            show.chart(demand_mix(rows, f"What customers choose at γ = {gamma}"))
    _show_table(page, results, "gamma")


def pool_study(page: Page) -> None:
    """Draws the lift of each pool design."""
    show.headline(
        "Which lockers should a customer be shown?",
        "Here every lift is against current practice with the six nearest lockers, so it counts "
        "the pool and the prices together.",
    )
    policies = pick_policies("pool", [*STUDIES["assortment"].policies, "myopic-full", "svap-local"])
    title = "Lift over Static-uniform with the nearest six, with 95% intervals"
    bars = partial(bars_by_setting, column="total_lift", title=title, money=page.money)
    results = _sweep(page, "assortment", policies, bars)
    _show_table(page, results, "assortment")


def regime_study(page: Page) -> None:
    """Draws the lift with a small, a balanced and a large fleet."""
    show.headline(
        "What if the fleet runs out of room?",
        "600 customers and vans of 30 parcels: 10 vans under stress, 18 in balance, 30 with slack.",
    )
    title = "Lift over current practice with the same fleet, with 95% intervals"
    policies = pick_policies("regime", list(POLICIES))
    bars = partial(bars_by_setting, column="lift", title=title, money=page.money)
    results = _sweep(page, "regimes", policies, bars)
    _show_table(page, results, "regimes")


def _sweep(
    page: Page, study: str, policies: Sequence[str], figure: Callable[[pd.DataFrame], Figure]
) -> pd.DataFrame:
    """Runs a study, draws its figure as the cells finish, and returns its results."""
    cells = STUDIES[study].cells(page.scenario, policies)
    stages = page.stages(growing_sweep, cells, page.network)
    results = GrowingCharts(1).follow(stages, lambda rows: [figure(rows)])
    show.cautions(page.cautions(cells))
    return results


def _show_table(page: Page, results: pd.DataFrame, study: str) -> None:
    """Shows a study's figures, with the total lift if it has one. `study` names the download."""
    lift = "total_lift" if "total_lift" in results else "lift"
    outcomes = [lift if key == "lift" else key for key in parts.PROFIT_COLUMNS]
    shown = parts.results_table(
        results.drop(columns="arrivals", errors="ignore"), outcomes, page.money
    )
    show.table("All figures", shown, results, study)
    st.caption(dagger_note(results["policy"]))
