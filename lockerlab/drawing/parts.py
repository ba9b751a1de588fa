"""Pieces of HTML that the pages and the briefing share. The template escapes all text."""

import math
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
#: The outcomes that usually get the headline cards.
HEADLINE = ("profit", "revenue", "fulfillment", "active_lockers", "singleton_lockers", "optout_pct")
#: Only six cards fit in a row. Each extra card for a feature of the scenario, such as vans or
#: emissions, replaces the next of these.
_GIVING_WAY = ("singleton_lockers", "revenue", "active_lockers")
#: The outcomes in the three tables of results. The first two tables follow the paper's, and the
#: third shows what a gain costs customers and drivers.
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
    #: Whether the cells are aligned as numbers.
    is_number: bool = False
    #: The tooltip of the heading.
    meaning: str = ""
    #: For each cell, the colour of a swatch before it.
    colours: Sequence[str] = ()


def headline(
    sentence: str, context: str = "", level: int = 1, reservations: Iterable[str] = ()
) -> str:
    """A heading as HTML, with what must be said below it.

    Args:
        sentence: The heading.
        context: A last line, such as what the figures are an average of.
        level: 1 for a page's one main heading, and 2 for that of a section.
        reservations: Sentences that qualify the heading, and stand directly below it.
    """
    return _macros.headline(sentence, context, level, list(reservations))


def card_keys(evaluation: Evaluation, policy: str) -> list[str]:
    """The keys of the outcomes that get a headline card for the `policy` with this id."""
    extras = [
        key for key in ("turned_away_pct", "occupancy_pct") if evaluation.mean(policy, key) > 0
    ]
    if evaluation.scenario.shows_emissions:
        extras.append("co2_kg")
    if evaluation.scenario.costs.van_day:
        extras.insert(0, "vans")
    extras = extras[: len(_GIVING_WAY)]
    displaced = _GIVING_WAY[: len(extras)]
    return [key for key in HEADLINE if key not in displaced] + extras


def figures(evaluation: Evaluation, policy: str) -> str:
    """The headline cards of the `policy` with this id, against current practice."""
    keys = card_keys(evaluation, policy)
    values = {key: evaluation.mean(policy, key) for key in keys}
    bases = {key: evaluation.mean(TODAY, key) for key in keys}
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
    """A row of cards as HTML, each with an outcome and its change.

    Args:
        values: The figure on each card, by the key of its outcome.
        bases: The figures that the changes are measured from, by the same keys.
        base_name: What the cards call the bases, such as "Today".
        money: How to write amounts.
        asides: For some keys, a few words to follow the card's label.
    """
    asides = asides or {}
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
                "verdict": _better_or_worse(outcome, change),
                "beside": f"{base_name} {write(bases[key])}",
                "aside": asides.get(key, ""),
            }
        )
    return _macros.figures(drawn)


def _better_or_worse(outcome: Outcome, change: float) -> str:
    """The CSS class of a change. It is empty for no change, or if neither way is better."""
    improvement = change * outcome.better
    if improvement > 0:
        return "better"
    return "worse" if improvement < 0 else ""


def _cost_by_kind(evaluation: Evaluation, policy: str) -> str:
    """Says what a home parcel and a locker parcel cost.

    It is empty if the scenario has no currency, or if one kind of parcel never occurred.
    """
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
    """The few words that follow the label on an outcome's card, if it has any."""
    if key == "profit" and evaluation.mean(policy, "rent"):
        return "after rent"
    if key == "optout_pct":
        worst = evaluation.mean(policy, "worst_optout_pct")
        return f"worst tenth {worst:.1f}%" if worst >= 0 else ""
    return "kg CO₂e" if key == "co2_kg" else ""


def legend(*entries: tuple[str, str, str]) -> str:
    """A map's legend. Each of the `entries` is a label, a key of `MAP_COLOURS` and a shape."""
    return _macros.legend([(label, MAP_COLOURS[key], shape) for label, key, shape in entries])


def ramp(title: str, colours: Sequence[str], low: str, high: str) -> str:
    """The legend of a scale: a `title`, then its `colours` between the texts `low` and `high`."""
    return _macros.ramp(title, colours, low, high)


def day_legend(
    routes: bool, can_fill: bool = False, trips: bool = False, shared: bool = False
) -> str:
    """The legend of one day's map.

    Args:
        routes: Whether the vans' routes are drawn.
        can_fill: Whether lockers can fill, so that full ones and earlier parcels are drawn.
        trips: Whether the trips from homes to lockers are drawn.
        shared: Whether the same vans serve homes and lockers, so that routes are of one kind.
    """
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
    """Some `columns` as an HTML table, of at most `ROWS_SHOWN` rows.

    `chosen` says for each row whether it is marked. If it is empty, none is.
    """
    rows = len(columns[0].cells)
    return _macros.table(columns, min(rows, ROWS_SHOWN), rows, list(chosen))


def plain_table(frame: pd.DataFrame) -> str:
    """Any `frame` as an HTML table, with its columns' names as the headings."""
    columns = []
    for key in frame:
        name = str(key)
        heading = name[:1].upper() + name[1:]
        cells = [_cell(value) for value in frame[key]]
        columns.append(Column(heading, cells, is_number=pd.api.types.is_numeric_dtype(frame[key])))
    return table(columns)


def results_table(
    results: pd.DataFrame,
    outcomes: Sequence[str],
    money: Money,
    chosen: str | None = None,
    pending: Sequence[str] = (),
) -> str:
    """Some results as an HTML table: what labels the rows, then the policy, then some outcomes.

    Args:
        results: Has a column `policy`. The columns before it label the rows.
        outcomes: The keys of the outcomes to show. `outcomes_shown` may leave some out.
        money: How to write amounts.
        chosen: The id of the policy whose rows are marked.
        pending: The ids of policies without figures yet, which each get a row of "…". This is only
            for results without columns before `policy`.
    """
    labels = list(results.columns[: results.columns.get_loc("policy")])
    columns = [_label_column(results, key) for key in labels]
    policies = results["policy"].tolist()
    columns.append(policy_column(policies))
    known = outcomes_in(money)
    for key in outcomes_shown(results, outcomes):
        columns.append(outcome_column(results, key, known[key.removeprefix("total_")]))
    if pending:
        waiting = ["…"] * len(pending)
        longer = [replace(column, cells=[*column.cells, *waiting]) for column in columns[1:]]
        policies += pending
        columns = [policy_column(policies), *longer]
    return table(columns, [policy == chosen for policy in policies])


def outcomes_shown(results: pd.DataFrame, outcomes: Sequence[str]) -> list[str]:
    """The keys in `outcomes`, without those of features that the `results` do not use."""
    return [key for key in outcomes if key not in _ONLY_IF_USED or results[key].any()]


def policies_table(policies: Sequence[str]) -> str:
    """A table that says what each of these `policies` does."""
    summaries = Column("What it does", [POLICIES[policy].summary for policy in policies])
    return table([policy_column(policies), summaries])


def policy_column(policies: Sequence[str]) -> Column:
    """A column with the name and the colour of each of these `policies`."""
    colours = [colour_of(policy) for policy in policies]
    return Column("Policy", [POLICIES[policy].label for policy in policies], colours=colours)


def _label_column(results: pd.DataFrame, key: str) -> Column:
    """A column that tells rows apart: by their preset, a setting's value, or any other key."""
    if key == "setting":
        return Column("Setting", [PRESETS[name].label for name in results[key]])
    return Column(
        SETTINGS[key].label if key in SETTINGS else key.capitalize(),
        [spell(value) for value in results[key].tolist()],
    )


def outcome_column(results: pd.DataFrame, key: str, outcome: Outcome) -> Column:
    """The column for one `key` of some `results`, with its 95% intervals if they have any."""
    if f"{key}_low" in results:
        # The other key with an interval is total_lift, whose base is the six nearest lockers.
        heading = outcome.heading if key == "lift" else f"{outcome.heading} over nearest six"
        cells = outcome.format_intervals(results, key)
        return Column(
            f"{heading} [95%]", cells, is_number=True, meaning=f"{outcome.meaning} {INTERVALS}"
        )
    return Column(
        outcome.heading,
        [outcome.format(value) for value in results[key]],
        is_number=True,
        meaning=outcome.meaning,
    )


def used_columns(results: pd.DataFrame, keys: Iterable[str], money: Money) -> list[Column]:
    """A column for each outcome in `keys`, unless it is 0 throughout the `results`."""
    outcomes = outcomes_in(money)
    return [outcome_column(results, key, outcomes[key]) for key in keys if results[key].any()]


def _cell(value: object) -> str:
    """Any value as the text of a cell. NaN is left blank."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    return f"{value:,.10g}".replace("-", "−")
