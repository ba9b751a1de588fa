"""Sweeps: a list of cells, each a scenario with some policies, evaluated into one tidy table."""

import math
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from engine.basics.limits import MAX_SWEEP_CELLS
from engine.compute import store
from engine.compute.runner import Runner, if_known
from engine.errors import InputError, tell
from engine.experiment.evaluation import evaluate
from engine.experiment.keys import scenario_key
from engine.messages import Key
from engine.network.network import Network
from engine.policies import BASELINE, TODAY, find_policies, own_versions
from engine.scenario import Scenario, find_setting
from engine.scenario.files import NETWORK_KEYS


@dataclass(frozen=True)
class Cell:
    """One scenario of a sweep, with the policies to run in it."""

    #: The columns that tell this cell's rows from the others.
    labels: Mapping[str, Any] = field(hash=False)
    scenario: Scenario
    policies: tuple[str, ...]
    #: If set, `total_lift` is also reported: against the today of this other scenario.
    against: Scenario | None = None

    def key(self, network: Network) -> str:
        """The key under which the cell's rows are kept."""
        against = self.against and scenario_key(self.against, network)
        versions = own_versions(self.policies)
        own = scenario_key(self.scenario, network)
        return store.key_for("cell", __name__, own, self.policies, versions, against)


def grid_cells(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    policies: Iterable[str] | None,
    allow_gaps: bool = False,
) -> list[Cell]:
    """Every combination of the values. All are validated before any is run.

    Args:
        scenario: Gives all the settings that are not varied.
        vary: The values to try, by key.
        policies: Those to run in each cell, or None for all.
        allow_gaps: Leaves out impossible combinations, as long as each value is in a possible one.
    """
    for key, listed in vary.items():
        if isinstance(listed, str) or not isinstance(listed, Iterable):
            raise InputError("The values to try for ", Key(key), " must be a list.")
    values = {find_setting(key).key: list(listed) for key, listed in vary.items()}
    for key, listed in values.items():
        if key in ("name", "policy", *NETWORK_KEYS) or find_setting(key).is_record:
            raise InputError(Key(key), " cannot be varied. Vary a setting of the model instead.")
        if not listed:
            raise InputError("There are no values to try for ", Key(key), ".")
    if (count := math.prod(map(len, values.values()))) > MAX_SWEEP_CELLS:
        raise InputError(f"That is {count:,} cells; the limit is {MAX_SWEEP_CELLS:,}.")
    ids = tuple(policy.id for policy in find_policies(policies))
    changed = _combined(scenario, values, allow_gaps)
    return [
        Cell({key: find_setting(key).written(each[key]) for key in values}, each, ids)
        for each in dict.fromkeys(changed)
    ]


def _combined(
    scenario: Scenario, values: Mapping[str, list[Any]], allow_gaps: bool
) -> list[Scenario]:
    scenarios = []
    possible: list[tuple[str, Any]] = []
    refusals = []
    for combination in product(*values.values()):
        changes = dict(zip(values, combination, strict=True))
        try:
            scenarios.append(scenario.replace(changes))
        except InputError as error:
            if not allow_gaps:
                raise
            refusals.append((changes, error))
        else:
            possible += changes.items()
    for changes, refusal in refusals:
        if any(change not in possible for change in changes.items()):
            raise refusal
    return scenarios


def kept_rows(cells: Sequence[Cell], network: Network) -> pd.DataFrame | None:
    """The table of the cells that have been run, or None if none has. Nothing is simulated."""
    tables = {at: _labelled(cells[at], table) for at, table in _kept(cells, network).items()}
    return _in_order(tables) if tables else None


def growing_sweep(
    cells: Sequence[Cell], network: Network, runner: Runner
) -> Iterator[pd.DataFrame]:
    """The table each time that another cell finishes, or at once if all are known."""
    if (known := if_known(partial(sweep_table, cells, network))) is not None:
        yield known
        return
    tables: dict[int, pd.DataFrame] = {}
    for position, table in finished_cells(cells, network, runner):
        tables[position] = table
        yield _in_order(tables)


def sweep_table(cells: Sequence[Cell], network: Network, runner: Runner) -> pd.DataFrame:
    """One row for each cell and policy."""
    return _in_order(dict(finished_cells(cells, network, runner)))


def finished_cells(
    cells: Sequence[Cell], network: Network, runner: Runner
) -> Iterator[tuple[int, pd.DataFrame]]:
    """Each cell's position and rows. Those that an interrupted run finished are not run again."""
    finished = _kept(cells, network)
    waiting = {at: cell for at, cell in enumerate(cells) if at not in finished}
    if finished and waiting:
        tell(f"Resuming: {len(finished)} of {len(cells)} cells are already finished.")
    yield from ((at, _labelled(cells[at], table)) for at, table in finished.items())
    solve = _one_by_one if runner.executor.cells_at_once == 1 else _side_by_side
    for position, table in solve(waiting, network, runner):
        store.save_json(cells[position].key(network), table.to_dict("records"))
        yield position, _labelled(cells[position], table)


def _kept(cells: Sequence[Cell], network: Network) -> dict[int, pd.DataFrame]:
    kept = (store.load_json(cell.key(network)) for cell in cells)
    return {at: pd.DataFrame(rows) for at, rows in enumerate(kept) if rows is not None}


def _solve(cell: Cell, network: Network, runner: Runner) -> pd.DataFrame:
    evaluation = evaluate(cell.scenario, network, cell.policies, runner)
    table = evaluation.table()
    if cell.against is not None:
        base = evaluate(cell.against, network, [BASELINE], runner).values(TODAY)
        lifts = [evaluation.interval(evaluation.values(policy) - base) for policy in cell.policies]
        table[["total_lift", "total_lift_low", "total_lift_high"]] = lifts
    return table


def _one_by_one(
    cells: Mapping[int, Cell], network: Network, runner: Runner
) -> Generator[tuple[int, pd.DataFrame]]:
    for number, (position, cell) in enumerate(cells.items()):
        yield position, _solve(cell, network, runner.part(number, len(cells)))


def _side_by_side(
    cells: Mapping[int, Cell], network: Network, runner: Runner
) -> Generator[tuple[int, pd.DataFrame]]:
    """A cluster needs the batches of several cells at once. These threads only wait for them."""
    stopping = threading.Event()

    def stop_if_asked(message: str, done: float) -> None:
        if stopping.is_set():
            raise CancelledError

    quiet = replace(runner, progress=stop_if_asked)
    pool = ThreadPoolExecutor(runner.executor.cells_at_once)
    try:
        positions = {pool.submit(_solve, cell, network, quiet): at for at, cell in cells.items()}
        for finished, future in enumerate(as_completed(positions), start=1):
            yield positions[future], future.result()
            runner.progress("Running cells on the cluster", finished / len(cells))
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _labelled(cell: Cell, table: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(dict(cell.labels), index=table.index), table], axis=1)


def _in_order(tables: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([tables[position] for position in sorted(tables)], ignore_index=True)
