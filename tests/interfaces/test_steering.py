import gymnasium as gym
import numpy as np
import pytest

from ev_agents import load_controller, metrics, run_episode
from ev_gym.wrappers import DispatchSteering, VectorDispatchSteering

from ..helpers import make

EVENING = {"n_evs": 500, "start_h": 20, "duration_h": 2}


def steered(scenario, action):
    env = DispatchSteering(make(scenario=scenario, **EVENING))
    env.reset(seed=3)
    rewards = [env.step(action)[1] for _ in range(4)]
    return rewards, env.unwrapped.episode()


@pytest.mark.parametrize("scenario", ["realistic", "home"])
def test_the_zero_action_is_predictive(scenario):
    expected = run_episode(load_controller("predictive"), scenario, 3, **EVENING).series["reward"]
    rewards = steered(scenario, np.zeros(13))[0]
    assert rewards == pytest.approx(expected.reshape(4, -1).sum(axis=1))


@pytest.mark.parametrize("entry", range(13))
def test_each_entry_acts_where_the_docstring_says_it_does(entry):
    for scenario, acts in (("home", entry != 4), ("realistic", entry < 10)):
        changed, plain = (steered(scenario, a * np.eye(13)[entry])[0] for a in (1, 0))
        assert (changed != plain) == acts


def test_the_entries_mean_what_the_docstring_says():
    def mean_curtailment(a):
        return steered("home", a * np.eye(13)[10])[1].series["curtailment"].mean()

    def switches(a):
        return metrics.switches_per_vehicle_day(steered("paper", a * np.eye(13)[4])[1])

    assert mean_curtailment(1) > mean_curtailment(-1)
    assert switches(1) > switches(-1)


def test_many_fleets_are_steered_as_each_would_be():
    actions = np.random.default_rng(0).uniform(-1, 1, (2, 13)).astype(np.float32)
    fleets = gym.make_vec("EVAggregate-v0", 2, scenario="home", **EVENING)
    fleets = VectorDispatchSteering(fleets)
    fleets.reset(seed=2)
    rewards = [fleets.step(actions)[1][1] for _ in range(4)]
    assert rewards == pytest.approx(steered("home", actions[1])[0])
