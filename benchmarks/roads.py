"""`lockerlab import --roads` for 1,000 places, on a synthetic city that is written first."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, empty_folder, run_command
from engine.writers.tables import to_csv
from tests.extracts import city, network_at

PLACES = 1000
#: Junctions along each side, and the metres between them.
SIDE = 350
BLOCK = 100
BUILDINGS_A_BLOCK = 6


def measure() -> list[Figure]:
    """Times the import, and reads its peak memory."""
    with empty_folder() as folder:
        extract = folder / "city.osm.pbf"
        places = folder / "places.csv"
        with ProcessPoolExecutor(1) as apart:
            roads = apart.submit(_write_city, extract).result()
        spots = np.random.default_rng(1).uniform(0, BLOCK * (SIDE - 1), (PLACES, 2))
        places.write_text(to_csv(network_at(*spots).table()))
        seconds, processor, peak = run_command(
            f"import city {places.name} --roads {extract.name}", folder
        )
    what = f"{PLACES:,} places on a synthetic city of {roads:,} roads"
    return [
        Figure(what, f"{seconds:.0f} s, with {processor:.0f} s of processor time", "60 s"),
        Figure("Its peak memory", f"{peak:.2f} GB", "2 GB"),
    ]


def _write_city(path: Path) -> int:
    plan = city(SIDE, BLOCK, buildings=BUILDINGS_A_BLOCK)
    plan.write(path)
    return sum("highway" in tags for _, tags in plan.ways)
