"""The Python interface. Each function returns a tidy DataFrame."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.compute.runner import Progress, Runner, open_runner, silent
from engine.experiment.cautions import sweep_cautions
from engine.experiment.evaluation import evaluate
from engine.experiment.studies import find_study
from engine.experiment.sweep import Cell, grid_cells, sweep_table
from engine.geotables import with_points
from engine.network.load import load_network
from engine.network.network import Network
from engine.policies import BASELINE
from engine.scenario import Scenario

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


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
    _warn(evaluation.cautions())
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
        return _swept(cells, load_network(scenario.network), runner)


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
        return _swept(cells, load_network(scenario.network), runner)


def plan(
    scenario: Scenario | None = None,
    policy: str | None = None,
    *,
    keep: int | None = None,
    most: int | None = None,
    budget: float | None = None,
    promise: tuple[float, float] | None = None,
    sizes: Iterable[int] = (),
    candidates: str | Path | None = None,
    areas: int = 0,
    lock: Iterable[str] = (),
    exclude: Iterable[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> "GeoDataFrame":
    """The network that earns most under one policy, as a table of places with their points.

    Its `attrs` hold the plan's profit, today's, and the bounds of the gain.
    """
    from engine.planning.gathering import gather_sites, read_candidates
    from engine.planning.limits import Limits, Promise
    from engine.planning.plan import make_plan
    from engine.planning.request import Request

    scenario = (scenario or Scenario()).replace({"policy": policy} if policy else {})
    limits = Limits(keep, most, budget, promise and Promise(*promise), tuple(sorted(set(sizes))))
    listed = None if candidates is None else read_candidates(candidates)
    sites = gather_sites(load_network(scenario.network), listed, areas, lock, exclude)
    with open_runner(workers, scheduler, progress) as runner:
        made = make_plan(Request(scenario, sites, limits), runner)
    places = with_points(made.choice.places())
    places.attrs = {
        "profit": made.planned.mean(made.policy),
        "profit_today": made.current.mean(made.policy),
        **dict(zip(("gain", "gain_low", "gain_high"), made.gain, strict=True)),
    }
    return places


def _swept(cells: list[Cell], network: Network, runner: Runner) -> pd.DataFrame:
    table = sweep_table(cells, network, runner)
    _warn(sweep_cautions(cells, network, runner))
    return table


def _warn(cautions: list[str]) -> None:
    for caution in cautions:
        logging.getLogger("lockerlab").warning("%s", caution)
