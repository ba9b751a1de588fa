"""The product as a user installs it: away from the checkout, in a folder that cannot be written."""

import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from engine import Scenario
from tests.browser.checks import profit_of
from tests.helpers import PROJECT
from tests.processes import dashboard

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def install(source, folder):
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "--target", folder, source], check=True
    )
    return folder


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, PROJECT], check=True)
    site = install(next(folder.glob("*.whl")), folder / "site")
    paths = [site, *site.rglob("*")]
    for path in paths:
        path.chmod(0o555)
    yield site
    for path in paths:
        path.chmod(0o755)


@pytest.mark.slow
def test_the_wheel_runs_and_serves_the_dashboard_and_writes_nothing_beside_itself(
    installed, visitors, tmp_path
):
    before, command = files_in(installed), installed / "bin" / "lockerlab"
    # Root may write anywhere, so the files are also compared. Python's own bytecode is not ours.
    environment = {"PYTHONPATH": str(installed), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(*arguments):
        return subprocess.run(
            arguments,
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            check=True,
        )

    assert run(
        sys.executable, "-c", "from engine.runtime.paths import ROOT; print(ROOT)"
    ).stdout.startswith(str(installed))
    result = run(command, "run", "--policy", "svap")
    assert profit_of(Scenario()) in result.stdout
    assert "Calibrating" not in result.stderr

    with dashboard(command, environment, cwd=tmp_path) as (address, _):
        visitor = visitors(address)
        visitor.page.emulate_media(color_scheme="dark")
        visitor.go()
        expect(visitor.figure()).to_have_text(profit_of(Scenario()))
        expect(visitor.page.get_by_test_id("stApp")).to_have_css(
            "background-color", "rgb(17, 22, 27)"
        )
        expect(visitor.visit("Replay").page.locator("tr.option").first).to_be_visible()
        visitor.page.goto("about:blank")
    assert files_in(installed) == before


def test_a_git_address_installs_the_same_files(installed, tmp_path):
    if not (PROJECT / ".git").exists():
        pytest.skip("needs a git checkout")
    git = [
        "git",
        "--git-dir",
        tmp_path / "repository",
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.invalid",
    ]
    subprocess.run([*git, "init", "--quiet", "--bare"], check=True)
    for step in (
        ["add", "--all"],
        ["commit", "--quiet", "--no-gpg-sign", "--message", "The working tree"],
    ):
        subprocess.run([*git, "--work-tree", PROJECT, *step], cwd=PROJECT, check=True)
    site = install(f"git+{(tmp_path / 'repository').as_uri()}", tmp_path / "site")
    assert files_in(site) == files_in(installed)
