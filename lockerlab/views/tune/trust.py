"""The τh × τℓ heatmaps. Clicking a cell adopts its radii."""

from functools import partial

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from engine.experiment.studies import RADII, STUDIES, as_good_as_best
from engine.outcomes import outcomes_in
from engine.policies import POLICIES, Prices
from lockerlab.drawing import parts
from lockerlab.drawing.charts.sweeps import heatmap
from lockerlab.drawing.wording import dagger_note
from lockerlab.shell import show
from lockerlab.shell.choosing import select, showing
from lockerlab.shell.controls import policy_label
from lockerlab.shell.frame import Page
from lockerlab.views.growing import GrowingCharts

_KEYS = ("pricing.trust_home", "pricing.trust_locker")
_WITH_RADII = [policy.id for policy in POLICIES.values() if policy.prices is Prices.TRUST_REGION]


def trust_study(page: Page) -> None:
    subject = page.scenario.policy if page.scenario.policy in _WITH_RADII else "svap"
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        show.headline(
            "How far should prices move from their anchors?",
            f"{page.money.labelled('Lift over current practice')}, a day. "
            "Click a cell to adopt its radii.",
        )
        others = sorted(
            set(_WITH_RADII) - {subject}, key=lambda policy: (policy != "svap-6f", policy)
        )
        rival = select("Beside", others, format_func=policy_label, width=190, key="trust-rival")
    policies = [subject, rival]
    cells, charts = STUDIES["trust"].cells(page.scenario, policies), GrowingCharts(2)
    results = charts.follow(page, cells, partial(_heatmaps, page, policies))
    results["as_good_as_best"] = False
    for policy in policies:
        results.loc[results["policy"] == policy, "as_good_as_best"] = as_good_as_best(
            cells, page.network, policy, page.runner
        )
    best = results["lift"] == results.groupby("policy")["lift"].transform("max")
    marks = results["as_good_as_best"].map({True: " ≈", False: ""}).mask(best, " ★")
    for side, (slot, figure) in enumerate(
        zip(charts.slots, _heatmaps(page, policies, results.assign(mark=marks)), strict=True)
    ):
        key = f"trust-{side}-{page.session.revision}"
        with slot:
            show.chart(
                figure, key=key, on_select=partial(_adopt, page, key), selection_mode="points"
            )
    with st.container(horizontal=True, vertical_alignment="center"):
        _cell_picker(page, results.assign(mark=marks)[results["policy"] == subject])
        st.caption(
            "★ is the best cell, and ≈ cannot be told from it (paired, at 95%). An outline marks "
            f"the sidebar's radii, if they are on the grid. {dagger_note(policies)}"
        )
    with st.expander("All figures"):
        show.results("Every cell", results, parts.PROFIT_COLUMNS, "trust", page.money)


def _cell_picker(page: Page, rows: pd.DataFrame) -> None:
    """The heatmap's clicks, for the keyboard."""
    cells = {
        (home, locker): f"τh {home:g}, τℓ {locker:g}: {page.money.total(lift, True)}{mark}"
        for home, locker, lift, mark in rows[[*_KEYS, "lift", "mark"]].itertuples(index=False)
    }
    current = tuple(page.scenario[key] for key in _KEYS)

    def adopt(radii: tuple[float, float] | None) -> None:
        if radii:
            page.session.change(dict(zip(_KEYS, radii, strict=True)))

    select(
        "Adopt a cell",
        cells,
        None,
        cells.__getitem__,
        placeholder="Adopt a cell",
        width=220,
        label_visibility="collapsed",
        **showing("trust-cell", current if current in cells else None, adopt),
    )


def _heatmaps(page: Page, policies: list[str], results: pd.DataFrame) -> list[Figure]:
    current, axes = [page.scenario[key] for key in _KEYS], dict.fromkeys(_KEYS, _radii(page))
    return [
        heatmap(
            results[results["policy"] == policy],
            axes,
            outcomes_in(page.money)["lift"],
            policy_label(policy),
            results["lift"],
            page.money,
            current,
        )
        for policy in policies
    ]


def _radii(page: Page) -> tuple[float, ...]:
    return page.scenario.pricing.notches(RADII)


def _adopt(page: Page, key: str) -> None:
    for point in st.session_state[key].selection.points[:1]:
        page.session.change(
            dict(zip(_KEYS, (_radii(page)[point[axis]] for axis in "yx"), strict=True))
        )
