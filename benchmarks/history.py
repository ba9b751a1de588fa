"""How long a large parcel log takes, as a whole command, and how much memory."""

import os
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.measuring import Figure
from engine.basics.limits import MAX_PARCEL_ROWS
from tests.processes import program

MILLION, LOCKERS = 1_000_000, 300


def measure() -> list[Figure]:
    """Times synthetic logs of two years, with times to the second."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log.csv"
        _read(log, 1000)  # compiles
        (seconds, gigabytes) = _read(log, MILLION)
        (most, its_gigabytes) = _read(log, MAX_PARCEL_ROWS)
        with log.open("a") as file:
            file.write("P,Locker 1,S,2026-01-01 10:00:00,\n" * 1000)
        refusal, _ = _command(log, expected_status=2)
    return [
        Figure("A million rows", f"{seconds:.0f} s, {gigabytes:.2f} GB", "20 s, 1 GB"),
        Figure(
            "Five million, against one million",
            f"{most / seconds:.1f} × the time, {its_gigabytes / gigabytes:.1f} × the memory",
            "6 ×",
        ),
        Figure("Refusing more", f"{refusal:.1f} s", "at once"),
    ]


def _read(log: Path, rows: int) -> tuple[float, float]:
    import pyarrow
    from pyarrow import csv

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
    return _command(log)


def _command(log: Path, expected_status: int = 0) -> tuple[float, float]:
    """Seconds, and the peak memory in GB."""
    start, cache = time.perf_counter(), {"LOCKERLAB_CACHE": str(log.parent)}
    process = subprocess.Popen(
        [program("lockerlab"), "history", str(log)],
        env=os.environ | cache,
        stdout=subprocess.DEVNULL,
    )
    watched, peak = psutil.Process(process.pid), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, watched.memory_info().rss)
        time.sleep(0.01)
    assert process.returncode == expected_status
    return time.perf_counter() - start, peak / 2**30
