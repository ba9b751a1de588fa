"""The paper's studies of η, γ, the locker pool and the fleet, around the sidebar's scenario."""

from collections.abc import Callable, Sequence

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
    beside = [
        policy
        for policy in pick_policies("eta-policies", [BASELINE, "myopic"])
        if policy != subject
    ]
    cells = STUDIES["eta"].cells(page.scenario, [subject, *beside])

    def figures(results: pd.DataFrame) -> list[Figure]:
        finished = [
            cell for cell in cells if cell.scenario.pricing.eta in set(results["pricing.eta"])
        ]
        evaluations = [
            page.result(evaluate, cell.scenario, page.network, cell.policies) for cell in finished
        ]
        return [eta_distributions(evaluations, subject, beside)]

    _run(page, "eta", [subject, *beside], figures)


def gamma_study(page: Page) -> None:
    """Draws the frontier as delivery gets dearer."""
    show.headline(
        "What if delivery costs more, or less?",
        "Anchors and models are trained again for each cost multiplier γ. Dotted lines join equal "
        "profits.",
    )
    policies = pick_policies("gamma-policies", list(POLICIES))
    results = _run(
        page,
        "gamma",
        policies,
        lambda results: [gamma_frontier(results, page.money)],
        with_table=False,
    )
    for first in range(0, len(GAMMAS), 2):
        for column, gamma in zip(st.columns(2, gap="medium"), GAMMAS[first:], strict=False):
            with column:
                show.chart(
                    demand_mix(
                        results[results["costs.gamma"] == gamma],
                        f"What customers choose at γ = {gamma}",
                    )
                )
    _table(page, results, "gamma")


def pool_study(page: Page) -> None:
    """Draws the lift of each pool design."""
    show.headline(
        "Which lockers should a customer be shown?",
        "Here every lift is against current practice with the six nearest lockers, so it counts "
        "the pool and the prices together.",
    )
    policies = pick_policies(
        "pool-policies", [*STUDIES["assortment"].policies, "myopic-full", "svap-local"]
    )
    title = "Lift over Static-uniform with the nearest six, with 95% intervals"
    _run(
        page,
        "assortment",
        policies,
        lambda results: [bars_by_setting(results, "total_lift", title, page.money)],
    )


def regime_study(page: Page) -> None:
    """Draws the lift with a small, a balanced and a large fleet."""
    show.headline(
        "What if the fleet runs out of room?",
        "600 customers and vans of 30 parcels: 10 vans under stress, 18 in balance, 30 with slack.",
    )
    title = "Lift over current practice with the same fleet, with 95% intervals"
    _run(
        page,
        "regimes",
        pick_policies("regime-policies", list(POLICIES)),
        lambda results: [bars_by_setting(results, "lift", title, page.money)],
    )


def _run(
    page: Page,
    study: str,
    policies: Sequence[str],
    figures: Callable[[pd.DataFrame], list[Figure]],
    with_table: bool = True,
) -> pd.DataFrame:
    cells = STUDIES[study].cells(page.scenario, policies)
    results = GrowingCharts(1).follow(page.stages(growing_sweep, cells, page.network), figures)
    show.cautions(page.cautions(cells))
    if with_table:
        _table(page, results, study)
    return results


def _table(page: Page, results: pd.DataFrame, study: str) -> None:
    outcomes = [
        "total_lift" if key == "lift" and "total_lift" in results else key
        for key in parts.PROFIT_COLUMNS
    ]
    shown = parts.results_table(
        results.drop(columns="arrivals", errors="ignore"), outcomes, page.money
    )
    show.table("All figures", shown, results, study)
    st.caption(dagger_note(results["policy"]))
