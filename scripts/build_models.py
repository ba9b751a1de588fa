"""Rebuilds cached_models/, for the built-in network.

It has the models of the presets, the γ study, Does the gain survive? and the default plan.
"""

import os
import shutil
import tempfile
from pathlib import Path

from engine.compute.runner import Runner
from engine.experiment.studies import STUDIES
from engine.experiment.survival import stages
from engine.network.load import load_network
from engine.policies import POLICIES
from engine.runtime import fingerprints, paths
from engine.scenario import BUILT_IN_NETWORK, PRESETS, Scenario, apply_preset
from engine.training.cache import own_folder
from engine.training.models import Models
from scripts.build_shipped_results import default_plan

#: Holds the fingerprint of the code that trained them. A test holds it to today's code.
TRAINED_BY = paths.SHIPPED_MODELS / "trained_by.txt"


def training_code() -> str:
    """A fingerprint of the code that trains models, and that chooses the default plan's lockers."""
    return fingerprints.of_code("engine.planning.plan")


def shipped_scenarios() -> list[Scenario]:
    """The scenarios whose models are shipped."""
    gammas = [cell.scenario for cell in STUDIES["gamma"].cells(Scenario())]
    survival = [stage.scenario for stage in stages(Scenario(), load_network(BUILT_IN_NETWORK))]
    return [*map(apply_preset, PRESETS), *gammas, *survival]


def main() -> None:
    """Trains them all from an empty cache, and replaces the shipped files."""
    shipped = paths.SHIPPED_MODELS
    with tempfile.TemporaryDirectory() as empty:
        os.environ["LOCKERLAB_CACHE"] = empty
        paths.SHIPPED_MODELS = paths.SHIPPED_RESULTS = Path(empty)
        for scenario in shipped_scenarios():
            print("Training for", scenario.changes() or "the defaults")
            for policy in POLICIES.values():
                Models(scenario, load_network(scenario.network), Runner()).rules(policy)
        default_plan(Runner())
        shutil.rmtree(shipped, ignore_errors=True)
        for file in own_folder().iterdir():
            paths.write_atomically(shipped / f"{file.name.split('.')[0]}.json", file.read_bytes())
    TRAINED_BY.write_text(f"{training_code()}\n")


if __name__ == "__main__":
    main()
