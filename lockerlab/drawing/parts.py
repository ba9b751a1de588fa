"""Pieces of HTML that the pages and the briefing share. The template escapes all text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from engine.basics.money import Money
from engine.experiment.evaluation import Evaluation
from engine.outcomes import ONLY_IF_USED, Outcome, outcomes_in
from engine.policies import POLICIES, TODAY
from engine.runtime.paths import ASSETS
from engine.scenario import PRESETS, SETTINGS, spell
from lockerlab.drawing.palette import MAP_COLOURS, colour_of

TEMPLATES = Environment(loader=FileSystemLoader(ASSETS), autoescape=True, undefined=StrictUndefined)
HEADLINE = ("profit", "revenue", "fulfillment", "active_lockers", "singleton_lockers", "optout_pct")
#: Only six cards fit in a row.
_GIVING_WAY = ("singleton_lockers", "revenue", "active_lockers")
#: The paper's two tables, and what a gain costs customers and drivers.
PROFIT_COLUMNS = (
    "profit",
    "lift",
    "revenue",
    "fulfillment",
    "rent",
    "home_pct",
    "locker_pct",
    "optout_pct",
    "worst_optout_pct",
    "turned_away_pct",
)
MECHANISM_COLUMNS = (
    "active_lockers",
    "singleton_lockers",
    "orders_per_active",
    "reuse",
    "occupancy_pct",
    "nearest_full_pct",
    "home_price",
    "locker_price",
    "home_parcel_cost",
    "locker_parcel_cost",
)
SIDE_EFFECT_COLUMNS = (
    "locker_km",
    "locker_km_p90",
    "home_price_sd",
    "locker_price_sd",
    "surplus",
    "customer_gain",
    "rarest_slot_pct",
    "driving_hours",
    "work_hours",
    "vans",
)
_ONLY_IF_USED = (*ONLY_IF_USED, "rarest_slot_pct")
ROWS_SHOWN = 500
INTERVALS = (
    "A 95% interval covers chance between simulated days. It leaves out errors in the settings "
    "and, with one trained model, the luck of training."
)

_macros: Any = TEMPLATES.get_template("parts.html").module


@dataclass(frozen=True)
class Column:
    """One column of an HTML table."""

    heading: str
    cells: Sequence[object]
    is_number: bool = False
    meaning: str = ""
    colours: Sequence[str] = ()


def headline(
    sentence: str, context: str = "", level: int = 1, reservations: Iterable[str] = ()
) -> str:
    """A heading, what must be said with it, and a line below. A page has one of level 1."""
    return _macros.headline(sentence, context, level, list(reservations))


def card_keys(evaluation: Evaluation, policy: str) -> list[str]:
    """The outcomes that get a headline card."""
    extras = [
        key for key in ("turned_away_pct", "occupancy_pct") if evaluation.mean(policy, key) > 0
    ]
    if evaluation.scenario.shows_emissions:
        extras.append("co2_kg")
    if evaluation.scenario.costs.van_day:
        extras.insert(0, "vans")
    extras = extras[: len(_GIVING_WAY)]
    return [*(key for key in HEADLINE if key not in _GIVING_WAY[: len(extras)]), *extras]


def figures(evaluation: Evaluation, policy: str) -> str:
    """The headline cards of a policy, against current practice."""
    keys = card_keys(evaluation, policy)
    values, bases = ({key: evaluation.mean(each, key) for key in keys} for each in (policy, TODAY))
    asides = {key: _aside(evaluation, policy, key) for key in keys}
    drawn = cards(values, bases, "Current practice", evaluation.scenario.money, asides)
    return drawn + _macros.under_figures(_cost_by_kind(evaluation, policy))


def cards(
    values: Mapping[str, float],
    bases: Mapping[str, float],
    base_name: str,
    money: Money,
    asides: Mapping[str, str] | None = None,
) -> str:
    """A card for each outcome in `values`, with its change from `bases`."""
    drawn = []
    outcomes = outcomes_in(money)
    for key, value in values.items():
        outcome = outcomes[key]
        write = outcome.format if key == "co2_kg" else outcome.with_unit
        change = round(float(np.nan_to_num(value - bases[key])), outcome.decimals)
        drawn.append(
            {
                "outcome": outcome,
                "value": write(value),
                "change": outcome.format(change, signed=True) if change else "",
                "verdict": {1: "better", -1: "worse"}.get(np.sign(change * outcome.better), ""),
                "beside": f"{base_name} {write(bases[key])}",
                "aside": (asides or {}).get(key, ""),
            }
        )
    return _macros.figures(drawn)


def _cost_by_kind(evaluation: Evaluation, policy: str) -> str:
    """What each kind of parcel costs. Only a carrier's own money makes that worth a line."""
    home = evaluation.mean(policy, "home_parcel_cost")
    locker = evaluation.mean(policy, "locker_parcel_cost")
    if not evaluation.scenario.currency or np.isnan(home + locker):
        return ""
    write = evaluation.scenario.money.mean
    rent = " with its rent" if evaluation.mean(policy, "rent") else ""
    return (
        f"Under {POLICIES[policy].name}, a home parcel costs {write(home)}, "
        f"and a locker parcel {write(locker)}{rent}."
    )


def _aside(evaluation: Evaluation, policy: str, key: str) -> str:
    if key == "profit" and evaluation.mean(policy, "rent"):
        return "after rent"
    if key == "optout_pct" and (worst := evaluation.mean(policy, "worst_optout_pct")) >= 0:
        return f"worst tenth {worst:.1f}%"
    return "kg CO₂e" if key == "co2_kg" else ""


def legend(*entries: tuple[str, str, str]) -> str:
    """Each entry is a label, a key of `MAP_COLOURS` and a shape."""
    return _macros.legend([(label, MAP_COLOURS[key], shape) for label, key, shape in entries])


def ramp(title: str, colours: Sequence[str], low: str, high: str) -> str:
    """The legend of a scale of colours."""
    return _macros.ramp(title, colours, low, high)


def day_legend(
    routes: bool, can_fill: bool = False, trips: bool = False, shared: bool = False
) -> str:
    """The legend of one day's map, with the entries of whatever else is drawn on it."""
    entries = [
        ("Depot", "depot", ""),
        ("Home delivery", "home", "small"),
        ("Active locker, sized by parcels", "active", ""),
        ("Singleton: one parcel", "singleton", ""),
        ("Unused locker", "unused", "ring"),
    ]
    if can_fill:
        entries += [("Earlier days' parcels", "unused", ""), ("Full", "full", "ring")]
    if routes and shared:
        entries.append(("Route", "home", "line"))
    elif routes:
        entries += [("Home route", "home", "line"), ("Locker route", "active", "line")]
    if trips:
        entries.append(("From a home to its chosen locker", "added", "line"))
    return legend(*entries)


def table(columns: Sequence[Column], chosen: Sequence[bool] = ()) -> str:
    """Some columns as HTML, with the `chosen` rows marked."""
    rows = len(columns[0].cells)
    return _macros.table(columns, min(rows, ROWS_SHOWN), rows, list(chosen))


def plain_table(frame: pd.DataFrame) -> str:
    """Any DataFrame as HTML."""
    columns = [
        (str(name), frame[name], pd.api.types.is_numeric_dtype(frame[name])) for name in frame
    ]
    return table(
        [
            Column(name[:1].upper() + name[1:], [_cell(value) for value in cells], is_number)
            for name, cells, is_number in columns
        ]
    )


def results_table(
    results: pd.DataFrame,
    outcomes: Sequence[str],
    money: Money,
    chosen: str | None = None,
    pending: Sequence[str] = (),
) -> str:
    """The columns that label the rows, then the policy, then some outcomes.

    `pending` policies get a row that waits for their figures.
    """
    labels = list(results.columns[: results.columns.get_loc("policy")])
    columns = [_label_column(results, key) for key in labels]
    policies = results["policy"].tolist()
    columns.append(policy_column(policies))
    known = outcomes_in(money)
    shown = outcomes_shown(results, outcomes)
    columns += [outcome_column(results, key, known[key.removeprefix("total_")]) for key in shown]
    if pending:
        waiting = [
            replace(each, cells=[*each.cells, *["…"] * len(pending)]) for each in columns[1:]
        ]
        policies += pending
        columns = [policy_column(policies), *waiting]
    return table(columns, [policy == chosen for policy in policies])


def outcomes_shown(results: pd.DataFrame, outcomes: Sequence[str]) -> list[str]:
    """Those that a table of these results has a column for."""
    return [key for key in outcomes if key not in _ONLY_IF_USED or results[key].any()]


def policies_table(policies: Sequence[str]) -> str:
    """Says what each policy does."""
    summaries = Column("What it does", [POLICIES[policy].summary for policy in policies])
    return table([policy_column(policies), summaries])


def policy_column(policies: Sequence[str]) -> Column:
    """A column of policies' names, each with its colour."""
    colours = [colour_of(policy) for policy in policies]
    return Column("Policy", [POLICIES[policy].label for policy in policies], colours=colours)


def _label_column(results: pd.DataFrame, key: str) -> Column:
    if key == "setting":
        return Column("Setting", [PRESETS[name].label for name in results[key]])
    return Column(
        SETTINGS[key].label if key in SETTINGS else key.capitalize(),
        [spell(value) for value in results[key].tolist()],
    )


def outcome_column(results: pd.DataFrame, key: str, outcome: Outcome) -> Column:
    """One outcome of some results, with its interval if they have one."""
    if f"{key}_low" in results:
        heading = outcome.heading if key == "lift" else f"{outcome.heading} over nearest six"
        cells = outcome.format_intervals(results, key)
        return Column(f"{heading} [95%]", cells, True, f"{outcome.meaning} {INTERVALS}")
    return Column(
        outcome.heading, [outcome.format(value) for value in results[key]], True, outcome.meaning
    )


def used_columns(results: pd.DataFrame, keys: Iterable[str], money: Money) -> list[Column]:
    """A column for each of these outcomes, unless it is 0 throughout."""
    outcomes = outcomes_in(money)
    return [outcome_column(results, key, outcomes[key]) for key in keys if results[key].any()]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:,.10g}".replace("-", "−")
    return str(value)
