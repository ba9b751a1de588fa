import io
import json
import subprocess
import sys
from importlib import metadata

import pandas as pd
import pytest

import engine
from engine.experiment.studies import STUDIES
from engine.readers.places.lists import TEMPLATE
from engine.scenario import scenario_to_toml
from engine.writers.tables import to_csv
from tests.files.test_behaviour import simulated_log
from tests.helpers import MARKUP


@pytest.fixture
def file(small, tmp_path):
    (tmp_path / "small.toml").write_text(scenario_to_toml(small), "utf-8")
    return tmp_path / "small.toml"


def test_a_preset_keeps_the_unit_of_a_fitted_distance(lockerlab, small, tmp_path):
    fitted = small.replace({"choice.distance": 0.49, "choice.distance_unit": "km"})
    (file := tmp_path / "fitted.toml").write_text(scenario_to_toml(fitted), encoding="utf-8")
    command = "run", file, "--policy", "static-uniform", "--format", "csv"
    with_preset = lockerlab(*command, "--preset", "paper-tables", "--set", "arrivals=60")
    assert with_preset[:2] == (0, lockerlab(*command)[1])


def test_csv_and_json_hold_exactly_what_python_gets(lockerlab, file, small):
    options = file, "--preset", "as-printed", "--set", "costs.gamma=2", "--seed", 4, "--models", 2
    expected = engine.run(
        engine.apply_preset("as-printed", small).replace({"costs.gamma": 2, "seed": 4, "models": 2})
    )
    as_csv, as_json = (
        lockerlab("run", *options, "--format", style)[1] for style in ("csv", "json")
    )
    from_json = pd.DataFrame(json.loads(as_json)).astype(expected.dtypes)
    for table in (pd.read_csv(io.StringIO(as_csv)), from_json):
        pd.testing.assert_frame_equal(table, expected, check_exact=True)


def test_progress_stays_off_standard_output(lockerlab, file):
    status, output, progress = lockerlab("run", file, "--policy", "svap", "--seed", 31)
    assert (status, [line.split()[0] for line in output.splitlines()]) == (0, ["policy", "svap"])
    assert "Calibrating" in progress


def test_a_sweep_has_a_column_for_each_key(lockerlab, file):
    _, output, _ = lockerlab(
        "sweep",
        file,
        "--vary",
        "pricing.eta=0,1",
        "--vary",
        "fleet.vehicles=1, unlimited",
        "--format",
        "csv",
    )
    table = pd.read_csv(io.StringIO(output))
    assert (list(table)[:3], len(table)) == (["pricing.eta", "fleet.vehicles", "policy"], 8)


@pytest.mark.parametrize(("name", "rows"), [*zip(STUDIES, (6, 15, 18, 24, 18, 32), strict=True)])
def test_every_study_runs(lockerlab, file, name, rows):
    status, output, _ = lockerlab("study", name, file, "--episodes", 2)
    assert (status, len(output.splitlines())) == (0, 1 + rows)


def test_a_network_is_imported_and_then_runs_by_name_as_by_path(lockerlab, file, tmp_path):
    (places := tmp_path / "places.csv").write_text(TEMPLATE + "home,nowhere,0,0,,\n")
    _, listed, remarks = lockerlab("places", places, "--format", "csv")
    assert pd.read_csv(io.StringIO(listed))[["lat", "lon"]].iloc[0].tolist() == [48.25, 14.33]
    assert "row 8 is left out" in remarks
    assert lockerlab("import", "=mine", places)[0] == 0
    by_name, by_path = (
        lockerlab("run", file, "--policy", "myopic", "--network", each)[1]
        for each in ("=mine", places)
    )
    assert by_name == by_path != lockerlab("run", file, "--policy", "myopic")[1]


def test_fit_prints_the_estimates(lockerlab, tmp_path):
    (log := tmp_path / "log.csv").write_text(to_csv(simulated_log("svap-free", range(5))))
    price = json.loads(lockerlab("fit", log, "--format", "json")[1])[-1]
    assert (price["setting"], price["estimate"]) == (
        "choice.price",
        pytest.approx(-0.25, abs=3 * price["standard_error"]),
    )


def test_a_briefing_holds_the_scenario_that_reproduces_it(lockerlab, file, tmp_path):
    assert (
        lockerlab("report", file, "--set", f"name={MARKUP}", "--out", tmp_path / "out.html")[0] == 0
    )
    page = (tmp_path / "out.html").read_text("utf-8")
    assert "arrivals = 60" in page
    assert MARKUP not in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run --set costs.gamma=-1", "costs.gamma"),
        ("run --set costs.gamma", "KEY=VALUE"),
        ("run --policy best", "no policy"),
        ("run --preset best", "no preset"),
        ("run --network nowhere.csv", "no network"),
        ("run --workers 0", "workers"),
        ("run --episodes 0", "episodes"),
        ("run missing.toml", "Cannot read"),
        ("sweep --vary pricing.eta=0,2", "pricing.eta"),
        ("sweep --vary pricing.eta=", "no values"),
        ("study everything", "no study"),
        ("report --out no/such/folder.html", "Cannot write"),
        ("places .", "Cannot read"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(lockerlab, arguments, cause):
    status, output, message = lockerlab(*arguments.split())
    assert (status, output, message.count("\n")) == (2, "", 1)
    assert cause in message


def test_the_engine_and_the_briefing_never_import_streamlit():
    code = (
        "import sys, lockerlab.cli, lockerlab.drawing.briefing;sys.exit('streamlit' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_likely_mistakes_in_a_network_get_a_warning(lockerlab, tmp_path):
    homes, lockers, matrix = (tmp_path / f"{name}.csv" for name in ("homes", "lockers", "matrix"))
    homes.write_text("lat,lon,weight\n48.30,14.30,5\n")
    lockers.write_text("lat,lon,capacity\n48.31,14.29,4\n48.32,14.28,#N/A\n")
    matrix.write_text("0,9,9,9\n9,0,9,9\n9,9,0,9\n9,9,9,0\n")

    def warnings(first, second, unit):
        options = ["--depot", "48.25,14.33", "--matrix", matrix, "--unit", unit, "--replace"]
        status, _, errors = lockerlab("import", "city", first, second, *options)
        assert status == 0
        return [
            sign for sign in ("as the scenario", "other way round", "their unit") if sign in errors
        ]

    assert warnings(homes, lockers, "minutes") == ["as the scenario"]
    assert warnings(homes, lockers, "seconds") == ["as the scenario", "their unit"]
    assert "other way round" in warnings(lockers, homes, "minutes")


def test_slips_in_options_are_named(lockerlab, tmp_path):
    assert "--set" in lockerlab("run", "--set", "costs.gamma", 2)[2]
    assert "must end in .html" in lockerlab("report", "--out", tmp_path / "briefing.pdf")[2]
    assert lockerlab("--version")[1].strip() == metadata.version("lockerlab")
