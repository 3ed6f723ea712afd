"""What other libraries, and users' scripts, rely on."""

import datetime

import gymnasium as gym
import joblib
import numpy as np
import pytest

from ev_gym import InputError, Scenario
from ev_gym.wrappers import DispatchLean, VectorDispatchLean

from ..helpers import ROOT, make, started

SHORT = {"n_evs": 50, "duration_h": 0.05, "start_h": 18}  # 12 steps


def test_a_started_environment_goes_on_from_read_only_arrays(tmp_path):
    env, u = started(n_evs=500), np.full(42, 0.01)
    joblib.dump(env, tmp_path / "env")
    sent = joblib.load(tmp_path / "env", mmap_mode="r")  # as joblib's workers get large arrays
    for _ in range(25):
        np.testing.assert_equal(sent.step(u), env.step(u))


def test_reset_options_hold_for_one_episode():
    env, options = make(**SHORT), {"n_evs": 200, "duration_h": 0.1, "min_dwell_s": 30}
    changed = env.reset(seed=1, options=options | {"minari_autoseed": False})
    np.testing.assert_equal(changed, make(**SHORT | options).reset(seed=1))
    assert [env.step(np.zeros(42))[3] for _ in range(24)] == [False] * 23 + [True]
    np.testing.assert_equal(env.reset(seed=1), make(**SHORT).reset(seed=1))
    assert env.reset(options={"scenario": "small"}) and env.scenario.n_evs == 500


def test_reset_options_reach_every_fleet_and_a_held_lean():
    options = {"step_s": 60, "duration_h": 1}
    one = DispatchLean(make(**SHORT))
    many = VectorDispatchLean(gym.make_vec("EVAggregate-v0", 2, **SHORT))
    one.reset(options=options), many.reset(options=options)
    assert one.step(np.zeros(5))[4]["time_h"] == 18.5
    times_h = [many.step(np.zeros((2, 5)))[4]["time_h"][1] for _ in range(4)]
    assert times_h == pytest.approx([18.5, 19, 18, 18.05])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_bins": 4}, "cannot change n_bins"),
        ({"n_ev": 4}, "Did you mean 'n_evs'"),
        ({"Start_H": 4}, "Did you mean 'start_h'"),
        ({"render_mode": "human"}, "gym.make"),
        ({"n_evs": 0}, "n_evs is 0"),
    ],
)
def test_other_reset_options_are_refused_and_the_episode_goes_on(options, message):
    for env in (make(**SHORT), gym.make_vec("EVAggregate-v0", 2, **SHORT)):
        env.reset(seed=0)
        with pytest.raises(InputError, match=message):
            env.reset(options=options)
        env.step(env.action_space.low)


@pytest.mark.parametrize("maker", [gym.make, gym.make_vec])
def test_an_unknown_keyword_is_also_pythons_own_error(maker):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        maker("EVAggregate-v0", frameskip=1)
    assert isinstance(caught.value, InputError)


def test_bad_arguments_are_input_errors_wherever_they_are_given():
    with pytest.raises(InputError, match="n_evs is -1"):
        Scenario(n_evs=-1)
    with pytest.raises(InputError, match="Did you mean 'SameStep'"):
        gym.make_vec("EVAggregate-v0", autoreset_mode="samestep")
    assert gym.make_vec("EVAggregate-v0").autoreset_mode is gym.vector.AutoresetMode.NEXT_STEP


@pytest.mark.parametrize(("step_s", "period_s"), [(900, 900), (7, 301), (120, 240), (15, 300)])
def test_the_default_report_period_adapts_to_the_step(step_s, period_s):
    assert make(scenario=Scenario(step_s=45), step_s=step_s).scenario.report_period_s == period_s


def test_a_spec_survives_json_whatever_was_given(tmp_path):
    (tmp_path / "log.csv").write_text("start,end,kWh\n2024-03-15 18:00,2024-03-16 07:00,20")
    log = {"path": tmp_path / "log.csv", "replay": "random", "from": datetime.date(2024, 3, 1)}
    for options in (
        {"scenario": ROOT / "configs/scenario.yaml", "n_evs": np.int64(20)},
        {"scenario": Scenario(n_evs=20, charge_kw=3, sessions=log)},
        {"sessions": log, "script": np.array([[1, 0.5]])},
    ):
        env = gym.make("EVAggregate-v0", **options)
        again = gym.make(gym.envs.registration.EnvSpec.from_json(env.spec.to_json()))
        assert again.unwrapped.scenario == env.unwrapped.scenario
        assert gym.make_vec("EVAggregate-v0", **options).spec.to_json()


class Noting(gym.vector.VectorWrapper):
    def step(self, actions):
        *rest, infos = self.env.step(actions)
        extra = {
            "cost": np.array([1.0, 2]),
            "rare": np.array([0, 7]),
            "_rare": np.array([0, 1]) > 0,
        }
        return *rest, infos | extra


def test_the_sb3_environment_keeps_a_wrappers_info_and_logs_episodes():
    from stable_baselines3 import PPO

    from ev_gym.sb3 import EVAggregateVecEnv

    env = EVAggregateVecEnv(2, wrapper=Noting, **SHORT)
    env.set_options({"duration_h": 1 / 120})
    env.reset()
    for ended in (False, True):
        _, _, dones, (first, second) = env.step(np.zeros((2, 42)))
        assert (first["cost"], second["cost"], second["rare"]) == (1, 2, 7) and "rare" not in first
        assert list(dones) == [ended] * 2
    assert first["time_h"] == pytest.approx(18 + 1 / 120)
    model = PPO("MlpPolicy", env, n_steps=32).learn(64)
    assert [episode["l"] for episode in model.ep_info_buffer] == [12] * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_evs": 5_000_000, "plug_out_h": 744}, "155,000,000 sessions"),
        ({"n_bins": 200, "step_s": 1, "report_period_s": 1, "duration_h": 800}, "report_period_s"),
    ],
)
def test_what_would_not_fit_in_memory_is_refused_at_once(options, message):
    with pytest.raises(InputError, match=message):
        make(**options)
