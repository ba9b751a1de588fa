"""Long work on a page: it shows what it has, and it can be left."""

import re
import sys

import psutil
import pytest
from playwright.sync_api import expect

from engine.network.store import save_network
from engine.scenario import apply_preset
from tests.browser.checks import profit_of
from tests.helpers import make_town
from tests.processes import dashboard, free_port, wait_until


def is_busy(process):
    return psutil.Process(process.pid).cpu_percent(interval=0.5) > 10


@pytest.mark.slow
def test_provisional_figures_are_marked_and_a_slow_policy_holds_up_no_other(visitor, small):
    page = visitor.go("", small.replace({"arrivals": 700, "episodes": 10_000}), wait=False).page
    expect(page.locator(".context").first).to_contain_text("Provisional")
    visitor.go("", small.replace({"training.generations": 200}), wait=False)
    rows = page.locator(".table tbody tr")
    expect(rows.filter(has_text="SVAP-Local")).to_contain_text("…")
    expect(rows.filter(has_text="Myopic-full")).not_to_contain_text("…")


@pytest.mark.slow
def test_a_briefing_shows_progress_and_ends_with_stop_or_with_its_tab(visitors, small):
    slow = small.replace({"policy": "static-uniform", "models": 30, "training.generations": 200})
    with dashboard() as (address, server):
        visitor = visitors(address).go("replay", slow)
        page = visitor.page
        for leave in (lambda: visitor.press("Stop the briefing"), page.close):
            page.get_by_role("button", name="Briefing").first.click()
            expect(page.get_by_role("progressbar")).to_be_visible()
            wait_until(lambda: is_busy(server), "the work to start")
            leave()
            wait_until(lambda: not is_busy(server), "the work to end")


class Watched:
    """A server that notes each training of SVAP-Local, and holds it until it is told to go on."""

    def __init__(self, folder):
        self._notes, self._signal = folder / "trainings", folder / "go on"
        self._notes.touch()
        self.command = folder / "lockerlab"
        self.command.write_text(
            f"""#!{sys.executable}
import pathlib, time
from engine.training import models
from lockerlab.cli import main

def watched(scenario, network, runner, model, train=models.train_local_model):
    runner.progress("Training SVAP-Local", 0)  # whoever only asks if it is trained stops here
    with open({str(self._notes)!r}, "a") as notes:
        print(scenario.costs.gamma, file=notes)
    while not pathlib.Path({str(self._signal)!r}).exists():
        runner.progress("Training SVAP-Local", 0.5)
        time.sleep(0.02)
    return train(scenario, network, runner, model)

models.train_local_model = watched
main()
"""
        )
        self.command.chmod(0o755)

    def trainings(self, scenario):
        """Looking ahead may train for other values of γ."""
        return self._notes.read_text().split().count(str(scenario.costs.gamma))

    def go_on(self):
        self._signal.touch()


@pytest.fixture
def watched(tmp_path):
    watched = Watched(tmp_path)
    with dashboard(watched.command) as (watched.address, _):
        yield watched


@pytest.mark.slow
def test_a_slider_moves_while_svap_local_trains_and_the_training_goes_on(visitors, watched, small):
    scenario = small.replace({"seed": 7001, "policy": "svap-local"})
    visitor = visitors(watched.address).go("", scenario, wait=False)
    expect(visitor.page.get_by_text("Training SVAP-Local")).to_be_visible()
    visitor.slider("Weight on learned cost").press("ArrowLeft")
    expect(visitor.page).to_have_url(re.compile("pricing.eta"))
    visitor.page.locator(".st-key-navigation").get_by_role("link", name="Compare").click()
    expect(visitor.page.locator(".st-key-current-page")).to_contain_text("Compare")
    watched.go_on()
    expect(visitor.page.get_by_text("Best of these")).to_be_visible()
    visitor.settle()
    assert watched.trainings(scenario) == 1


@pytest.mark.slow
def test_two_users_share_one_computation_which_outlasts_the_first(visitors, watched, small):
    scenario = small.replace({"seed": 7002, "policy": "svap-local"})
    first, second = (visitors(watched.address).go("", scenario, wait=False) for _ in range(2))
    for visitor in (first, second):
        expect(visitor.page.get_by_text("Training SVAP-Local")).to_be_visible()
    first.page.close()
    watched.go_on()
    second.settle()
    expect(second.figure()).to_have_text(profit_of(scenario))
    assert watched.trainings(scenario) == 1


@pytest.mark.parametrize(
    ("path", "view", "button"),
    [("plan", {}, "Find the plan"), ("tune", {"view": "Find the best settings"}, "Find the best")],
)
@pytest.mark.slow
def test_a_finished_plan_or_search_outlasts_a_restart(visitors, small, path, view, button):
    save_network(make_town(30, 6, name="restarted"), replace=True)
    scenario = apply_preset("near-6", small).replace(
        {"network": "restarted", "policy": "static-fine"}
    )
    with dashboard(port=(port := free_port())) as (address, _):
        visitor = visitors(address).go(path, scenario, **view)
        question = visitor.page.locator(".verdict").inner_text()
        visitor.page.get_by_role("button", name=button).click()
        expect(visitor.page.locator(".table").first).to_be_attached()
        answer, link = visitor.settle().page.locator(".verdict").last.inner_text(), visitor.page.url
        visitor.page.goto("about:blank")
    with dashboard(port=port):
        visitor.page.goto(link)
        assert visitor.settle().page.locator(".verdict").last.inner_text() == answer != question
        visitor.page.goto("about:blank")


@pytest.mark.slow
def test_an_ordered_search_goes_on_after_a_lost_connection(visitors, watched, small):
    scenario = small.replace({"seed": 7003, "policy": "svap-local"})
    view = "Find the best settings"
    visitor = visitors(watched.address).go("tune", scenario, view=view)
    visitor.page.get_by_role("button", name=view).click()
    expect(visitor.page.get_by_text("Training SVAP-Local")).to_be_visible()
    visitor.visit("Method").lose_the_connection()
    watched.go_on()
    wait_until(lambda: watched.trainings(scenario) > 1, "the search to reach its next pool")
