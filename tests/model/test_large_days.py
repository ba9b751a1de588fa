"""A large day searches only nearby. Its figures stay within 0.5% of those of exact searches."""

from dataclasses import replace

import numpy as np
import pytest

from engine.compute.jobs import Job, play_in
from engine.model.accounts import accounts
from engine.model.conditions.shift import AS_ASSUMED
from engine.model.price_lists import uniform_prices
from engine.model.rule import make_rule
from engine.model.streams import Purpose, Stream
from engine.model.tally import tally
from engine.model.world import world_of
from engine.network.load import load_network
from engine.network.travel import roads_of
from engine.policies import BASELINE, POLICIES
from engine.replay.recording import record
from engine.routing.neighbourhoods import LARGE_DAY, NONE
from engine.scenario import Scenario, load_scenario
from tests.helpers import SMALL, make_town, outside, rough_town
from tests.model.test_properties import assert_accounts_add_up, assert_routes_are_sound
from tests.model.test_vans import ONLY_A_DAY_RATE

LARGE = Scenario(arrivals=2500)
SHARED = {"fleet.shared": "yes", "fleet.shift_hours": 8, "costs.depot_legs": "yes"}
#: Where stops cost nothing, all of any loss in the routes shows.
DRIVING_ALONE = {"costs.per_stop": 0, "costs.home_service": 0, "costs.locker_service": 0}


@pytest.fixture(scope="module")
def city():
    return make_town(2000, 600)


def with_one_way_streets(network):
    seconds = roads_of(network, LARGE.travel).leaving
    slower = np.random.default_rng(0).uniform(1, 1.3, seconds.shape).astype(np.float32)
    return replace(network, seconds=seconds * slower)


def assert_nearly_exact(scenario, network, policy, days=12):
    rule = make_rule(scenario, POLICIES[policy], uniform_prices(scenario))
    job = Job(scenario, rule, Stream(0, Purpose.EVALUATION), range(days))
    world = world_of(scenario, network, AS_ASSUMED)
    assert len(world.neighbourhoods.places)
    nearby, exact = (
        accounts(tally(play_in(each, network, job), scenario), scenario)["fulfillment"].mean()
        for each in (world, world._replace(neighbourhoods=NONE))
    )
    assert nearby == pytest.approx(exact, rel=0.005)


def test_a_day_of_the_papers_size_has_no_neighbourhoods():
    world = world_of(Scenario(), load_network(Scenario().network), AS_ASSUMED)
    assert world.neighbourhoods is NONE


@pytest.mark.parametrize("policy", [BASELINE, "myopic-full"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        DRIVING_ALONE,
        SHARED,
        SHARED | {"slots.hours": "8-18"},
        SHARED | ONLY_A_DAY_RATE | {"slots.hours": "8-18"},
    ],
    ids=["usual", "driving alone", "shared", "shared in one window", "by the day"],
)
def test_fulfillment_is_within_half_a_percent(changes, policy, city):
    assert_nearly_exact(LARGE.replace(changes), city, policy, days=40)


def test_so_it_is_on_times_that_differ_by_direction(city):
    assert_nearly_exact(LARGE, with_one_way_streets(city), "myopic-full")


def test_so_it_is_in_linz():
    scenario = load_scenario(outside("carrier/linz.toml"))
    assert_nearly_exact(scenario, load_network(scenario.network), "myopic-full")


@pytest.mark.parametrize(
    "changes", [{}, SHARED, SHARED | ONLY_A_DAY_RATE | {"slots.hours": "8-18"}]
)
@pytest.mark.parametrize(
    "network", [make_town(1, 1), rough_town(), make_town(400, 200)], ids=["tiny", "rough", "town"]
)
def test_a_large_days_routes_are_sound(network, changes, runner):
    scenario = SMALL.replace({"arrivals": LARGE_DAY + 1, "training.calibration_episodes": 2})
    day = record(scenario.replace(changes), network, "myopic-full", 0, runner)
    assert_accounts_add_up(day, assert_routes_are_sound(day, day.routes))
