"""The Python interface. Each function returns a tidy DataFrame."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from engine.compute.runner import Progress, open_runner, silent
from engine.experiment.evaluation import evaluate
from engine.experiment.studies import find_study
from engine.experiment.sweep import grid_cells, sweep_table
from engine.network.load import load_network
from engine.policies import BASELINE
from engine.scenario import Scenario


def run(
    scenario: Scenario | None = None,
    policies: Iterable[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each policy: by default, all of them."""
    scenario = scenario or Scenario()
    network = load_network(scenario.network)
    with open_runner(workers, scheduler, progress) as runner:
        evaluation = evaluate(scenario, network, policies, runner)
    for caution in evaluation.cautions():
        logging.getLogger("lockerlab").warning("%s", caution)
    return evaluation.table()


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    policies: Iterable[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each combination of values and each policy: by default, the scenario's own
    and Static-uniform."""
    cells = grid_cells(scenario, vary, policies or [BASELINE, scenario.policy])
    with open_runner(workers, scheduler, progress) as runner:
        return sweep_table(cells, load_network(scenario.network), runner)


def study(
    name: str,
    scenario: Scenario | None = None,
    policies: Iterable[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One of the paper's experiments. Without a scenario it has the paper's sample sizes."""
    chosen = find_study(name)
    scenario = scenario or Scenario().replace(chosen.protocol())
    cells = chosen.cells(scenario, policies)
    with open_runner(workers, scheduler, progress) as runner:
        return sweep_table(cells, load_network(scenario.network), runner)
