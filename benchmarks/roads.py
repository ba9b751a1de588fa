"""`lockerlab import --roads` for 1,000 places, on a synthetic city that is written first."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from benchmarks.measuring import Figure
from engine.writers.tables import to_csv
from tests.extracts import city, network_at

PLACES = 1000
#: Junctions along each side, and the metres between them.
SIDE, BLOCK = 350, 100
BUILDINGS_A_BLOCK = 6


def measure() -> list[Figure]:
    """Times the import, and reads its peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        extract, places = Path(folder, "city.osm.pbf"), Path(folder, "places.csv")
        with ProcessPoolExecutor(1) as apart:
            roads = apart.submit(_write_city, extract).result()
        spots = np.random.default_rng(1).uniform(0, BLOCK * (SIDE - 1), (PLACES, 2))
        places.write_text(to_csv(network_at(*spots).table()))
        seconds, processor, peak = _run(folder, "import", "city", places, "--roads", extract)
    what = f"{PLACES:,} places on a synthetic city of {roads:,} roads"
    return [
        Figure(what, f"{seconds:.0f} s, with {processor:.0f} s of processor time", "60 s"),
        Figure("Its peak memory", f"{peak / 2**30:.2f} GB", "2 GB"),
    ]


def _write_city(path: Path) -> int:
    plan = city(SIDE, BLOCK, buildings=BUILDINGS_A_BLOCK)
    plan.write(path)
    return sum("highway" in tags for _, tags in plan.ways)


def _run(data: str, *arguments: object) -> tuple[float, float, int]:
    """A command's seconds, processor seconds, and most bytes in use."""
    command = [sys.executable, "-c", "from lockerlab.cli import main; main()", *map(str, arguments)]
    start, processor, peak = time.perf_counter(), 0.0, 0
    with psutil.Popen(command, env=os.environ | {"LOCKERLAB_DATA": data}) as process:
        while process.poll() is None:
            processor = sum(process.cpu_times()[:2])
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, processor, peak
