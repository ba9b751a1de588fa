"""The trust surface: what a policy does with every pair of radii. Each cell is simulated."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.grid import Grid
from engine.basics.intervals import mean_interval
from engine.compute import store
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.experiment.growing import first_days
from engine.experiment.keys import scenario_key
from engine.model.lockers.runs import run_days
from engine.network.network import Network
from engine.outcomes import OUTCOMES
from engine.runtime.jit import Array
from engine.scenario import Scenario

HOME = "pricing.trust_home"
LOCKER = "pricing.trust_locker"
RADIUS_KEYS = (HOME, LOCKER)
#: The most radii along one axis. The first half are one price step apart, since a step matters most
#: at a small radius. The rest grow geometrically.
MOST_RADII = 20
#: The passes take every 8th radius, then every 4th, and so on. So the first pass shows the whole
#: range with a few cells.
STRIDES = (8, 4, 2, 1)


class _RadiiResult(NamedTuple):
    """The results of one pair of radii."""

    radii: tuple[float, float]
    #: The mean of each outcome, in the order of `OUTCOMES`.
    means: Array
    #: The lift of each day, as [model, day].
    lifts: Array
    loses_allowance: bool


@dataclass(frozen=True)
class Surface:
    """A full grid of cells, for the scenario's policy. Every array has a row for each cell."""

    policy: str
    radii: Array
    means: Array
    lifts: Array
    loses_allowance: Array
    #: Days that follow each other, and so count as one in an interval.
    run_days: int

    @property
    def days(self) -> int:
        """How many days each cell was simulated for."""
        return self.lifts.shape[2]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each cell, with its radii and every outcome."""
        table = pd.DataFrame(self.means, columns=list(OUTCOMES))
        intervals = [mean_interval(lifts, self.run_days) for lifts in self.lifts]
        table.insert(2, "lift_low", [interval.low for interval in intervals])
        table.insert(3, "lift_high", [interval.high for interval in intervals])
        labels = pd.DataFrame(self.radii, columns=list(RADIUS_KEYS)).assign(policy=self.policy)
        return pd.concat([labels, table], axis=1)

    def judged(self, limits: Mapping[str, float]) -> pd.DataFrame:
        """The table, with the verdict on each cell under some limits on outcomes.

        Args:
            limits: The worst that an outcome may be, by the outcome's id.

        Returns:
            The table with four more columns. `is_best` earns most among the `allowed` cells, those
            `as_good_as_best` cannot be told from it on the same days, and `is_narrowest` is the
            one of those that moves prices least.
        """
        table = self.table.assign(allowed=True, as_good_as_best=False)
        for key, limit in limits.items():
            is_worse = OUTCOMES[key].better * (table[key] - limit) < 0
            table["allowed"] &= ~is_worse
        allowed = table.assign(width=self.radii.sum(axis=1))[table["allowed"]]
        narrowest_first = allowed.sort_values(["width", "lift"], ascending=[True, False])
        best = None
        narrowest = None
        if len(narrowest_first):
            best = narrowest_first["lift"].idxmax()
            gaps = self.lifts[best] - self.lifts
            is_close = [mean_interval(gap, self.run_days).within_noise for gap in gaps]
            table["as_good_as_best"] = table["allowed"] & np.array(is_close)
            narrowest = table["as_good_as_best"][narrowest_first.index].idxmax()
        return table.assign(is_best=table.index == best, is_narrowest=table.index == narrowest)


def surface_scenario(scenario: Scenario, policy: str) -> Scenario:
    """The scenario with this `policy`, and with both radii at 0.

    Scenarios that differ only in those radii give the same one, and so share a surface.
    """
    return scenario.replace({"policy": policy, HOME: 0, LOCKER: 0})


def radii_to_try(grid: Grid) -> list[float]:
    """The radii from 0 to the one that allows the whole grid. On a fine grid, steps grow."""
    steps = np.arange(min(grid.top + 1, MOST_RADII))
    if grid.top >= MOST_RADII:
        single = MOST_RADII // 2
        growing = np.geomspace(single - 1, grid.top, MOST_RADII - single + 1)
        steps[single:] = growing[1:].round()
    return Grid(0, 0, grid.step).price(np.unique(steps))


def growing_surface(scenario: Scenario, network: Network, runner: Runner) -> Iterator[Surface]:
    """Yields ever finer grids. The first has a few days, and the last is whole and kept."""
    key = store.key_for("surface", __name__, scenario_key(scenario, network))
    in_a_run = run_days(scenario, network)
    if (kept := store.load(key)) is not None:
        yield Surface(scenario.policy, **kept, run_days=in_a_run)
        return
    home_radii = radii_to_try(scenario.pricing.grid("home"))
    locker_radii = radii_to_try(scenario.pricing.grid("locker"))
    passes = [
        list(product(_every(stride, home_radii), _every(stride, locker_radii)))
        for stride in STRIDES
    ]
    days = first_days(scenario, network)
    if days < scenario.episodes:
        quiet = runner.span(0, 0)
        rough = [_simulate(scenario, network, radii, quiet, days) for radii in passes[0]]
        yield Surface(scenario.policy, **_stacked(rough), run_days=in_a_run)
    cells: dict[tuple[float, float], _RadiiResult] = {}
    for pairs in passes:
        missing = [radii for radii in pairs if radii not in cells]
        for radii in missing:
            share = runner.part(len(cells), len(passes[-1]))
            cells[radii] = _simulate(scenario, network, radii, share)
        arrays = _stacked([cells[radii] for radii in pairs])
        if pairs is passes[-1]:
            store.save(key, arrays)
        yield Surface(scenario.policy, **arrays, run_days=in_a_run)


def _every(stride: int, radii: Sequence[float]) -> list[float]:
    """Every so many of the radii, always with the first and the last."""
    return sorted({*radii[::stride], radii[-1]})


def _simulate(
    scenario: Scenario,
    network: Network,
    radii: tuple[float, float],
    runner: Runner,
    days: int | None = None,
) -> _RadiiResult:
    """Evaluates the scenario's policy with one pair of radii, on all days or the first `days`."""
    policy = scenario.policy
    cell = scenario.replace(dict(zip(RADIUS_KEYS, radii, strict=True)))
    result = evaluate(cell, network, [policy], runner, days=days)
    means = np.array([result.mean(policy, outcome) for outcome in OUTCOMES])
    loses_allowance = policy in result.lost_allowances
    return _RadiiResult(radii, means, result.values(policy, "lift"), loses_allowance)


def _stacked(cells: Sequence[_RadiiResult]) -> dict[str, Array]:
    """An array for each field of the cells, with a row for each cell, as `Surface` takes them."""
    columns = map(np.array, zip(*cells, strict=True))
    return dict(zip(_RadiiResult._fields, columns, strict=True))
