"""The trust surface: a policy's lift for each pair of a home radius and a locker radius.

The prices at the sidebar's radii stand beside it. A click on a cell adopts that cell's radii.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.basics.money import Money
from engine.basics.words import count
from engine.experiment.surface import (
    HOME,
    LOCKER,
    RADIUS_KEYS,
    Surface,
    growing_surface,
    surface_scenario,
)
from engine.outcomes import Outcome, outcomes_in
from engine.policies import POLICIES
from engine.training.allowance import lost_allowance
from lockerlab.drawing import parts
from lockerlab.drawing.charts.surface import (
    AS_GOOD,
    BEST,
    NARROWEST,
    marks,
    outline_style,
    surface_chart,
)
from lockerlab.drawing.wording import dagger_note
from lockerlab.shell import show
from lockerlab.shell.choosing import select_in_row, showing
from lockerlab.shell.controls import policy_label
from lockerlab.shell.page import Page
from lockerlab.shell.waiting import Stage
from lockerlab.views.tune.prices import prices_in_brief
from lockerlab.views.tune.trust_controls import WITH_RADII, Display, limit_label, pick_display

_QUESTION = "How far should prices move from their anchors?"


class _Cell(NamedTuple):
    """The settings that adopting a cell changes: a policy and its two radii.

    The policy is included, since a cell's result holds only under the policy that it was run with.
    """

    policy: str
    home: float
    locker: float


def trust_study(page: Page) -> None:
    """Draws the view of the trust surface, with each grid as it comes, from coarse to fine."""
    subject = _subject(page)
    headline = show.headline(_QUESTION, "Each cell is a pair of radii, and is simulated.")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        controls = st.container(horizontal=True, vertical_alignment="center", gap="small")
        with controls:
            display = pick_display(page, subject)
        chart = st.empty()
        st.caption(_legend(page, display, subject))
    for number, stage in enumerate(_stages(page, subject)):
        cells = stage.result.judged(display.limits)
        verdict = _verdict(cells, page.money)
        context = _context(page, stage, display)
        headline.html(parts.headline(verdict, context))
        # With a second policy, `_second_surface` draws the last stage, on a scale for both.
        if not (display.rival and stage.is_last):
            _draw(chart, page, cells, display.outcome, cells, stage.key)
        if number == 0:  # after the first grid, and before the long wait for the last
            with right:
                prices_in_brief(page, subject, has_limits=bool(display.limits))
    surfaces = [stage.result]
    all_cells = cells
    if display.rival:
        with left:
            second, all_cells = _second_surface(page, display.rival, display, cells, chart)
        surfaces.append(second)
        of_rival = _verdict(all_cells[all_cells["policy"] == display.rival], page.money)
        headline.html(parts.headline(verdict, f"{context} Below: {of_rival}"))
    with controls:
        _cell_picker(page, all_cells)
    show.cautions(filter(None, map(_lost_allowance, surfaces)))
    _all_figures(all_cells, page.money)


def _subject(page: Page) -> str:
    """The policy of the first surface: the sidebar's if it has radii, or else SVAP."""
    return page.scenario.policy if page.scenario.policy in WITH_RADII else "svap"


def _stages(page: Page, policy: str) -> Iterator[Stage[Surface]]:
    return page.stages(growing_surface, surface_scenario(page.scenario, policy), page.network)


def _second_surface(
    page: Page, rival: str, display: Display, first: pd.DataFrame, first_chart: DeltaGenerator
) -> tuple[Surface, pd.DataFrame]:
    """Draws the rival's surface, and the first one again on the same scale of colours.

    Returns:
        The rival's surface, and the cells of both.
    """
    chart = st.empty()
    caption = st.empty()
    for stage in _stages(page, rival):
        cells = stage.result.judged(display.limits)
        both = pd.concat([first, cells], ignore_index=True)
        _draw(first_chart, page, first, display.outcome, both, f"beside-{stage.key}")
        _draw(chart, page, cells, display.outcome, both, stage.key)
        caption.caption("" if stage.is_last else _context(page, stage, display))
    return stage.result, both


def _draw(
    place: DeltaGenerator,
    page: Page,
    cells: pd.DataFrame,
    outcome: Outcome,
    scale: pd.DataFrame,
    stage: str,
) -> None:
    """Draws one policy's cells as a heatmap, in which a click adopts a cell.

    The colours span the cells in `scale`. `stage` tells the drawings of one run apart.
    """
    policy = cells["policy"].iloc[0]
    is_in_use = policy == page.scenario.policy
    current = [page.scenario[key] for key in RADIUS_KEYS] if is_in_use else None
    title = f"{outcome.heading}: {policy_label(policy)}"
    figure = surface_chart(cells, outcome, title, scale[outcome.key], page.money)
    key = f"trust-{policy}-{stage}-{page.session.revision}"
    outline = f".st-key-{key} .shapelayer path {{ {outline_style(cells, current)} }}"
    st.html(f"<style>{outline}</style>")
    with place:
        show.chart(
            figure,
            key=key,
            on_select=partial(_adopt_click, page, policy, key),
            selection_mode="points",
        )


def _all_figures(cells: pd.DataFrame, money: Money) -> None:
    """Shows the table of every cell, folded.

    It is made only when it is unfolded, since its many rows would hold up the charts.
    """
    folded = st.expander("All figures", key="trust-figures", on_change="rerun")
    if folded.open:
        marked = cells.copy()
        marked.insert(0, "mark", np.where(cells["allowed"], marks(cells), "Breaks a limit"))
        with folded:
            html = parts.results_table(marked, parts.PROFIT_COLUMNS, money)
            show.table("Every cell", html, cells, "trust")


def _verdict(cells: pd.DataFrame, money: Money) -> str:
    """Says which of a policy's cells earns most, and which is the narrowest that does as well."""
    name = policy_label(cells["policy"].iloc[0])
    if not cells["allowed"].any():
        return f"For {name}, every cell breaks one of your limits."
    best = cells[cells["is_best"]].iloc[0]
    narrowest = cells[cells["is_narrowest"]].iloc[0]
    among = "" if cells["allowed"].all() else " within your limits"
    most = money.total(best["lift"], signed=True)
    sentence = f"{name} earns most{among} at {_radii(best)}: {most} a day."
    if narrowest["is_best"]:
        return f"{sentence} No narrower pair does as well."
    lift = money.total(narrowest["lift"], signed=True)
    return f"{sentence} The narrowest within noise of it is {_radii(narrowest)}, at {lift}."


def _context(page: Page, stage: Stage[Surface], display: Display) -> str:
    """The line below the verdict: the sample, and what else the figures depend on."""
    surface = stage.result
    sample = f"{count(len(surface.radii), 'cell')} of {count(surface.days, 'simulated day')} each"
    if not stage.is_last:
        return f"Provisional: {sample} so far. A finer grid follows."
    own_radii = [page.scenario[f"pricing.radii_{mode}"] for mode in ("home", "locker")]
    note = " Your own radii, under Prices, hold in every cell." if any(own_radii) else ""
    for key, limit in display.limits.items():
        note += f" Your limit: {limit_label(outcomes_in(page.money)[key])} {limit:g}."
    if surface.policy != page.scenario.policy:
        note += f" {policy_label(page.scenario.policy)}, in the sidebar, has no radii."
    return f"{_QUESTION} Lifts are over current practice, in {sample}.{note}"


def _legend(page: Page, display: Display, subject: str) -> str:
    """The caption that explains the surface's marks. `subject` is the id of the policy shown."""
    policies = filter(None, [subject, display.rival])
    outline = " The outline marks the sidebar's radii." if subject == page.scenario.policy else ""
    return (
        f"Click a cell to adopt its policy and radii. {BEST} earns most, {AS_GOOD} cannot be told "
        f"from it (paired, at 95%), and {NARROWEST} is the narrowest of those.{outline} "
        f"{dagger_note(policies)}"
    )


def _lost_allowance(surface: Surface) -> str:
    """The caution about cells in which the policy exceeds its allowed opt-outs, or "" if none."""
    lost = int(surface.loses_allowance.sum())
    if not lost:
        return ""
    return lost_allowance(POLICIES[surface.policy].name, f"in {count(lost, 'cell')}")


def _radii(cell: pd.Series) -> str:
    return f"τh {cell[HOME]:g}, τℓ {cell[LOCKER]:g}"


def _cell_picker(page: Page, cells: pd.DataFrame) -> None:
    """Draws a box that adopts a cell, so that the keyboard can do what a click does."""
    scenario = page.scenario
    money = page.money
    labels = {}
    rows = cells[["policy", "lift", *RADIUS_KEYS]].to_dict("records")
    for row, mark in zip(rows, marks(cells), strict=True):
        cell = _Cell(row["policy"], row[HOME], row[LOCKER])
        whose = "" if cell.policy == scenario.policy else f"{policy_label(cell.policy)}, "
        lift = money.total(row["lift"], signed=True)
        labels[cell] = f"{whose}τh {cell.home:g}, τℓ {cell.locker:g}: {lift} {mark}".strip()
    current = _Cell(scenario.policy, scenario[HOME], scenario[LOCKER])
    shown = showing("trust-cell", current if current in labels else None, partial(_adopt, page))
    select_in_row("Adopt a cell", labels, 160, index=None, placeholder="Adopt a cell", **shown)


def _adopt_click(page: Page, policy: str, key: str) -> None:
    """Adopts the cell that was clicked in the chart with this key."""
    if points := st.session_state[key].selection.points:
        _adopt(page, _Cell(policy, *points[0]["customdata"]))


def _adopt(page: Page, cell: _Cell | None) -> None:
    """Applies a cell's policy and radii.

    If the cell is on the second surface, the two surfaces swap places.
    """
    if cell is None:
        return
    session = page.session
    first = _subject(page)
    if cell.policy != first:
        session.choose("second", first, usual="")
    session.change({"policy": cell.policy, HOME: cell.home, LOCKER: cell.locker})
