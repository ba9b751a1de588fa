"""Results go to standard output; progress and warnings go to standard error."""

import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from rich import progress as bars
from rich.console import Console

from engine.compute.runner import Progress, Runner, open_runner
from engine.network.opening import portable
from engine.outcomes import ONLY_IF_USED, outcomes_in
from engine.runtime.outputs import write_file
from engine.scenario import Scenario, scenario_to_toml
from engine.writers.tables import to_csv
from lockerlab.cli.options import Format, Setup

#: The outcomes that lead a printed table of results.
_HEADLINE = (
    "profit",
    "lift",
    "customer_gain",
    "revenue",
    "fulfillment",
    "home_pct",
    "locker_pct",
    "optout_pct",
)


def print_table(table: pd.DataFrame, style: Format) -> None:
    """Prints any table in the chosen format."""
    if style is Format.CSV:
        sys.stdout.write(to_csv(table))
    elif style is Format.JSON:
        records = [_without_nan(row) for row in table.to_dict("records")]
        print(json.dumps(records, indent=2, ensure_ascii=False))
    else:
        print(table.map(_printable).to_string(index=False))


def print_results(results: pd.DataFrame, style: Format, scenario: Scenario) -> None:
    """Prints results. As a table, it shows only the headline columns, rounded."""
    if style is Format.TABLE:
        results = _headline_columns(results, scenario)
    print_table(results, style)


def write_scenario(out: Path, scenario: Scenario) -> None:
    """Writes a scenario's file, which finds its network from any folder."""
    write_file(out, scenario_to_toml(portable(scenario)))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yields a function that shows progress: as a bar on a terminal, or else each message once."""
    console = Console(stderr=True)
    printed = set[str]()

    def print_once(message: str, done: float) -> None:
        if message not in printed:
            printed.add(message)
            print(f"{message}…", file=sys.stderr)

    if not console.is_terminal:
        yield print_once
        return
    columns = bars.SpinnerColumn(), bars.TextColumn("{task.description}"), bars.BarColumn()
    with bars.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda message, done: bar.update(task, description=message, completed=done)


@contextmanager
def runner_for(setup: Setup) -> Iterator[Runner]:
    """A runner on the threads or the cluster that the options name, with a progress bar."""
    with (
        progress_bar() as progress,
        open_runner(setup.workers, setup.scheduler, progress) as runner,
    ):
        yield runner


def _headline_columns(results: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """The columns of some results that a terminal shows, as rounded text."""
    money = scenario.money
    outcomes = outcomes_in(money)
    shown = results.loc[:, :"policy"].copy()
    used = [key for key in ONLY_IF_USED if results[key].any()]
    if scenario.shows_emissions:
        used += ["co2_kg", "break_even_car_pct"]
    for key in (*_HEADLINE, "active_lockers", "singleton_lockers", *used):
        outcome = outcomes[key]
        shown[key] = results[key].map(outcome.with_unit if outcome.currency else outcome.format)
    if "one_off_cost" in results and results["one_off_cost"].any():
        shown["one_off_cost"] = results["one_off_cost"].map(money.total)
    for key in results.columns.intersection(["lift", "total_lift", "gain"]):
        shown[key] = outcomes["lift"].format_intervals(results, key)
    for key in results:
        if key.endswith(("_worst", "_typical", "_best")):
            shown[key] = [money.total(amount, signed=True) for amount in results[key]]
    return shown


def _without_nan(row: dict[str, object]) -> dict[str, object]:
    """A row with None in place of each NaN, which JSON cannot hold."""
    return {
        key: None if isinstance(value, float) and math.isnan(value) else value
        for key, value in row.items()
    }


def _printable(cell: object) -> str:
    """A cell as text, with a space for each control code, which must not reach the terminal."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.10g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(cell))
