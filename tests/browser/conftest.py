import os
import shutil

import pytest

from tests.browser.driver import Visitor, find_chromium, open_chromium
from tests.helpers import SMALL
from tests.processes import dashboard


@pytest.fixture(scope="package")
def chromium():
    if find_chromium() is None:
        stop = pytest.fail if os.environ.get("LOCKERLAB_REQUIRE_BROWSER") else pytest.skip
        stop("needs Chromium on the PATH, or its path in LOCKERLAB_BROWSER")
    with open_chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def shared_data(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(autouse=True)
def data_folder(shared_data, monkeypatch):
    """The tests and the server see the same saved networks."""
    monkeypatch.setenv("LOCKERLAB_DATA", str(shared_data))


@pytest.fixture(scope="package")
def server(chromium, shared_data):
    with dashboard(environment={"LOCKERLAB_DATA": str(shared_data)}) as (address, _):
        yield address


@pytest.fixture
def visitors(chromium, server, shared_data):
    """Makes visitors. None of them may meet a script error or send a request outside."""
    made = []

    def make(address=server, charts=False):
        made.append(Visitor(chromium, address, charts))
        return made[-1]

    yield make
    for visitor in made:
        visitor.page.close()
    # Or the next test's visitor would find this one's carrier, and come back to it.
    chromium.clear_cookies()
    shutil.rmtree(shared_data / "carriers", ignore_errors=True)
    for visitor in made:
        assert (visitor.outside_requests, visitor.script_errors) == ([], [])


@pytest.fixture
def visitor(visitors):
    return visitors()


@pytest.fixture
def small():
    """A quick scenario on the built-in network."""
    return SMALL
