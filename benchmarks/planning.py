"""How long a plan takes, as a whole command and with nothing trained beforehand."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.episode import ten_times_seattle
from benchmarks.measuring import Figure
from engine.writers.tables import to_csv
from tests.processes import program

STATIC = "--policy static-uniform --preset near-6"


def measure() -> list[Figure]:
    """Times three plans."""
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder) / "large.csv"
        large.write_text(to_csv(ten_times_seattle().table()))
        _plan(f"{STATIC} --set arrivals=10 --keep 2", folder)  # compiles
        static, learned = (_plan(each, folder)[0] for each in (STATIC, "--preset local-free"))
        seconds, gigabytes = _plan(f"{STATIC} --network {large} --set arrivals=7000", folder)
    return [
        Figure("700 homes and 299 sites, Static-uniform", f"{static:.0f} s", "30 s"),
        Figure("The same, SVAP-Local", f"{learned:.0f} s", "120 s"),
        Figure(
            "Ten times the homes, sites and customers, Static-uniform",
            f"{seconds:.0f} s ({seconds / static:.0f} × as long), {gigabytes:.1f} GB",
            "600 s, 2 GB",
        ),
    ]


def _plan(arguments: str, cache: str) -> tuple[float, float]:
    """Seconds, and the peak memory in GB. The seed is one for which no model is shipped."""
    command = [program("lockerlab"), "plan", "--seed", "1", *arguments.split()]
    start = time.perf_counter()
    process = subprocess.Popen(command, env=os.environ | {"LOCKERLAB_CACHE": cache})
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 2**20
