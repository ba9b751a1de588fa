"""No command loses a file that it reads, or one that it did not write."""

import inspect
import json
import os
import shutil
import sqlite3
import threading
import warnings
from contextlib import closing
from importlib import import_module
from pathlib import Path

import pytest
import shapely
import tomli_w

from engine.compute import store
from engine.network.export import write_network
from engine.readers.formats.source import Source
from engine.readers.places.lists import read_place_table
from engine.scenario import scenario_to_toml
from lockerlab.cli.commands import COMMANDS
from lockerlab.cli.options import grouped_options
from tests.carriers import ANSWERS
from tests.files.test_ordinary import FILES
from tests.helpers import SAMPLES, SMALL, make_town, rough_town

#: For each command: its arguments, which name all its inputs, and its outputs with their suffixes.
WRITERS = {
    "report": ("s.toml --policy my.py:same", {"--out": ".html"}),
    "describe": ("answers.toml s.toml", {"--out": ".toml"}),
    "advise": ("s.toml --lockers --candidates sites.csv", {"--out": ".toml", "--prices": ".csv"}),
    "pilot": ("s.toml", {"--out": ".csv", "--example": ".csv"}),
    "review": ("store --costs costs.csv", {"--log": ".csv"}),
    "plan": ("s.toml --candidates sites.csv", {"--out": ".csv", "--report": ".html"}),
    "history": ("parcels.csv --scenario s.toml", {"--out": ".toml"}),
    "districts": ("s.toml --outlines areas.geojson", {"--out": ".geojson"}),
    "match": ("s.toml --locker-pct 30 --optout-pct 5", {"--out": ".toml"}),
    "fit": ("bookings.csv --scenario s.toml", {"--out": ".toml"}),
}
#: Updating their scenario is their job.
UPDATERS = ("describe", "history", "match", "fit")
#: The scenario names the first, and the second lies beside that.
OF_THE_SCENARIO = ["net.csv", "net.seconds.csv"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "work"
    write_network(rough_town(), tmp_path / "export")
    folder.mkdir()
    monkeypatch.chdir(folder)
    shutil.copy(tmp_path / "export/places.csv", "net.csv")
    shutil.copy(tmp_path / "export/seconds.csv", "net.seconds.csv")
    guarded = SMALL.replace({"network": "net.csv", "pricing.customer_loss": 0})
    Path("s.toml").write_text(scenario_to_toml(guarded))
    Path("answers.toml").write_text(tomli_w.dumps(ANSWERS), "utf-8")
    Path("sites.csv").write_text("name,lat,lon\nNew,47.5,-122.2\n")
    Path("costs.csv").write_text("date,cost\n2026-03-02,60\n")
    Path("my.py").write_text("def same(checkout): return {}")
    Path("areas.geojson").write_text(shapely.to_geojson(shapely.box(-123, 47, -121, 48, ccw=False)))
    shutil.copy(SAMPLES / "store-1.sqlite", "store")
    shutil.copy(FILES / "control_log.csv", "parcels.csv")
    shutil.copy(FILES / "free_price.csv", "bookings.csv")
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_output_of_every_command_is_listed_here():
    outputs = {"out", "prices", "example", "report"}
    for name, (module, function, _) in COMMANDS.items():
        command = grouped_options(getattr(import_module(f"lockerlab.cli.{module}"), function))
        own = {f"--{each}" for each in outputs & set(inspect.signature(command).parameters)}
        assert name == "export" or own <= set(WRITERS.get(name, ("", ()))[1])


@pytest.mark.parametrize("command", WRITERS)
def test_no_output_can_be_an_input(command, folder, lockerlab):
    """A link gives each input the suffix that the output needs."""
    arguments, outputs = WRITERS[command]
    named = [word.partition(":")[0] for word in arguments.split()]
    inputs = [name for name in named if Path(name).is_file()]
    inputs += OF_THE_SCENARIO * ("s.toml" in inputs)
    before = contents(folder)
    for option, suffix in outputs.items():
        for name in inputs:
            if name == "s.toml" and command in UPDATERS:
                continue
            out = Path(name if name.endswith(suffix) else f"link{suffix}")
            if not out.exists():
                out.symlink_to(name)
            status, _, said = lockerlab(command, *arguments.split(), option, out)
            assert (status, "Cannot write" in said) == (2, True), (option, name, said)
            if out.is_symlink():
                out.unlink()
            assert contents(folder) == before


def test_two_outputs_cannot_share_a_file(folder, lockerlab):
    said = lockerlab("pilot", "s.toml", "--out", "a.csv", "--example", folder / "a.csv")[2]
    assert "two outputs" in said


def test_an_export_replaces_only_an_earlier_export(folder, lockerlab):
    assert lockerlab("export", "net.csv", "--out", "there")[0] == 0
    assert lockerlab("export", "net.csv", "--out", "there")[0] == 0
    for name in ("places.csv", "seconds.csv"):
        Path(f"own {name}").mkdir()
        Path(f"own {name}", name).write_text("mine")
    before = contents(folder)
    for name in ("places.csv", "places.gpkg"):
        assert "would be lost" in lockerlab("export", f"there/{name}", "--out", "there")[2]
    for name in ("places.csv", "seconds.csv"):
        assert "not from an earlier" in lockerlab("export", "net.csv", "--out", f"own {name}")[2]
    assert contents(folder) == before


def test_a_plan_deletes_only_the_times_of_an_earlier_plan(folder, lockerlab):
    write_network(make_town(), folder / "plain")
    quick = [
        "--policy",
        "static-uniform",
        "--effort",
        "quick",
        "--set",
        "pricing.customer_loss=none",
    ]
    untimed = ["plan", "s.toml", "--network", "plain/places.csv", *quick]
    shutil.copy("net.seconds.csv", "linz.seconds.csv")
    assert "lies beside it" in lockerlab(*untimed, "--out", "linz.csv")[2]
    assert Path("linz.seconds.csv").exists()
    assert lockerlab("plan", "s.toml", *quick, "--out", "ours.csv")[0] == 0
    assert Path("ours.seconds.csv").exists()
    assert lockerlab(*untimed, "--out", "ours.csv")[0] == 0
    assert not Path("ours.seconds.csv").exists()


def test_an_output_keeps_its_mode_and_its_links_and_its_rings_run_anticlockwise(folder, lockerlab):
    Path("kept.geojson").touch(0o600)
    Path("soft.geojson").symlink_to("kept.geojson")
    command = ["districts", "s.toml", "--outlines", "areas.geojson", "--policy", "static-uniform"]
    lockerlab(*command, "--out", "soft.geojson")
    assert Path("soft.geojson").is_symlink()
    assert Path("kept.geojson").stat().st_mode & 0o777 == 0o600
    (district,) = json.loads(Path("kept.geojson").read_text())["features"]
    assert shapely.LinearRing(district["geometry"]["coordinates"][0]).is_ccw
    Path("one.csv").touch()
    os.link("one.csv", "other.csv")
    lockerlab(*command, "--out", "one.csv")
    assert Path("other.csv").read_text("utf-8-sig").startswith("district,")


def test_a_result_can_be_read_while_another_holds_the_write_lock(empty_cache):
    store.save_json("small", 1)
    store.save_json("large", os.urandom(100_000).hex())
    with closing(sqlite3.connect(store.own_folder() / "cache.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        store.close()  # as in a process that has just started
        assert (store.load_json("small"), len(store.load_json("large"))) == (1, 200_000)


def test_two_uploads_at_once_leave_warnings_on(tmp_path):
    write_network(make_town(), tmp_path)
    source = Source.at(tmp_path / "places.gpkg")
    threads = [threading.Thread(target=read_place_table, args=[source]) for _ in range(12)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert ("ignore", None, Warning, None, 0) not in warnings.filters
