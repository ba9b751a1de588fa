"""The trust surface, with the chosen cell's prices beside it. Clicking a cell adopts its radii."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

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
from engine.policies import POLICIES, Prices
from engine.training.allowance import lost_allowance
from lockerlab.drawing import parts
from lockerlab.drawing.charts.surface import AS_GOOD, BEST, NARROWEST, marks, surface_chart
from lockerlab.drawing.wording import dagger_note, plain
from lockerlab.shell import show
from lockerlab.shell.choosing import select, showing
from lockerlab.shell.controls import policy_label
from lockerlab.shell.page import Page
from lockerlab.shell.waiting import Stage
from lockerlab.views.tune.prices import prices_in_brief

MEASURES = ("lift", "optout_pct", "worst_optout_pct", "surplus", "home_price_sd", "locker_price_sd")
_WITH_RADII = [policy.id for policy in POLICIES.values() if policy.prices is Prices.TRUST_REGION]
_QUESTION = "How far should prices move from their anchors?"


@dataclass(frozen=True)
class _Display:
    """What the analyst has chosen to see of a surface."""

    outcome: Outcome
    limits: Mapping[str, float]
    #: The second policy, if there is one.
    rival: str | None


def trust_study(page: Page) -> None:
    """Draws each grid as it comes, from coarse to fine."""
    subject = page.scenario.policy if page.scenario.policy in _WITH_RADII else "svap"
    headline = st.empty()
    headline.html(parts.headline(_QUESTION, "Each cell is a pair of radii, and is simulated."))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        controls = st.container(horizontal=True, vertical_alignment="center", gap="small")
        with controls:
            display = _pick_display(page.money, subject)
        chart, _ = st.empty(), st.caption(_legend(display, subject))
    has_prices = False
    for stage in page.stages(growing_surface, *_asked(page, subject)):
        cells = stage.result.judged(display.limits)
        headline.html(parts.headline(_verdict(cells, page.money), _context(page, stage)))
        with chart:
            _draw(page, stage, cells, display.outcome, cells)
        if not has_prices:  # after the first grid, and before the long wait for the last
            with right:
                prices_in_brief(page, subject)
            has_prices = True
    with controls:
        _cell_picker(page, cells)
    surfaces = [stage.result]
    if display.rival:
        with left:
            surfaces.append(_second_surface(page, display, cells))
    show.cautions(filter(None, map(_lost_allowance, surfaces)))
    folded = st.expander("All figures", key="trust-figures", on_change="rerun")
    if folded.open:  # hundreds of rows would hold up the charts
        every = pd.concat([each.judged(display.limits) for each in surfaces], ignore_index=True)
        with folded:
            show.results("Every cell", every, parts.PROFIT_COLUMNS, "trust", page.money)


def _asked(page: Page, policy: str) -> tuple[object, ...]:
    return surface_scenario(page.scenario, policy), page.network


def _pick_display(money: Money, subject: str) -> _Display:
    outcomes = outcomes_in(money)
    measure = select(
        "Colour the cells by",
        MEASURES,
        format_func=lambda key: outcomes[key].label,
        width=150,
        label_visibility="collapsed",
        key="trust-measure",
    )
    with st.popover("Limits"):
        st.caption("Cells that break a limit turn grey, and cannot be the best.")
        limits = {key: _limit_box(outcomes[key]) for key in MEASURES[1:]}
    rival = select(
        "A second policy",
        [policy for policy in _WITH_RADII if policy != subject],
        None,
        policy_label,
        placeholder="Second policy",
        width=150,
        label_visibility="collapsed",
        key="trust-rival",
    )
    given = {key: limit for key, limit in limits.items() if limit is not None}
    return _Display(outcomes[measure], given, rival)


def _limit_box(outcome: Outcome) -> float | None:
    side = "at least" if outcome.better > 0 else "at most"
    return st.number_input(
        plain(f"{outcome.heading}, {side}"),
        value=None,
        step=0.1,
        format="%g",
        placeholder="No limit",
        help=outcome.meaning,
        key=f"trust-limit-{outcome.key}",
        persist_state="session",
    )


def _second_surface(page: Page, display: _Display, first: pd.DataFrame) -> Surface:
    """In the colours of the first, so that the two can be compared."""
    assert display.rival
    chart = st.empty()
    for stage in page.stages(growing_surface, *_asked(page, display.rival)):
        with chart:
            _draw(page, stage, stage.result.judged(display.limits), display.outcome, first)
    return stage.result


def _draw(
    page: Page, stage: Stage[Surface], cells: pd.DataFrame, outcome: Outcome, scale: pd.DataFrame
) -> None:
    policy, current = stage.result.policy, [page.scenario[key] for key in RADIUS_KEYS]
    title = f"{outcome.heading}: {policy_label(policy)}"
    figure = surface_chart(cells, outcome, title, scale[outcome.key], page.money, current)
    key = f"trust-{policy}-{stage.key}-{page.session.revision}"
    show.chart(figure, key=key, on_select=partial(_adopt_click, page, key), selection_mode="points")


def _verdict(cells: pd.DataFrame, money: Money) -> str:
    if not cells["allowed"].any():
        return "Every cell breaks one of your limits."
    best, narrowest = (cells[cells[mark]].iloc[0] for mark in ("is_best", "is_narrowest"))
    among = "" if cells["allowed"].all() else " within your limits"
    sentence = f"{_radii(best)} earns most{among}: {money.total(best['lift'], True)} a day."
    if narrowest["is_best"]:
        return f"{sentence} No narrower pair does as well."
    lift = money.total(narrowest["lift"], True)
    return f"{sentence} The narrowest within noise of it is {_radii(narrowest)}, at {lift}."


def _context(page: Page, stage: Stage[Surface]) -> str:
    surface = stage.result
    sample = f"{count(len(surface.radii), 'cell')} of {count(surface.days, 'simulated day')} each"
    if not stage.is_last:
        return f"Provisional: {sample} so far. A finer grid follows."
    own = [page.scenario[f"pricing.radii_{mode}"] for mode in ("home", "locker")]
    note = " Your own radii, under Prices, hold in every cell." if any(own) else ""
    return f"{_QUESTION} Lifts are over current practice, in {sample}.{note}"


def _legend(display: _Display, subject: str) -> str:
    policies = filter(None, [subject, display.rival])
    return (
        f"Click a cell to adopt its radii. {BEST} earns most, {AS_GOOD} cannot be told from it "
        f"(paired, at 95%), and {NARROWEST} is the narrowest of those. The outline marks the "
        f"sidebar's radii. {dagger_note(policies)}"
    )


def _lost_allowance(surface: Surface) -> str:
    if not (lost := int(surface.loses_allowance.sum())):
        return ""
    return lost_allowance(POLICIES[surface.policy].name, f"in {count(lost, 'cell')}")


def _radii(cell: pd.Series) -> str:
    return f"τh {cell[HOME]:g}, τℓ {cell[LOCKER]:g}"


def _cell_picker(page: Page, cells: pd.DataFrame) -> None:
    """The heatmap's clicks, for the keyboard."""
    lifts = cells[[*RADIUS_KEYS, "lift"]].itertuples(index=False)
    labels = {
        (home, locker): f"τh {home:g}, τℓ {locker:g}: {page.money.total(lift, True)} {mark}".strip()
        for (home, locker, lift), mark in zip(lifts, marks(cells), strict=True)
    }
    current = tuple(page.scenario[key] for key in RADIUS_KEYS)
    select(
        "Adopt a cell",
        labels,
        None,
        labels.__getitem__,
        placeholder="Adopt a cell",
        width=160,
        label_visibility="collapsed",
        **showing("trust-cell", current if current in labels else None, partial(_adopt, page)),
    )


def _adopt_click(page: Page, key: str) -> None:
    if points := st.session_state[key].selection.points:
        _adopt(page, points[0]["customdata"])


def _adopt(page: Page, radii: tuple[float, float] | None) -> None:
    if radii:
        page.session.change(dict(zip(RADIUS_KEYS, radii, strict=True)))
