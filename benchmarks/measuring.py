"""What the benchmarks share: their rows, their clocks, and the running of a command."""

import shlex
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from io import BytesIO
from os import environ
from pathlib import Path
from typing import NamedTuple

import psutil

from engine.booking import rehearsal
from engine.runtime.paths import ROOT
from tests.processes import program, running


class Figure(NamedTuple):
    """One row of a benchmark's table."""

    what: str
    measured: str
    #: What we hold it to. It is printed, and stays out of the manual.
    aim: str
    #: Whether it compares with an earlier release. The manual leaves such rows out.
    is_against_a_release: bool = False


class Usage(NamedTuple):
    """What a command took."""

    seconds: float
    processor_seconds: float
    peak_gigabytes: float


def timed(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    """The seconds that some `work` takes by a `clock`."""
    start = clock()
    work()
    return clock() - start


elapsed = partial(timed, clock=time.perf_counter)


def kept_in(folder: Path) -> dict[str, str]:
    """The environment under which Lockerlab keeps its cache and its networks in `folder`."""
    return {"LOCKERLAB_CACHE": str(folder), "LOCKERLAB_DATA": str(folder)}


@contextmanager
def empty_folder() -> Iterator[Path]:
    """A folder for one benchmark's files and cache, which is removed afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def unpacked(commit: str, folder: Path) -> Path:
    """Fills `folder` with the project as it was at a `commit`, and returns it."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def run_command(arguments: str, folder: Path, expected_status: int = 0) -> Usage:
    """Runs a `lockerlab` command, and says what it took.

    Args:
        arguments: What follows the program's name.
        folder: Where it runs. That also holds its cache.
        expected_status: The exit status that it should end with.

    Raises:
        subprocess.CalledProcessError: It ended with another.
    """
    command = program("lockerlab"), *shlex.split(arguments)
    start = time.perf_counter()
    processor = 0.0
    peak = 0
    with running(
        *command, environment=kept_in(folder), cwd=folder, stdout=subprocess.DEVNULL
    ) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):  # it may have just ended
                processor = sum(watched.cpu_times()[:2])
                peak = max(peak, watched.memory_info().rss)
            time.sleep(0.02)
    if process.returncode != expected_status:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Usage(time.perf_counter() - start, processor, peak / 2**30)


def compile_simulator(folder: Path) -> Usage:
    """Runs the smallest command that needs the simulator, with its cache in `folder`."""
    return run_command("run --episodes 1 --policy static-uniform", folder)


def compile_every_kernel(folder: Path) -> None:
    """Compiles into `folder` all that a server would otherwise compile while it is being timed."""
    command = [sys.executable, "-m", rehearsal.__name__]
    subprocess.run(command, cwd=ROOT, env=environ | kept_in(folder), check=True)
