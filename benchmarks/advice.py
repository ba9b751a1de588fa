"""How long the advice takes, as a whole command and with nothing trained beforehand."""

import os
import tempfile
from pathlib import Path

from benchmarks.measuring import Figure
from benchmarks.waits import command_seconds
from engine.runtime.paths import ROOT

#: Each carrier of the public data, its highest home price, and the aim.
CARRIERS = {"linz": (7.95, "120 s"), "seattle": (6.95, "30 s")}
GUARDED = "--set pricing.customer_loss=0 --set pricing.step=0.05"


def measure() -> list[Figure]:
    """Times both carriers. It needs the public data, as the tests do."""
    folder = (
        Path(os.environ.get("LOCKERLAB_TEST_DATA", ROOT.parent / "shared" / "data")) / "carrier"
    )
    figures = []
    with tempfile.TemporaryDirectory() as cache:
        environment = {"LOCKERLAB_CACHE": cache}
        command_seconds("run --episodes 1 --policy static-uniform", environment)  # compiles
        for name, (highest, aim) in CARRIERS.items():
            asked = f"advise {name}.toml {GUARDED} --set pricing.home_max={highest}"
            seconds = command_seconds(asked, environment, str(folder))
            figures.append(Figure(f"`lockerlab advise`, {name.title()}", f"{seconds:.0f} s", aim))
    return figures
