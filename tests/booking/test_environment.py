import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import engine
from tests.booking.test_properties import FULL_LOCKERS, SEGMENTS, SHARED_VANS

WORLDS = pytest.mark.parametrize(
    "changes",
    [
        {},
        FULL_LOCKERS | SEGMENTS | SHARED_VANS | {"demand.spread": 0.2},
        {"fleet.vehicles": 1, "fleet.capacity": 9},
    ],
    ids=["the paper's", "everything on", "a fleet that fills"],
)


def play(environment, act, **reset):
    """The observations and the rewards of one day, and what its last step tells."""
    observation, _ = environment.reset(**reset)
    observations = [observation]
    rewards = []
    while True:
        observation, reward, is_over, is_cut_short, told = environment.step(act())
        assert observation in environment.observation_space
        assert not is_cut_short
        observations.append(observation)
        rewards.append(reward)
        if is_over:
            return np.array(observations), rewards, told


@WORLDS
def test_it_passes_gymnasiums_own_check(small, changes):
    check_env(engine.environment(small.replace(changes)), skip_render_check=True)


@WORLDS
def test_a_seed_repeats_its_day_and_the_rewards_add_up_to_the_profit(small, changes):
    environment = engine.environment(small.replace(changes))
    days = []
    for seed in (1, 1, 2):
        environment.action_space.seed(0)
        days.append(play(environment, environment.action_space.sample, seed=seed))
    np.testing.assert_equal(days[0], days[1])
    assert days[0][1] != days[2][1]
    for _, rewards, told in days:
        assert sum(rewards) == pytest.approx(told["profit"])


@WORLDS
def test_an_agent_that_does_nothing_earns_what_current_practice_does(small, changes):
    scenario = small.replace(changes)
    environment = engine.environment(scenario)
    nothing = np.zeros(environment.action_space.shape)
    _, rewards, _ = play(environment, lambda: nothing, options={"day": 5})
    assert sum(rewards) == pytest.approx(engine.days(scenario, ["static-uniform"])["profit"][4])


@pytest.mark.parametrize("action", [[0.0], "all", None, np.full(46, np.nan)])
def test_a_bad_action_is_refused(small, action):
    environment = engine.environment(small)
    with pytest.raises(engine.InputError, match="Call reset first"):
        environment.step(action)
    environment.reset(seed=0)
    with pytest.raises(engine.InputError, match=r"An action must be \d+ finite numbers"):
        environment.step(action)


def test_without_gymnasium_the_message_names_the_extra(monkeypatch):
    monkeypatch.setattr("engine.api.find_spec", lambda name: None)
    with pytest.raises(engine.InputError, match=r"\.\[gym\]"):
        engine.environment()
