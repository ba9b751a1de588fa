"""How long the advice takes, as a whole command and with nothing trained beforehand."""

import shutil
import subprocess
import sys
import tomllib
from os import environ
from pathlib import Path
from statistics import median
from typing import NamedTuple

import tomli_w

import engine
from benchmarks.episode import ten_times
from benchmarks.measuring import (
    Figure,
    Usage,
    compile_simulator,
    elapsed,
    empty_folder,
    kept_in,
    run_command,
    unpacked,
)
from benchmarks.release import LATEST
from engine.network.load import load_network
from engine.scenario import Scenario, scenario_to_toml
from engine.writers.tables import to_csv
from tests.carriers import PUBLIC_NETWORKS, public_answers

#: The first round also compiles kernels on both sides. A median leaves that out.
ROUNDS = 3


class _Round(NamedTuple):
    """The seconds that each command took for one carrier."""

    in_release: float
    usual: float
    with_lockers: float


def measure() -> list[Figure]:
    """Times both carriers, here and on the latest release. It needs the public data."""
    figures = []
    with empty_folder() as folder:
        compile_simulator(folder)
        release = unpacked(LATEST, folder / LATEST)
        _in_release(release, "run", "--episodes", "1", "--policy", "static-uniform")
        carriers = {name: public_answers(name) for name in PUBLIC_NETWORKS}
        usual = {}
        for name, carrier in carriers.items():
            rounds = [_round(carrier, folder, release) for _ in range(ROUNDS)]
            usual[name] = median(times.usual for times in rounds)
            before = [times.in_release for times in rounds]
            plain = [times.usual for times in rounds]
            with_lockers = [times.with_lockers for times in rounds]
            figures += _figures(f"`advise`, {name.title()}", plain, before, aim=1)
            figures += _figures(f"`advise --lockers`, {name.title()}", with_lockers, before, aim=2)
        large = _advise(_ten_times_as_large(carriers["seattle"], folder), folder)
    ratio = f"{large.seconds / usual['seattle']:.1f} × as long"
    return [
        *figures,
        Figure("`advise` with ten times Seattle's parcels, homes and lockers", ratio, "15 ×"),
        Figure("Its peak memory", f"{large.peak_gigabytes:.2f} GB", "2 GB"),
    ]


def _round(carrier: Scenario, folder: Path, release: Path) -> _Round:
    """Times the three commands one after another, so that all meet the machine in one state."""
    return _Round(
        in_release=_advise_in_release(carrier, release),
        usual=_advise(carrier, folder).seconds,
        with_lockers=_advise(carrier, folder, "--lockers").seconds,
    )


def _figures(what: str, seconds: list[float], before: list[float], aim: int) -> list[Figure]:
    """A command's median time, and its median ratio to the release's time in the same round."""
    ratios = [now / then for now, then in zip(seconds, before, strict=True)]
    measured = f"{median(ratios):.2f} × as long ({min(ratios):.2f} to {max(ratios):.2f})"
    against = f"The same against `advise` on {LATEST}"
    return [
        Figure(what, f"{median(seconds):.0f} s", ""),
        Figure(against, measured, f"{aim} ×", is_against_a_release=True),
    ]


def _forget_training(cache: Path) -> None:
    """Empties a cache of its models and results. Its compiled code stays."""
    for kept in ("models", "results"):
        shutil.rmtree(cache / kept, ignore_errors=True)


def _advise(carrier: Scenario, folder: Path, options: str = "") -> Usage:
    _forget_training(folder)
    (folder / "carrier.toml").write_text(scenario_to_toml(carrier), "utf-8")
    return run_command(f"advise carrier.toml {options}", folder)


def _advise_in_release(carrier: Scenario, release: Path) -> float:
    """The same carrier with the same menu, in the settings and the training that it knew."""
    sample = tomllib.loads((release / "tests/samples/scenario-3.toml").read_text("utf-8"))
    ours = tomllib.loads(scenario_to_toml(carrier))
    known = {
        key: {name: ours[key][name] for name in value} if isinstance(value, dict) else ours[key]
        for key, value in sample.items()
    }
    known["version"] = sample["version"]
    known["training"] = Scenario().training.model_dump()
    (release / "carrier.toml").write_text(tomli_w.dumps(known), "utf-8")
    _forget_training(release / "kept")
    return elapsed(lambda: _in_release(release, "advise", "carrier.toml"))


def _in_release(release: Path, *arguments: str) -> None:
    command = [sys.executable, "-c", "from lockerlab.cli import main; main()", *arguments]
    environment = environ | kept_in(release / "kept")
    subprocess.run(command, cwd=release, env=environment, check=True, capture_output=True)


def _ten_times_as_large(carrier: Scenario, folder: Path) -> Scenario:
    """Its lockers stand closer together, so its customers go a third as far."""
    places = folder / "large.csv"
    places.write_text(to_csv(ten_times(load_network(carrier.network)).table()), "utf-8")
    moved = carrier.replace(carrier.moving_to(str(places)))
    return engine.describe({"parcels": 6000, "locker_km": 0.7}, moved)
