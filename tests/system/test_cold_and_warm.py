"""A result never depends on what ran before it."""

import gc
import itertools
import shutil
from dataclasses import replace

import numpy as np
import pytest

from engine.carrier.advice import make_advice
from engine.carrier.pilot import design_pilot
from engine.compute.runner import Runner
from engine.experiment.best_settings import MixLimits, find_best
from engine.experiment.evaluation import evaluate
from engine.experiment.keys import scenario_key
from engine.experiment.prices import offered_prices
from engine.experiment.ranges import policy_by_world
from engine.experiment.surface import growing_surface
from engine.network.load import load_network
from engine.planning.limits import Limits
from engine.planning.plan import make_plan
from engine.planning.request import Effort, Request, Round
from engine.planning.risks import plan_risks
from engine.planning.sites import Sites
from engine.replay.recording import record
from engine.runtime.memo import Memo
from engine.scenario import SETTINGS, Scenario
from tests.helpers import ONE_SEGMENT, make_town, with_another

TOWN = make_town(20, 6)
LITTLE = Effort(swaps=1000, race=(Round(3, 2000),))


def days_and_models(scenario, network, runner):
    """Through the tallies, the three kinds of model, the simulator's tables and recorded days."""
    table = evaluate(scenario, network, ["static-fine", "svap", "svap-local"], runner).table()
    return table.to_csv() + record(scenario, network, "svap", 3, runner).options.to_csv()


def planned(scenario, network, runner):
    scenario = scenario.replace({"policy": "static-uniform"})
    plan = make_plan(Request(scenario, Sites.of(network), Limits(keep=4), LITTLE), runner)
    return plan.choice.places().to_csv(), plan.gain, list(plan_risks(plan, runner).sentences())


SUMMARIES = {
    "offers": lambda *asked: offered_prices(*asked).bands.to_csv(),
    "surface": lambda *asked: list(growing_surface(*asked))[-1].table.to_csv(),
    "ranges": lambda *asked: policy_by_world(*asked).to_csv(),
    "search": lambda *asked: find_best(*asked[:2], MixLimits(), asked[2]).over_start,
    "advice": lambda *asked: make_advice(*asked).table().to_csv(),
    "pilot": lambda *asked: design_pilot(*asked[:2], 20, asked[2]).checkouts,
    "plan": planned,
}


@pytest.fixture
def cold_and_warm(tmp_path, monkeypatch):
    """Computes something from nothing, and again after it was computed for the first case."""
    memos = [each for each in gc.get_objects() if type(each) is Memo]
    folders = (tmp_path / str(number) for number in itertools.count())

    def forget(but=None):
        folder = next(folders)
        if but:
            shutil.copytree(but, folder)
        monkeypatch.setenv("LOCKERLAB_CACHE", str(folder))
        for memo in memos:
            memo.clear()
        return folder

    def differing(compute, first, others):
        """The names of the other cases whose results differ."""
        kept = forget()
        compute(*first, Runner())
        names = []
        for name, case in others.items():
            forget()
            cold = compute(*case, Runner())
            forget(but=kept)
            compute(*first, Runner())
            if compute(*case, Runner()) != cold:
                names.append(name)
        return names

    return differing


@pytest.mark.slow
def test_the_family_of_menus_has_its_own_value_model(cold_and_warm):
    def lift(scenario, network, runner):
        return evaluate(scenario, network, ["svap"], runner).lift("svap")

    ranked = Scenario(seed=41, episodes=50).replace({"costs.gamma": 2})
    network = load_network(ranked.network)
    others = {"prefixes": (ranked.replace({"pool.family": "prefixes"}), network)}
    assert not cold_and_warm(lift, (ranked, network), others)


@pytest.mark.slow
def test_each_setting_in_turn(cold_and_warm):
    town = make_town(20, 6, compartments=12)
    others = {key: (with_another(key), town) for key in SETTINGS if key != "network"}
    assert not cold_and_warm(days_and_models, (ONE_SEGMENT, town), others)


def other_towns():
    homes, lockers = np.arange(1, 21), np.arange(1, 7)
    return {
        "places": make_town(20, 6, seed=2),
        "weights": make_town(20, 6, weights=homes),
        "compartments": make_town(20, 6, compartments=lockers),
        "appeals": make_town(20, 6, appeals=lockers / 3),
        "rents": make_town(20, 6, rents=10.0 * lockers),
        "times": replace(TOWN, seconds=np.float32(600 - 600 * np.eye(27))),
    }


@pytest.mark.slow
def test_each_part_of_a_network_in_turn(cold_and_warm):
    others = {part: (ONE_SEGMENT, town) for part, town in other_towns().items()}
    assert not cold_and_warm(days_and_models, (ONE_SEGMENT, TOWN), others)


def test_summaries_and_plans_are_kept_under_every_setting_and_every_part_of_the_network():
    def keys(scenario, network):
        plan = Request(scenario, Sites.of(network), Limits())
        return {scenario_key(scenario, network), plan.key}

    cases = {key: (with_another(key), TOWN) for key in SETTINGS}
    cases |= {part: (ONE_SEGMENT, town) for part, town in other_towns().items()}
    usual = keys(ONE_SEGMENT, TOWN)
    # The network that these lead to is in the key. The others are only records.
    of_the_network = {"network", "today.network", "lockers.changes"}
    records = {"name", "carrier.answers", "carrier.logged", "carrier.history", "carrier.fit"}
    assert {name for name, case in cases.items() if keys(*case) & usual} == of_the_network | records
    with_today = replace(TOWN, today=make_town(30, 9))
    assert not keys(ONE_SEGMENT, with_today) & usual


@pytest.mark.slow
@pytest.mark.parametrize("kind", SUMMARIES)
def test_each_kind_of_summary(cold_and_warm, kind):
    others = {key: (with_another(key), TOWN) for key in ("pool.family", "costs.gamma")}
    others["same"] = ONE_SEGMENT, TOWN
    assert not cold_and_warm(SUMMARIES[kind], (ONE_SEGMENT, TOWN), others)
