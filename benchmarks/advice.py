"""How long the advice takes, as a whole command and with nothing trained beforehand."""

import shutil
import subprocess
import sys
import tomllib
from os import environ
from pathlib import Path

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
            before = _advise_in_release(carrier, release)
            usual[name] = _advise(carrier, folder).seconds
            with_lockers = _advise(carrier, folder, "--lockers").seconds
            for what, seconds, aim in (("", usual[name], 1), (" --lockers", with_lockers, 2)):
                figures.append(Figure(f"`advise{what}`, {name.title()}", f"{seconds:.0f} s", ""))
                against = f"The same against `advise` on {LATEST}"
                measured = f"{seconds / before:.2f} × as long"
                figures.append(Figure(against, measured, f"{aim} ×", is_against_a_release=True))
        large = _advise(_ten_times_as_large(carriers["seattle"], folder), folder)
    ratio = f"{large.seconds / usual['seattle']:.1f} × as long"
    return [
        *figures,
        Figure("`advise` with ten times Seattle's parcels, homes and lockers", ratio, "15 ×"),
        Figure("Its peak memory", f"{large.peak_gigabytes:.2f} GB", "2 GB"),
    ]


def _advise(carrier: Scenario, folder: Path, options: str = "") -> Usage:
    for kept in ("models", "results"):
        shutil.rmtree(folder / kept, ignore_errors=True)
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
