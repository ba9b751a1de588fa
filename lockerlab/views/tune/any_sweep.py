"""A sweep over any one or two numeric settings, for any outcome."""

import math
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from engine.errors import InputError
from engine.experiment.cautions import sweep_cautions
from engine.experiment.sweep import Cell, grid_cells, growing_sweep, kept_rows
from engine.network.load import named_network
from engine.network.opening import network_for
from engine.outcomes import outcomes_in
from engine.policies import BASELINE
from engine.scenario import SETTINGS, Scenario, spell
from lockerlab.drawing import parts
from lockerlab.drawing.charts.sweeps import heatmap, lines
from lockerlab.drawing.wording import dagger_note, worded_setting
from lockerlab.shell import show
from lockerlab.shell.choosing import kept, select, select_linked
from lockerlab.shell.controls import pick_policies, policy_label
from lockerlab.shell.orders import Order
from lockerlab.shell.page import Page
from lockerlab.views.growing import GrowingCharts
from lockerlab.work.task import Work

MOST_VALUES = 20
#: How the keys of the boxes for settings and for their values start.
_BOXES = ("swept-key-", "swept-values-")
#: The key, in an order's details, that marks a sweep as stopped.
_STOPPED = "stopped"
_NUMERIC = [key for key, setting in SETTINGS.items() if setting.between]


def any_sweep(page: Page) -> None:
    """Draws the view that varies any settings."""
    show.headline(
        "What happens if…?",
        "Vary one setting for a line chart, or two for a heatmap. All else stays as in the "
        "sidebar.",
    )
    headings = {key: outcome.heading for key, outcome in outcomes_in(page.money).items()}
    if not page.scenario.has_slots:
        del headings["rarest_slot_pct"]
    order = page.session.recall("sweep")
    vary = _pick_values(page.scenario)
    policies = pick_policies("swept", [BASELINE, page.scenario.policy])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        outcome = select_linked("Outcome", headings, "swept-outcome", width=260)
        pressed = st.button("Run the sweep", type="primary")
    _cells(page.scenario, vary, policies)  # refuses bad values before the sweep is requested
    if pressed:
        controls = [key for key in map(str, st.session_state) if key.startswith(_BOXES)]
        page.session.place_order("sweep", controls, vary=vary, policies=policies)
        st.rerun()
    if order:
        asked = order.scenario, order.details["vary"], order.details["policies"]
        if asked != (page.scenario, vary, policies):
            st.info("Something has changed since this sweep was run. Press Run the sweep again.")
        _show_sweep(page, order, outcome)


def _cells(scenario: Scenario, vary: dict[str, list[str]], policies: list[str]) -> list[Cell]:
    """A sweep's cells, in rising order of their values, with "no limit" last.

    `vary` holds the values to try, as typed, under each setting's key.
    """
    cells = grid_cells(scenario, vary, policies, allow_gaps=True)
    return sorted(cells, key=lambda cell: [_size(value) for value in cell.labels.values()])


def _size(value: float | str) -> float:
    """A swept value as a number to sort by. A text, such as "no limit", counts as infinite."""
    return math.inf if isinstance(value, str) else value


def _show_sweep(page: Page, order: Order, outcome_key: str) -> None:
    """Draws an ordered sweep as its cells finish, or what it had when it was stopped."""
    vary = order.details["vary"]
    policies = order.details["policies"]
    money = order.scenario.money
    network = network_for(order.scenario, named_network)
    cells = _cells(order.scenario, vary, policies)
    outcome = outcomes_in(money)[outcome_key]
    axes = {key: sorted({cell.labels[key] for cell in cells}, key=_size) for key in vary}

    def figures(results: pd.DataFrame) -> list[Figure]:
        """One line chart if one setting varies, or else a heatmap for each policy."""
        if len(axes) == 1:
            return [lines(results, next(iter(axes)), outcome)]
        return [
            heatmap(
                results[results["policy"] == policy],
                axes,
                outcome,
                f"{outcome.heading}: {policy_label(policy)}",
                results[outcome.key],
                money,
            )
            for policy in policies
        ]

    charts = GrowingCharts(1 if len(axes) == 1 else len(policies))
    if order.details.get(_STOPPED):
        results = kept_rows(cells, network)
        if results is None:
            return
        charts.draw(figures(results), "stopped")
        done = len(results.drop_duplicates(list(vary)))
        st.info(f"Stopped after {done} of {len(cells)} cells. Run the sweep to go on from there.")
    else:
        work = Work.of(growing_sweep, cells, network)
        stages = page.ordered("sweep", work, partial(_stop, page, order))
        results = charts.follow(stages, figures)
        show.cautions(page.result(sweep_cautions, cells, network))
        if len(cells) < math.prod(map(len, axes.values())):
            st.caption("A blank cell is a pair of values that cannot go together.")
    columns = list(dict.fromkeys([outcome.key, *parts.PROFIT_COLUMNS]))
    show.results("All figures", results, columns, "sweep", money)
    st.caption(dagger_note(policies))


def _stop(page: Page, order: Order, so_far: pd.DataFrame | None) -> None:
    """Marks a sweep's order as stopped, so that the cells that have finished become its result."""
    stopped = Order(order.scenario, order.controls, order.details | {_STOPPED: True})
    page.session.keep_order("sweep", stopped)


def _pick_values(scenario: Scenario) -> dict[str, list[str]]:
    """Draws the boxes for one or two settings, and gives the values typed for each, by its key."""
    vary: dict[str, list[str]] = {}
    columns = st.columns([3, 2, 3, 2])
    keys = [key for key in _NUMERIC if scenario.heeds(key)]
    st.session_state.setdefault("swept-key-0", "pool.reach")
    for number, label in enumerate(["Setting", "Second setting"]):
        setting_column = columns[2 * number]
        values_column = columns[2 * number + 1]
        with setting_column:
            key = select(
                label,
                [key for key in keys if key not in vary],
                0 if number == 0 else None,  # the second box may stay empty
                lambda key: worded_setting(scenario, key).label,
                placeholder="None",
                key=f"swept-key-{number}",
            )
        if key:
            box = f"swept-values-{key}"
            _suggest(box, ", ".join(_around(scenario, key)))
            text = values_column.text_input(
                "Values",
                help=f"Separated by commas; each {SETTINGS[key].allowed}.",
                **kept(box),
            )
            vary[key] = [value.strip() for value in text.split(",") if value.strip()]
            if len(vary[key]) > MOST_VALUES:
                raise InputError(
                    f"Give at most {MOST_VALUES} values for a setting. `lockerlab sweep` takes "
                    "more."
                )
    return vary


def _suggest(box: str, values: str) -> None:
    """Puts `values` into the box with the key `box`, unless it holds the analyst's own."""
    state = st.session_state
    is_untouched = state.get(box) in (None, state.get(f"{box}-suggested"))
    if is_untouched and state.get(box) != values:
        state[box] = values
    state[f"{box}-suggested"] = values


def _around(scenario: Scenario, key: str) -> list[str]:
    """A setting's current value and up to two valid ones on either side, as text.

    They lie about a quarter of the current value apart, in whole steps.
    """
    setting = SETTINGS[key]
    centre = scenario[key]
    if centre is None and setting.if_empty:
        usual = setting.if_empty.usual
        centre = scenario[usual] if isinstance(usual, str) else usual
    is_amount = setting.money == 1  # the power of money in its unit
    step = scenario.pricing.step if is_amount and key != "pricing.step" else setting.step
    # A value in money that is smaller than one step gets finer steps, of a quarter of itself.
    if setting.money and 0 < abs(centre) < step:
        step = abs(centre) / 4
    stride = step * max(1, round(abs(centre) / 4 / step))
    values: list[Any] = [
        setting.type(float(f"{centre + steps * stride:.10g}")) for steps in range(-2, 3)
    ]
    return [spell(value) for value in values if _is_valid(scenario, key, value)]


def _is_valid(scenario: Scenario, key: str, value: Any) -> bool:
    try:
        scenario.replace({key: value})
    except InputError:
        return False
    return True
