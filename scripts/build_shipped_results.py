"""Rebuilds assets/results/: what the default views need, so that they show before any compiling.

Their keys hold the simulator's source, so any change to it calls for this.
"""

import os
import shutil
import tempfile
from pathlib import Path

from engine import paths
from engine.compute import store
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.experiment.studies import STUDIES
from engine.network.load import load_network
from engine.policies import BASELINE
from engine.replay.recording import record
from engine.scenario import Scenario


def default_views(runner: Runner) -> bool:
    """Explore, Compare, Replay and the first view of Tune."""
    scenario = Scenario()
    network = load_network(scenario.network)
    day = evaluate(scenario, network, None, runner).notable_episodes(scenario.policy)["typical"]
    for policy in (scenario.policy, BASELINE):
        record(scenario, network, policy, day, runner)
    for cell in STUDIES["trust"].cells(scenario, [scenario.policy, "svap-6f"]):
        evaluate(cell.scenario, network, cell.policies, runner)
    return True


def main() -> None:
    shipped = paths.SHIPPED_RESULTS
    with tempfile.TemporaryDirectory() as empty:
        os.environ["LOCKERLAB_CACHE"], paths.SHIPPED_RESULTS = empty, Path(empty)
        default_views(Runner())
        shutil.rmtree(shipped, ignore_errors=True)
        for key, content in store.contents():
            paths.write_atomically(shipped / f"{key}.npz", content)


if __name__ == "__main__":
    main()
