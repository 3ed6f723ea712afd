import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from ev_agents.controllers.rules import feedback
from ev_agents.task import run_episode
from ev_gym import InputError, Observation, wrappers
from ev_gym.scenario import load_scenario

from ..helpers import PARKED, make

SHORT = {"n_evs": 150, "duration_h": 0.125, "start_h": 18}  # 30 steps
WRAPPERS = [
    (lambda env: env, lambda env: env),
    (wrappers.SwitchingProbabilities, wrappers.VectorSwitchingProbabilities),
    (
        lambda env: wrappers.DispatchLean(env, period_s=60),
        lambda env: wrappers.VectorDispatchLean(env, period_s=60),
    ),
]


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("wrap", "wrap_vector"), WRAPPERS)
def test_the_vector_environment_equals_single_ones(monkeypatch, mode, threads, wrap, wrap_vector):
    monkeypatch.setattr("ev_gym.support.threads.VEHICLE_STEPS_A_THREAD", 500)
    ours = wrap_vector(
        gym.make_vec("EVAggregate-v0", 3, autoreset_mode=mode, threads=threads, **SHORT)
    )
    theirs = gym.vector.SyncVectorEnv([lambda: wrap(make(**SHORT))] * 3, autoreset_mode=mode)
    np.testing.assert_equal(ours.reset(seed=5), theirs.reset(seed=5))
    ours.action_space.seed(0)
    ends = 0
    for step in range(70):
        actions = ours.action_space.sample() / 20
        ours = copy.deepcopy(ours) if step == 10 else ours
        actual, expected = ours.step(actions), theirs.step(actions)
        for infos in (actual[4], expected[4]):
            infos["final_obs"] = list(infos.get("final_obs", []))
        np.testing.assert_equal(actual, expected)
        ends += actual[3].all()
    assert ends >= 2


def test_the_sb3_environment_equals_its_dummy():
    from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor

    from ev_gym.sb3 import EVAggregateVecEnv

    ours, theirs = EVAggregateVecEnv(3, **SHORT), DummyVecEnv([lambda: make(**SHORT)] * 3)
    theirs = VecMonitor(theirs)
    assert ours.seed(5) == theirs.seed(5)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    for actions in np.random.default_rng(0).uniform(0, 0.02, (70, 3, 42)):
        actual, expected = ours.step(actions), theirs.step(actions)
        for mine, other in zip(actual[3], expected[3], strict=True):
            ended = [info.pop("episode", {}) | {"t": 0} for info in (mine, other)]
            assert ended[0] == pytest.approx(ended[1], rel=1e-5)
        np.testing.assert_equal(actual, expected)
    assert ours.get_attr("rated_kw") == theirs.get_attr("rated_kw")


def test_one_bad_row_stops_every_fleet():
    env, actions = gym.make_vec("EVAggregate-v0", 2, **SHORT), np.zeros((2, 42), np.float32)
    env.reset(seed=0)
    actions[1, 3] = np.nan
    with pytest.raises(InputError, match="NaN"):
        env.step(actions)
    assert [len(episode.series["time_h"]) for episode in env.episodes()] == [0, 0]


@pytest.mark.parametrize(("sharpness", "stopped"), [(0, 0.5), (4, 0.1192)])
def test_probabilities_are_what_vehicles_switch_with(sharpness, stopped):
    env = wrappers.SwitchingProbabilities(make(**PARKED, n_evs=50_000), sharpness=sharpness)
    env.reset(seed=0)
    env.step(np.r_[np.full(20, 0.5), np.full(22, -1)])
    shares = np.bincount(env.unwrapped.vehicles()["state"] // 10) / 50_000
    assert shares == pytest.approx([1 - stopped, stopped * (1 - stopped), stopped**2], abs=0.006)


@pytest.mark.parametrize("knots", [1, 2, 3])
def test_knots_stand_for_the_probabilities_between_them(knots):
    few = np.random.default_rng(knots).uniform(-0.2, 1, (4, knots))
    bins = np.array([np.interp(range(10), np.linspace(0, 9, knots), block) for block in few])
    seen = []
    for action, settings in (
        (few, {"knots": knots}),
        (np.r_[bins.ravel(), bins[3, 0], bins[1, -1]], {}),
    ):
        plain = make(
            **PARKED | {"initial_soc": {"mean": 0.5, "std": 2, "low": 0, "high": 1}},
            soc_min=0.1,
            soc_max=0.9,
        )
        env = wrappers.SwitchingProbabilities(plain, **settings)
        env.reset(seed=0)
        seen.append([env.step(action.ravel())[0] for _ in range(2)])
    np.testing.assert_allclose(*seen, atol=1e-3)


def test_the_zero_lean_is_feedback():
    env, rewards = wrappers.DispatchLean(make(n_evs=300)), []
    env.reset(seed=1)
    rewards = [env.step(np.zeros(5))[1] for _ in range(48)]
    expected = run_episode(feedback, load_scenario(n_evs=300), 1).series["reward"]
    assert rewards == pytest.approx(expected.reshape(48, -1).sum(axis=1))


def test_a_lean_tilts_the_bins_and_still_meets_the_reference():
    spread = PARKED | {"initial_soc": {"low": 0, "high": 1}, "script": [[0, 1.1]]}
    env = wrappers.DispatchLean(make(**spread, n_evs=20_000), period_s=15, knots=2, reach=0.45)
    env.reset(seed=0)
    observation, reward, *_ = env.step([-1, 1])
    seen = Observation(observation)
    net = (seen.discharging - seen.charging) / (seen.discharging + seen.idle + seen.charging)
    assert net == pytest.approx(0.1 + np.linspace(-0.45, 0.45, 10), abs=0.02)
    assert reward > -0.01


@pytest.mark.parametrize("wrapper", [wrappers.SwitchingProbabilities, wrappers.DispatchLean])
def test_wrappers_check_actions_and_can_be_made_again_from_their_spec(wrapper):
    env = wrapper(gym.make("EVAggregate-v0", **SHORT))
    env.reset(seed=0)
    with pytest.raises(InputError, match="NaN"):
        env.step(np.full(env.action_space.shape, np.nan))
    assert type(gym.make(env.spec)) is wrapper
    with pytest.raises(InputError, match="plain observation"):
        wrapper(gym.wrappers.NormalizeObservation(make(**SHORT)))
