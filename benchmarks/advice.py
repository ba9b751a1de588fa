"""How long the advice takes, as a whole command and with nothing trained beforehand."""

import shlex

from benchmarks.measuring import Figure, compile_simulator, empty_folder, run_command
from tests.helpers import outside

#: Each carrier of the public data, its highest home price, and the aim.
CARRIERS = {"linz": (7.95, "120 s"), "seattle": (6.95, "30 s")}
GUARDED = "--set pricing.customer_loss=0 --set pricing.step=0.05"


def measure() -> list[Figure]:
    """Times both carriers. It needs the public data, as the tests do."""
    figures = []
    with empty_folder() as folder:
        compile_simulator(folder)
        for name, (highest, aim) in CARRIERS.items():
            file = shlex.quote(str(outside(f"carrier/{name}.toml")))
            asked = f"advise {file} {GUARDED} --set pricing.home_max={highest}"
            seconds = run_command(asked, folder).seconds
            figures.append(Figure(f"`lockerlab advise`, {name.title()}", f"{seconds:.0f} s", aim))
    return figures
