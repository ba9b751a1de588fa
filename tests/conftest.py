import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from engine.carrier.describe import describe
from engine.carrier.operation import Operation
from engine.compute.runner import TALLIES, Runner
from engine.network.store import save_network
from engine.runtime import paths
from lockerlab.cli import main
from tests.carriers import ANSWERS, TOWN
from tests.helpers import SMALL, make_town

_QUIET = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_QUIET)
settings.register_profile("long", max_examples=10_000, derandomize=False, **_QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_sessionstart(session):
    """A run starts with nothing trained.

    Workers share the cache, so only their parent clears it, and never a run that a test starts.
    """
    if not hasattr(session.config, "workerinput") and "PYTEST_CURRENT_TEST" not in os.environ:
        for folder in ("models", "results"):
            shutil.rmtree(paths.cache_folder() / folder, ignore_errors=True)


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCKERLAB_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """A cache folder of the test's own, and no remembered episodes."""
    monkeypatch.setenv("LOCKERLAB_CACHE", str(tmp_path / "cache"))
    TALLIES.clear()
    return tmp_path / "cache"


@pytest.fixture
def runner():
    return Runner()


@pytest.fixture(scope="session")
def town():
    return make_town()


@pytest.fixture
def small(town):
    """A quick scenario on a saved network named town."""
    save_network(town)
    return SMALL.replace({"network": town.name})


@pytest.fixture
def lockerlab(capsys):
    """Runs the command, and returns its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def described():
    quick = SMALL.replace({"episodes": 60, "training.calibration_episodes": 45})
    quick = quick.replace({"network": TOWN.name})
    return describe(Operation(**ANSWERS), quick, TOWN, Runner()).scenario


@pytest.fixture
def carrier(described):
    """A small described carrier, on a saved network."""
    save_network(TOWN, replace=True)
    return described
