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
        against = scenario_key(self.against, network) if self.against else None
        versions = own_versions(self.policies)
        inputs = scenario_key(self.scenario, network)
        return store.key_for("cell", __name__, inputs, self.policies, versions, against)


def grid_cells(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    policies: Iterable[str] | None,
    allow_gaps: bool = False,
) -> list[Cell]:
    """A cell for every combination of the values. All are validated before any is run.

    Args:
        scenario: Gives all the settings that are not varied.
        vary: The values to try, by key.
        policies: Those to run in each cell, or None for all.
        allow_gaps: Leaves out impossible combinations, as long as each value is in a possible one.

    Raises:
        InputError: If a setting cannot be varied or has no list of values, if a combination is
            impossible, or if there are too many.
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
    count = math.prod(map(len, values.values()))
    if count > MAX_SWEEP_CELLS:
        raise InputError(f"That is {count:,} cells; the limit is {MAX_SWEEP_CELLS:,}.")
    ids = tuple(policy.id for policy in find_policies(policies))
    cells = []
    for variant in dict.fromkeys(_combined(scenario, values, allow_gaps)):
        labels = {key: find_setting(key).written(variant[key]) for key in values}
        cells.append(Cell(labels, variant, ids))
    return cells


def _combined(
    scenario: Scenario, values: Mapping[str, list[Any]], allow_gaps: bool
) -> list[Scenario]:
    """The scenario with each combination of the values. `allow_gaps` is as for `grid_cells`."""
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
    # A value that is in no possible combination is an error in itself, and not just a gap.
    for changes, refusal in refusals:
        if any(change not in possible for change in changes.items()):
            raise refusal
    return scenarios


def kept_rows(cells: Sequence[Cell], network: Network) -> pd.DataFrame | None:
    """The table of those `cells` that have been run, or None if none has. Nothing is simulated."""
    kept = _kept(cells, network)
    tables = {position: _labelled(cells[position], table) for position, table in kept.items()}
    return _in_order(tables) if tables else None


def growing_sweep(
    cells: Sequence[Cell], network: Network, runner: Runner
) -> Iterator[pd.DataFrame]:
    """Yields the table each time that another of the `cells` finishes, or once if all are known."""
    known = if_known(partial(sweep_table, cells, network))
    if known is not None:
        yield known
        return
    tables: dict[int, pd.DataFrame] = {}
    for position, table in finished_cells(cells, network, runner):
        tables[position] = table
        yield _in_order(tables)


def sweep_table(cells: Sequence[Cell], network: Network, runner: Runner) -> pd.DataFrame:
    """Runs the `cells`, and gives one row for each cell and policy."""
    return _in_order(dict(finished_cells(cells, network, runner)))


def finished_cells(
    cells: Sequence[Cell], network: Network, runner: Runner
) -> Iterator[tuple[int, pd.DataFrame]]:
    """Runs the `cells`, and yields each one's position and rows as it finishes.

    Cells that an earlier run has finished come first, and are not run again.
    """
    finished = _kept(cells, network)
    waiting = {position: cell for position, cell in enumerate(cells) if position not in finished}
    if finished and waiting:
        tell(f"Resuming: {len(finished)} of {len(cells)} cells are already finished.")
    for position, table in finished.items():
        yield position, _labelled(cells[position], table)
    solve = _one_by_one if runner.executor.cells_at_once == 1 else _side_by_side
    for position, table in solve(waiting, network, runner):
        store.save_json(cells[position].key(network), table.to_dict("records"))
        yield position, _labelled(cells[position], table)


def _kept(cells: Sequence[Cell], network: Network) -> dict[int, pd.DataFrame]:
    """The stored rows of each cell that has been run, by its position."""
    kept = (store.load_json(cell.key(network)) for cell in cells)
    return {position: pd.DataFrame(rows) for position, rows in enumerate(kept) if rows is not None}


def _solve(cell: Cell, network: Network, runner: Runner) -> pd.DataFrame:
    """Evaluates one cell, and gives a row for each policy, without the cell's labels."""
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
    """Runs the cells in turn, and yields each one's key in `cells` with its table of results."""
    for number, (position, cell) in enumerate(cells.items()):
        yield position, _solve(cell, network, runner.part(number, len(cells)))


def _side_by_side(
    cells: Mapping[int, Cell], network: Network, runner: Runner
) -> Generator[tuple[int, pd.DataFrame]]:
    """Runs several cells at once, since a cluster needs the batches of more than one.

    The threads here only wait for the cluster.
    """
    stopping = threading.Event()

    def stop_if_asked(message: str, done: float) -> None:
        if stopping.is_set():
            raise CancelledError

    quiet = replace(runner, progress=stop_if_asked)
    pool = ThreadPoolExecutor(runner.executor.cells_at_once)
    try:
        positions = {
            pool.submit(_solve, cell, network, quiet): position for position, cell in cells.items()
        }
        for finished, future in enumerate(as_completed(positions), start=1):
            yield positions[future], future.result()
            runner.progress("Running cells on the cluster", finished / len(cells))
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _labelled(cell: Cell, table: pd.DataFrame) -> pd.DataFrame:
    """A cell's rows, with its labels as the first columns."""
    return pd.concat([pd.DataFrame(dict(cell.labels), index=table.index), table], axis=1)


def _in_order(tables: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([tables[position] for position in sorted(tables)], ignore_index=True)
