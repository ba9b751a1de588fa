"""How long a large parcel log takes, as a whole command, and how much memory."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import csv

from benchmarks.measuring import Figure, Usage, empty_folder, run_command
from engine.basics.limits import MAX_PARCEL_ROWS

MILLION = 1_000_000
LOCKERS = 300


def measure() -> list[Figure]:
    """Times synthetic logs of two years, with times to the second."""
    with empty_folder() as folder:
        log = folder / "log.csv"
        _read(log, 1000)  # compiles
        usual = _read(log, MILLION)
        most = _read(log, MAX_PARCEL_ROWS)
        with log.open("a") as file:
            file.write("P,Locker 1,S,2026-01-01 10:00:00,\n" * 1000)
        refusal = run_command(f"history {log.name}", folder, expected_status=2)
    time = most.seconds / usual.seconds
    memory = most.peak_gigabytes / usual.peak_gigabytes
    return [
        Figure(
            "A million rows", f"{usual.seconds:.0f} s, {usual.peak_gigabytes:.2f} GB", "20 s, 1 GB"
        ),
        Figure(
            "Five million, against one million",
            f"{time:.1f} × the time, {memory:.1f} × the memory",
            "6 ×",
        ),
        Figure("Refusing more", f"{refusal.seconds:.1f} s", "at once"),
    ]


def _read(log: Path, rows: int) -> Usage:
    random = np.random.default_rng(0)
    delivered = np.datetime64("2024-01-01", "s") + np.sort(random.integers(0, 730 * 86_400, rows))
    table = {
        "parcel": "P" + pd.Series(np.arange(rows)).astype("str"),
        "locker": "Locker " + pd.Series(random.integers(0, LOCKERS, rows)).astype("str"),
        "size": np.take(list("SSSMML"), random.integers(0, 6, rows)),
        "delivered": delivered,
        "collected": delivered + random.exponential(30 * 3600, rows).astype(int),
    }
    csv.write_csv(pyarrow.table(table), log, csv.WriteOptions(quoting_style="none"))
    return run_command(f"history {log.name}", log.parent)
