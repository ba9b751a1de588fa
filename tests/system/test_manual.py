"""Every code block of the manual runs as it is written, and every link leads somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from importlib import import_module

import geopandas
import pandas as pd
import pytest
import shapely
import tomli_w

from engine.basics.geometry import great_circle_km
from engine.readers.bookings.log import read_log
from engine.readers.formats.source import Source
from engine.scenario import scenario_from_toml, scenario_to_toml
from lockerlab.cli.commands import COMMANDS
from scripts.markdown import PAGES
from tests.carriers import ANSWERS, TOWN
from tests.extracts import Map
from tests.files.test_places import zipped
from tests.helpers import PROJECT, make_town
from tests.history.test_reading import OK
from tests.processes import free_port, is_listening, program, running, wait_until

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_BLOCKS = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]
#: Nothing is fetched, and nothing is installed over the environment that runs the tests.
OFFLINE = ["--no-index", "--no-build-isolation", "--quiet"]


@pytest.fixture
def folder(tmp_path, monkeypatch, carrier):
    """A working folder with each file that the manual names."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "carrier.toml").write_text(scenario_to_toml(carrier))
    (tmp_path / "answers.toml").write_text(tomli_w.dumps(ANSWERS | {"parcels": 40}), "utf-8")
    (tmp_path / "new-cost.toml").write_text("van_hour = 41")
    OK.to_csv("parcels.csv", index=False)
    area = shapely.buffer(shapely.MultiPoint(TOWN.points[:, ::-1]).convex_hull, 0.1)
    geopandas.GeoDataFrame({"name": ["All"]}, geometry=[area], crs=4326).to_file(
        "postcodes.geojson"
    )

    town = make_town()
    points = (48.27, 14.33) + (town.points - town.points.mean(axis=0)) / 30
    places = town.table().assign(lat=points[:, 0], lon=points[:, 1])
    places.to_csv("places.csv", index=False)
    homes, lockers = (
        places.loc[places["kind"] == kind, ["name", "lat", "lon"]] for kind in ("home", "locker")
    )
    homes.to_excel("homes.xlsx", index=False)
    (tmp_path / "lockers.zip").write_bytes(zipped({"lockers.csv": lockers.to_csv(index=False)}))
    with pd.ExcelWriter("all.xlsx") as book:
        homes.to_excel(book, sheet_name="Orders", index=False)
        lockers.to_excel(book, sheet_name="Boxes", index=False)
    seconds = (200 * great_circle_km(points[:, None], points) ** 0.7).round()
    pd.DataFrame(seconds, places["name"], places["name"]).to_csv("times.csv")
    monkeypatch.setattr("tests.extracts.ORIGIN", (48.27, 14.33))
    roads = Map()
    roads.road((-2000, 0), (0, 0), (2000, 0))
    roads.write(tmp_path / "linz.osm.pbf")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_BLOCKS, ids=lambda page: page.name)
def test_every_code_block_runs(page, folder, lockerlab):
    port = str(free_port())

    def run(words, servers):
        if words[0] == "make":  # for real, it would run these very tests
            subprocess.run([*words, "--dry-run"], cwd=PROJECT, check=True, capture_output=True)
        elif words[0] == "pip":
            harmless = ["--dry-run"] if words[1] == "install" else ["--wheel-dir", folder]
            command = [sys.executable, "-m", *words, *OFFLINE, *harmless]
            subprocess.run(command, cwd=PROJECT, check=True)
        elif words[0] == "dask":
            servers.enter_context(running(program("dask"), *words[1:]))
            wait_until(lambda: is_listening(int(port)), "the scheduler")
        elif words[1:2] == ["serve"]:
            servers.enter_context(running(program(words[0]), *words[1:]))
            wait_until(lambda: is_listening(int(port)), "the service", 300)
        elif words[1:2] and words[1] in COMMANDS:
            status, _, messages = lockerlab(*words[1:])
            assert status == 0, f"{shlex.join(words)}: {messages}"
        else:
            own = free_port()
            headless = {"STREAMLIT_SERVER_HEADLESS": "true"}
            with running(program(words[0]), *words[1:], "--port", own, environment=headless):
                wait_until(lambda: is_listening(own), "the dashboard")

    with ExitStack() as servers:
        for language, text in BLOCK.findall(page.read_text("utf-8")):
            text = re.sub("8786|8600", port, text)
            if "curl" in text:
                if not (shutil.which("curl") and shutil.which("jq")):
                    pytest.skip("needs curl and jq")
                subprocess.run(["bash", "-eo", "pipefail", "-c", text], check=True)
            elif language == "sh":
                for line in text.replace("\\\n", " ").splitlines():
                    run(shlex.split(line, comments=True), servers)
            elif text.startswith("# my.py"):
                (folder / "my.py").write_text(text)
            elif language == "python":
                exec(text, {})
            elif language == "toml":
                assert scenario_from_toml(text.encode()).changes()
            elif text.startswith("booking,"):
                assert len(read_log(Source("log.csv", text.encode())).rows) == text.count("\n") - 1
            else:
                assert language == "csv"
                (folder / "example.csv").write_text(text)
                assert lockerlab("history", "example.csv")[0] == 0


def test_every_link_leads_to_a_file_and_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {path}#{anchor}"


def test_every_command_and_source_file_that_the_manual_names_exists():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert set(re.findall(r"`lockerlab ([a-z]+)", text)) | {"app"} == set(COMMANDS)
    for path in re.findall(r"`((?:engine|lockerlab|scripts|tests|assets)/[\w/.]*)`", text):
        assert (PROJECT / path).exists(), path
    for script in re.findall(r"`(build_\w+)`", text):
        assert import_module(f"scripts.{script}").__doc__
