"""Rebuilds assets/results/: what the default views need, so that they show before any compiling.

Their keys hold the simulator's source, so any change to it calls for this.
"""

import os
import shutil
import tempfile
from io import BytesIO
from pathlib import Path
from unittest import mock

import numpy as np
from numpy.lib.recfunctions import repack_fields

from engine.carrier.advice import first_figures, make_advice
from engine.carrier.explaining import how_to_start, what_moves_the_prices
from engine.carrier.pilot import USUAL_PCT, design_pilot
from engine.carrier.price_list import prices_by_place
from engine.compute import store
from engine.compute.runner import TALLIES, Runner
from engine.experiment.prices import widenings
from engine.experiment.surface import growing_surface, surface_scenario
from engine.network.load import load_network
from engine.planning.gathering import gather_sites
from engine.planning.limits import Limits
from engine.planning.plan import make_plan
from engine.planning.request import Request
from engine.planning.review import futures, next_steps, profit_by_count, split_gain
from engine.planning.risks import plan_risks
from engine.policies import BASELINE
from engine.runtime import paths
from engine.runtime.jit import Array
from engine.scenario import Scenario
from lockerlab.views.ahead import for_explore


def default_views(runner: Runner) -> bool:
    """Does all the long work that the pages need to open on the default scenario."""
    scenario = Scenario()
    network = load_network(scenario.network)
    for_explore(scenario, network, "typical", runner)
    list(growing_surface(surface_scenario(scenario, scenario.policy), network, runner))
    widenings(scenario, network, runner)
    default_plan(runner)
    default_advice(runner)
    return True


def default_plan(runner: Runner) -> None:
    """Makes the plan that the Plan page opens with, and all that is shown with it."""
    scenario = Scenario()
    plan = make_plan(
        Request(scenario, gather_sites(load_network(scenario.network)), Limits()), runner
    )
    for review in (profit_by_count, next_steps, split_gain, futures, plan_risks):
        review(plan, runner)


def default_advice(runner: Runner) -> None:
    """Does all that the Advice page shows for the default scenario."""
    today = Scenario(policy=BASELINE)
    network = load_network(today.network)
    first_figures(today, network, runner)
    step = make_advice(today, network, runner).recommended
    prices_by_place(step.scenario, network, runner)
    what_moves_the_prices(step.scenario, network, runner)
    how_to_start(step.scenario, step.network, "advice.toml", runner)
    design_pilot(today, network, USUAL_PCT, runner)


def with_zero_padding(array: Array) -> Array:
    """A copy of an `array`, with zeros in the unused bytes between the fields of its records."""
    if array.dtype.names is None:
        return array.copy()
    cleared = np.zeros(array.shape, array.dtype)
    for field in array.dtype.names:
        cleared[field] = array[field]
    return cleared


def _repeatable(content: bytes) -> bytes:
    """A stored result, whose bytes are the same whenever its figures are.

    The padding in records holds whatever was in memory. If it were shipped, git would have to keep
    each recorded day anew after every rebuild.
    """
    with np.load(BytesIO(content)) as archive:
        arrays = dict(archive)
    if not any(map(_has_padding, arrays.values())):
        return content
    cleared = {name: with_zero_padding(array) for name, array in arrays.items()}
    packed = BytesIO()
    np.savez_compressed(packed, allow_pickle=False, **cleared)
    return packed.getvalue()


def _has_padding(array: Array) -> bool:
    return repack_fields(array.dtype).itemsize < array.dtype.itemsize


def main() -> None:
    """Ships only what the views read once they are finished, and not the steps on the way."""
    shipped = paths.SHIPPED_RESULTS
    with tempfile.TemporaryDirectory() as empty:
        os.environ["LOCKERLAB_CACHE"] = empty
        paths.SHIPPED_RESULTS = Path(empty)
        default_views(Runner())
        TALLIES.clear()
        with mock.patch.object(store, "load", wraps=store.load) as load:
            default_views(Runner())
        needed = {call.args[0] for call in load.call_args_list}
        shutil.rmtree(shipped, ignore_errors=True)
        for key, content in store.contents():
            if key in needed:
                paths.write_atomically(shipped / f"{key}.npz", _repeatable(content))


if __name__ == "__main__":
    main()
