"""What is imported is declared, and what is declared can be installed as pinned."""

import ast
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.helpers import PROJECT, outside

DECLARED = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]


def by_name(lines):
    listed = [Requirement(line) for line in lines if line[:1].isalpha()]
    return {canonicalize_name(each.name): each for each in listed}


def imported_packages(*folders):
    for path in (file for folder in folders for file in PROJECT.glob(f"{folder}/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_what_is_imported_is_declared():
    own = {"engine", "lockerlab"}
    others = set(imported_packages(*own)) - set(sys.stdlib_module_names) - own
    owners = metadata.packages_distributions()
    extras = DECLARED["optional-dependencies"]
    declared = by_name(DECLARED["dependencies"] + extras["cluster"] + extras["gym"])
    assert {canonicalize_name(owners[package][0]) for package in others} - set(declared) == set()


@pytest.mark.parametrize(
    ("package", "folder"),
    [
        ("streamlit", "lockerlab/views"),
        ("pydeck", "lockerlab/drawing"),
        ("plotly", "lockerlab/drawing/charts"),
        ("numpy", "engine/model"),
        ("sklearn", "engine/training"),
        ("sklearn", "engine/planning"),
        ("pandas", "engine/experiment"),
        ("geopandas", "engine/districts"),
        ("numba", "engine/runtime"),
        ("fastapi", "lockerlab/service"),
        ("uvicorn", "lockerlab/service"),
    ],
)
def test_each_package_that_the_product_is_built_on_keeps_its_job(package, folder):
    """Ruff refuses an unused import, so one that is there is used."""
    assert package in set(imported_packages(folder))


def test_the_pins_for_running_meet_the_bounds_and_hold_no_test_tool():
    pins = by_name((PROJECT / "requirements.txt").read_text().splitlines())
    for name, wanted in by_name(DECLARED["dependencies"]).items():
        assert next(iter(pins[name].specifier)).version in wanted.specifier
    assert not {"pytest", "playwright", "mypy", "distributed"} & set(pins)


def test_the_spreadsheet_readers_are_new_enough_for_pandas():
    from pandas.compat._optional import VERSIONS

    for name in ("openpyxl", "xlrd"):
        assert (
            next(iter(by_name(DECLARED["dependencies"])[name].specifier)).version == VERSIONS[name]
        )


@pytest.mark.parametrize("minor", [10, 15])
def test_make_stops_on_a_python_that_has_no_wheels(tmp_path, minor):
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(PROJECT / name, tmp_path)
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.version_info = (3, {minor}, 0)")
    done = subprocess.run(
        ["make", "run", f"PYTHON=PYTHONPATH=. {sys.executable}"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "needs Python 3.11 to 3.14" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_in_ci_a_missing_file_fails_only_where_the_datas_folder_is_there(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCKERLAB_REQUIRE_DATA", "1")
    for folder, stop in ((tmp_path, pytest.fail), (tmp_path / "absent", pytest.skip)):
        monkeypatch.setenv("LOCKERLAB_TEST_DATA", str(folder))
        with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as stopped:
            outside("networks/none.txt")
        assert stopped.type is stop.Exception
