"""What is kept on disk is right, bounded, and heals."""

import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from unittest import mock

import diskcache
import numpy as np
import pytest

import engine
from engine import Scenario
from engine.compute import store
from engine.compute.runner import TALLIES, if_known
from engine.experiment import growing
from engine.experiment.evaluation import evaluate
from engine.network.load import load_network, network_names
from engine.network.store import save_network
from engine.replay.recording import record
from engine.runtime import compiled, fingerprints, paths
from engine.training import cache
from engine.writers.tables import to_csv
from scripts.build_shipped_results import default_views, with_zero_padding
from tests.helpers import SMALL

KERNEL = """
from engine.runtime.jit import entry_point
from callee import answer
@entry_point
def ask(number):
    return answer(number)
print(ask.needs_compiling, ask(1))
"""


def everything(scenario, network, runner):
    table = evaluate(scenario, network, ["svap", "svap-local"], runner).table()
    return table.to_csv() + record(scenario, network, "svap", 3, runner).options.to_csv()


def forget():
    TALLIES.clear()
    cache._LOADED.clear()
    store.close()


def test_after_a_restart_nothing_is_simulated_unless_the_code_has_changed(
    town, runner, empty_cache, monkeypatch
):
    first = everything(SMALL, town, runner)
    forget()
    assert if_known(lambda nothing: everything(SMALL, town, nothing)) == first
    assert if_known(lambda nothing: everything(SMALL.replace({"seed": 1}), town, nothing)) is None
    monkeypatch.setattr(fingerprints, "of_results", lambda module: "another")
    assert if_known(lambda nothing: everything(SMALL, town, nothing)) is None


def test_other_training_code_trains_anew(town, runner, empty_cache, monkeypatch):
    for code in ("one", "one", "another"):
        monkeypatch.setattr(fingerprints, "of_results", lambda module, code=code: code)
        evaluate(SMALL, town, ["static-fine"], runner)
    assert len(list(cache.own_folder().iterdir())) == 2


def test_the_default_views_are_shipped_and_true(empty_cache, monkeypatch):
    with mock.patch.object(store, "load", wraps=store.load) as load:
        assert if_known(default_views), "run: python -m scripts.build_shipped_results"
    read = {call.args[0] for call in load.call_args_list}
    assert {file.stem for file in paths.SHIPPED_RESULTS.iterdir()} <= read
    shipped = engine.run(Scenario(), ["svap"])
    TALLIES.clear()
    monkeypatch.setattr(paths, "SHIPPED_RESULTS", empty_cache)
    assert engine.run(Scenario(), ["svap"])["profit"][0] == pytest.approx(
        shipped["profit"][0], rel=1e-3
    )


def test_no_stray_memory_is_shipped_between_the_fields_of_records():
    days = list(paths.SHIPPED_RESULTS.glob("day-*"))
    assert days
    for file in days:
        with np.load(file) as archive:
            for name, array in archive.items():
                # The bytes come from the zip itself, since loading an array skips its padding.
                stored = archive.zip.read(f"{name}.npy")
                is_clear = stored.endswith(with_zero_padding(array).tobytes())
                assert is_clear, f"{name} in {file.name}"


@pytest.mark.parametrize("kept", [0, 0.5])
def test_empty_and_half_written_files_are_made_again(town, runner, empty_cache, kept):
    first = everything(SMALL, town, runner)
    forget()
    for file in (path for path in empty_cache.rglob("*") if path.is_file()):
        file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert everything(SMALL, town, runner) == first
    forget()
    assert everything(SMALL, town, runner) == first
    assert list(store.contents())


def test_a_cache_that_cannot_be_written_costs_only_time(
    town, runner, empty_cache, monkeypatch, caplog
):
    first = everything(SMALL, town, runner)
    forget()
    (empty_cache / "file").touch()
    monkeypatch.setenv("LOCKERLAB_CACHE", str(empty_cache / "file" / "below"))
    assert everything(SMALL, town, runner) == first
    assert caplog.text.count("Cannot keep results") == 1


def test_folders_that_cannot_be_read_cost_only_what_they_hold(
    town, empty_cache, data_folder, tmp_path, monkeypatch
):
    def forbidding(usual):
        """File modes would not bind a test that runs as root."""

        def call(path, *arguments, **named):
            if str(path).startswith((str(empty_cache), str(data_folder))):
                raise PermissionError(13, "Permission denied", str(path))
            return usual(path, *arguments, **named)

        return call

    (tmp_path / "town.csv").write_text(to_csv(town.table()))
    for name in ("stat", "scandir", "listdir", "mkdir"):
        monkeypatch.setattr(os, name, forbidding(getattr(os, name)))
    scenario = SMALL.replace({"network": str(tmp_path / "town.csv")})
    assert len(engine.sweep(scenario, {"costs.gamma": [1, 2]}, ["static-fine"])) == 2
    assert network_names() == [SMALL.network]
    for refused in (lambda: load_network("saved"), lambda: save_network(town)):
        with pytest.raises(engine.InputError, match="Permission denied"):
            refused()


def test_a_full_disk_costs_only_time(town, runner, empty_cache, monkeypatch, caplog):
    def no_space(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", no_space)
    monkeypatch.setattr("diskcache.Disk._write", no_space)
    store.save("large", {"noise": np.random.default_rng(0).random(50_000)})
    assert store.load("large") is None
    assert evaluate(SMALL, town, ["svap"], runner).mean("svap") > 0
    assert caplog.text.count("No space left") >= 2


def test_the_store_drops_what_was_used_longest_ago(empty_cache, monkeypatch):
    monkeypatch.setattr(store, "MEGABYTES", 3)
    for number in range(200):
        store.save(str(number), {"noise": np.random.default_rng(number).random(8000)})
        assert store.load("0") is not None
    assert store.load("1") is None
    assert sum(path.stat().st_size for path in empty_cache.rglob("*.val")) < 3.2 * 2**20


def test_results_are_kept_again_after_another_process_has_replaced_the_store(empty_cache):
    store.save_json("before", 1)
    shutil.rmtree(store.own_folder())
    with diskcache.Cache(store.own_folder()) as replaced:
        store.save_json("after", 2)
        assert list(replaced) == ["after"]


def test_the_store_may_be_deleted_while_threads_use_it(empty_cache):
    def use(thread):
        for number in range(40):
            assert store.remembered(f"{thread}-{number}", [thread, number].copy) == [thread, number]

    with ThreadPoolExecutor(4) as threads:
        uses = [threads.submit(use, thread) for thread in range(4)]
        while wait(uses, timeout=0.02).not_done:
            shutil.rmtree(store.own_folder(), ignore_errors=True)
            with suppress(OSError):
                store.own_folder().mkdir()
    assert [each.exception() for each in uses] == [None] * 4
    store.load("nothing")  # finds and throws away an index that was half deleted
    store.save_json("after", 2)
    assert store.load_json("after") == 2


def test_old_models_are_dropped(town, runner, empty_cache, monkeypatch):
    monkeypatch.setattr(cache, "KEPT_MODELS", 2)
    for seed in range(4):
        evaluate(SMALL.replace({"seed": seed}), town, ["static-fine"], runner)
    assert len(list(cache.own_folder().iterdir())) == 2


def test_a_pickle_in_the_store_is_never_opened(empty_cache):
    class Trap:
        def __reduce__(self):
            return pytest.fail, ("it was unpickled",)

    store.save("key", {"values": np.ones(3)})
    with sqlite3.connect(store.own_folder() / "cache.db") as index:
        index.execute("UPDATE Cache SET mode = 4, value = ?", [pickle.dumps(Trap())])
    assert store.load("key") is None


@pytest.fixture
def ask(tmp_path, empty_cache):
    """Runs a tiny kernel in a new process: whether it had to be compiled, and its answer."""

    def run(callee="number + 1", then=""):
        source = "from engine.runtime.jit import kernel\n@kernel\ndef answer(number):\n"
        source += f"    return {callee}\n{then}"
        (tmp_path / "callee.py").write_text(source)
        done = subprocess.run([sys.executable, tmp_path / "ask.py"], capture_output=True, text=True)
        return done.stdout.strip() or done.stderr

    (tmp_path / "ask.py").write_text(KERNEL)
    return run


@pytest.mark.slow
def test_a_torn_compiled_file_is_compiled_again(ask, empty_cache):
    assert [ask(), ask()] == ["True 2", "False 2"]
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 900)):
        (file,) = empty_cache.rglob(pattern)
        file.write_bytes(file.read_bytes()[:kept])
        assert ask() == "True 2"


def test_compiled_code_is_not_shared_between_processors_or_versions_of_numba(monkeypatch):
    def folder():
        compiled._toolchain.cache_clear()
        return compiled.CompiledFolder.of("kernel").path

    usual = folder()
    for target, value in (
        ("llvmlite.binding.get_host_cpu_name", lambda: "another"),
        ("importlib.metadata.version", lambda package: "0.0"),
    ):
        with monkeypatch.context() as other:
            other.setattr(target, value)
            assert folder() != usual
    assert folder() == usual


def test_another_numpy_with_the_same_random_numbers_keeps_the_shipped_results():
    code = "import numpy; numpy.__version__ = '9'\n"
    code += "from engine.runtime.fingerprints import of_results; print(of_results('engine.api'))"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.strip() == fingerprints.of_results("engine.api")


@pytest.mark.slow
def test_a_kernel_runs_though_the_disk_fills_as_it_is_saved(ask):
    no_room = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000))"
    assert [ask(then=no_room), ask()] == ["True 2", "True 2"]


def test_without_a_cache_folder_no_stale_kernel_runs(ask, tmp_path, monkeypatch):
    monkeypatch.setenv("LOCKERLAB_CACHE", str(tmp_path / "ask.py" / "below"))
    assert [ask(), ask("number + 100")] == ["True 2", "True 101"]
    assert not list(tmp_path.rglob("*.nbi"))


def test_the_first_days_come_first_and_the_interval_narrows(town, runner, empty_cache, monkeypatch):
    monkeypatch.setattr(growing, "SHORT_SECONDS", 0)
    scenario = SMALL.replace({"episodes": 1000})
    untrained, *stages = growing.growing_evaluation(scenario, town, ["svap"], runner)
    assert untrained.table()["policy"].tolist() == ["static-uniform"]
    assert [(each.days, each.is_provisional) for each in stages] == [
        (100, True),
        (300, True),
        (900, True),
        (1000, False),
    ]
    first, last = (each.lift("svap") for each in (stages[0], stages[-1]))
    assert last.high - last.low < (first.high - first.low) / 2
    assert len(list(growing.growing_evaluation(scenario, town, ["svap"], runner))) == 1


@pytest.mark.parametrize("flag", ["--version", "--help"])
def test_version_and_help_import_nothing_heavy(flag):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-c",
        "from lockerlab.cli import main; main()",
        flag,
    ]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    names = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "lockerlab.cli" in names
    assert not names & {"numpy", "pandas", "numba", "scipy", "streamlit"}
