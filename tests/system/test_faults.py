"""Several processes, kills and out-of-range indices."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from engine.compute import store
from engine.network.store import save_network
from engine.runtime import paths
from engine.runtime.compiled import CompiledFolder
from engine.scenario import scenario_to_toml
from engine.training.anchor import Anchor
from engine.training.cache import own_folder, read_model
from engine.training.value import ValueModel
from tests.helpers import PROJECT, SMALL
from tests.processes import program, running, wait_until


@pytest.mark.slow
def test_two_processes_that_train_one_model_agree_and_leave_whole_files(town, tmp_path):
    save_network(town)
    (tmp_path / "both.toml").write_text(
        scenario_to_toml(SMALL.replace({"network": "town", "seed": 4242}))
    )
    command = (
        program("lockerlab"),
        "run",
        tmp_path / "both.toml",
        "--policy",
        "svap",
        "--format",
        "csv",
    )
    with ExitStack() as stack:
        both = [stack.enter_context(running(*command, stdout=subprocess.PIPE)) for _ in range(2)]
        first, second = (process.communicate()[0] for process in both)
    assert first == second != ""
    for kind in (Anchor, ValueModel):
        files = own_folder().glob(f"{kind.__name__.lower()}-*")
        assert [read_model(file, kind)[1]["seed"] for file in files].count(4242) == 1


def test_a_kill_during_a_write_leaves_the_old_file(tmp_path):
    paths.write_atomically(tmp_path / "model.json", b"old")
    stall_before_the_end = (
        "import os, pathlib, sys, time; from engine.runtime import paths;"
        "os.fsync = lambda file: time.sleep(99);"
        "paths.write_atomically(pathlib.Path(sys.argv[1]), b'new')"
    )
    with running(sys.executable, "-c", stall_before_the_end, tmp_path / "model.json"):
        wait_until(
            lambda: any(path.stat().st_size for path in tmp_path.glob(".partial-*/*")), "the write"
        )
    assert [path.read_bytes() for path in tmp_path.glob("*.json")] == [b"old"]


@pytest.mark.slow
def test_the_properties_hold_with_bounds_checks(monkeypatch):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "tests/model/test_properties.py",
        "tests/booking/test_properties.py",
    ]
    store.save_json("another worker's result", 1)
    result = subprocess.run(
        command,
        cwd=PROJECT,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    assert store.load_json("another worker's result") == 1
    usual = CompiledFolder.of("any").path.parents[1]
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    asking = "from engine.runtime.compiled import CompiledFolder as it; print(it.of('any').path)"
    checked = Path(subprocess.check_output([sys.executable, "-c", asking], text=True).strip())
    assert checked.parents[1] != usual
    assert any(checked.parents[1].rglob("*.nbc"))
