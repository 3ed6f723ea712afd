import copy
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from ev_agents import load_controller, metrics, run_episode, save_policy
from ev_gym import InputError, Observation
from ev_gym.wrappers import DispatchCorrection

from ..helpers import PARKED, make

SHORT = {"n_evs": 300, "duration_h": 0.125}  # 30 steps


def test_both_checkers_pass():
    from stable_baselines3.common.env_checker import check_env as check_sb3_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*different from the unwrapped")
        check_env(gym.make("EVDispatch-v0", **SHORT))
        check_sb3_env(gym.make("EVDispatch-v0", **SHORT))


def test_its_defaults_give_way_to_what_is_asked_for():
    def settings(**options):
        env = gym.make(gym.make("EVDispatch-v0", **options).spec)
        env.reset(seed=0)
        scenario = env.unwrapped.scenario
        return scenario.n_evs, scenario.duration_h, scenario.start_h, scenario.lags

    assert settings()[:2] == (5000, 12) and settings()[2] not in (0, 12) and settings()[3]
    assert settings(scenario="small", start_h=3, duration_h=1, reach=0.1) == (500, 1, 3, False)
    assert settings(scenario={"vary": {"base": [{"n_evs": 7, "start_h": 3}]}})[:3] == (7, 12, 3)


def test_the_zero_action_is_the_papers_rule():
    env = DispatchCorrection(make(scenario="realistic", **SHORT), reach=0.04)
    env.reset(seed=1)
    rewards = [env.step([0])[1] for _ in range(30)]
    expected = run_episode(load_controller("paper"), "realistic", 1, **SHORT).series["reward"]
    assert rewards == pytest.approx(expected / 0.4)


def test_the_action_and_the_memory_mean_what_they_say():
    plain = make(**PARKED, n_evs=50_000, script=[[0, 0.1]], response_delay_s=15)
    env = DispatchCorrection(plain, reach=0.02)
    assert env.reset(seed=0)[0][:8] == pytest.approx([5, 0, 5, 0, 0, 0, 0, 0], abs=0.01)
    seen = env.step([0.5])[0]
    assert seen[:8] == pytest.approx([5, 5, -0.5, 5, 0, 0, 5.5, 0], abs=0.01)
    inner = Observation(plain._simulation.memory.observation)
    assert seen[-9:] == pytest.approx(
        [2 * inner.charging.sum(), 0.24, 0, 0, 0, 1, 0.5, 1, 0.05], abs=0.03
    )
    seen = env.step([0])[0]  # 0.7 of the correction stays, so 0.15 of a unit is taken back
    assert seen[[2, 6, -3]] == pytest.approx([-0.35, -0.15, 0.35], abs=0.01)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_the_vector_form_equals_single_ones(mode):
    ours = gym.make_vec("EVDispatch-v0", 2, autoreset_mode=mode, **SHORT)
    theirs = gym.vector.SyncVectorEnv(
        [lambda: gym.make("EVDispatch-v0", **SHORT)] * 2, autoreset_mode=mode
    )
    np.testing.assert_equal(ours.reset(seed=5), theirs.reset(seed=5))
    for step, actions in enumerate(np.random.default_rng(0).uniform(-1, 1, (70, 2, 1))):
        ours = copy.deepcopy(ours) if step == 10 else ours
        actual, expected = ours.step(actions), theirs.step(actions)
        for infos in (actual[4], expected[4]):
            infos["final_obs"] = list(infos.get("final_obs", []))
        np.testing.assert_equal(actual, expected)


@pytest.mark.parametrize("normalised", [False, True])
def test_a_model_is_an_entry_with_its_wrapper_and_memory(tmp_path, normalised):
    from stable_baselines3 import PPO
    from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

    env = DummyVecEnv([lambda: gym.make("EVDispatch-v0", memory_steps=3, **SHORT)])
    env = VecNormalize(env, norm_reward=False) if normalised else env
    model = PPO("MlpPolicy", env, n_steps=64, learning_rate=0.01, seed=0).learn(128)
    save_policy(model, tmp_path / "mine.npz"), model.save(tmp_path / "mine.zip")

    options = SHORT | {"start_h": 20, "n_bins": 7, "duration_h": 2}
    own = DispatchCorrection(make(scenario="realistic", **options), memory_steps=3)
    seen = own.reset(seed=2)[0]
    for _ in range(480):
        shown = env.normalize_obs(seen) if normalised else seen
        seen = own.step(model.predict(shown, deterministic=True)[0])[0]

    def error_kw(name):
        return metrics.mae_kw(run_episode(load_controller(name), "realistic", 2, **options))

    filed, zero = (
        run_episode(load_controller(name), "realistic", 2, **options).series["model_power_kw"]
        for name in (tmp_path / "mine.npz", "paper")
    )
    assert filed == pytest.approx(own.unwrapped.episode().series["model_power_kw"], abs=1e-3)
    assert filed != pytest.approx(zero, abs=0.1)
    expected_kw = metrics.mae_kw(own.unwrapped.episode())
    assert error_kw(tmp_path / "mine.npz") == pytest.approx(expected_kw)
    if normalised:
        with pytest.raises(InputError, match="normalised observations"):
            error_kw(tmp_path / "mine.zip")
    else:
        assert error_kw(tmp_path / "mine.zip") == pytest.approx(expected_kw)


def test_a_model_does_not_load_into_other_settings_of_its_wrapper(tmp_path):
    from stable_baselines3 import PPO

    PPO("MlpPolicy", gym.make("EVDispatch-v0", **SHORT)).save(tmp_path / "mine.zip")
    PPO.load(tmp_path / "mine.zip", gym.make("EVDispatch-v0", n_evs=9))
    with pytest.raises(ValueError, match=r"'reach': 0\.015.*'reach': 0\.2"):
        PPO.load(tmp_path / "mine.zip", gym.make("EVDispatch-v0", reach=0.2))
