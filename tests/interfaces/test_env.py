import copy
import json
import pickle
import subprocess
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from ev_gym import InputError, Observation

from ..helpers import make, play, started

ACTIONS = np.random.default_rng(0).uniform(-0.01, 0.02, (200, 42)).astype(np.float32)


def trajectory(env):
    return [(step[0].tolist(), *step[1:]) for step in map(env.step, ACTIONS)]


def test_both_checkers_pass_without_a_warning():
    from stable_baselines3.common.env_checker import check_env as check_sb3_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make(n_evs=200))
        check_sb3_env(make(n_evs=200))


def test_the_same_seed_gives_the_same_day():
    first, again, other = (trajectory(started(seed, n_evs=300)) for seed in (2**63, 2**63, 1))
    assert first == again != other


def test_fleet_and_reference_do_not_depend_on_the_model_or_the_actions():
    calm = play(make(n_evs=100))
    stirred = play(make(n_evs=100, model="ssm", meter_noise=0.1), lambda _: ACTIONS[0])
    assert np.array_equal(calm.series["reference_kw"], stirred.series["reference_kw"])
    assert np.array_equal(calm.vehicles["capacity_kwh"], stirred.vehicles["capacity_kwh"])


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_taken_mid_episode_goes_on_identically(clone):
    env = started(scenario="faulty", n_evs=700)
    trajectory(env)
    twin = clone(env)
    assert trajectory(twin) == trajectory(env)
    assert np.array_equal(twin.reset()[0], env.reset()[0])


@pytest.mark.parametrize(
    "options", [{"n_evs": 1}, {"plug_in_h": 20, "plug_out_h": 22, "duration_h": 5}]
)
def test_hours_with_nobody_connected_are_all_zero_and_in_bounds(options):
    env, empty, truncated = started(**options), 0, False
    while not truncated:
        observation, _, terminated, truncated, info = env.step(ACTIONS[0])
        assert observation in env.observation_space and not terminated
        if not info["connected"]:
            seen, empty = Observation(observation), empty + 1
            assert not seen.x.any() and seen.charge_rating == seen.discharge_rating == 0
    assert empty > 100 and env.rated_kw >= 1
    with pytest.raises(gym.error.ResetNeeded):
        env.step(ACTIONS[0])


def test_the_observation_and_info_mean_what_they_say():
    env = make(n_evs=2000, start_h=17)
    before, first_info = env.reset(seed=0)
    observation, _, _, _, info = env.step(np.zeros(42))
    seen, vehicles = Observation(observation), env.vehicles()
    assert list(info) == list(first_info) and json.dumps(info)
    assert type(info["connected"]) is type(first_info["connected"]) is int
    assert info["time_h"] == pytest.approx(17 + 15 / 3600)
    assert np.arctan2(seen.time_sin, seen.time_cos) * 12 / np.pi + 24 == pytest.approx(
        info["time_h"]
    )
    assert seen.report_age == pytest.approx(1 / 20)
    assert seen.meter * env.rated_kw == pytest.approx(info["power_kw"])
    assert Observation(before).reference * env.rated_kw == pytest.approx(info["reference_kw"])
    assert Observation(before).power * env.rated_kw == pytest.approx(info["model_power_kw"])
    charging_kw = vehicles["charge_kw"][(vehicles["state"] >= 0) & (vehicles["state"] < 10)]
    rating_kw = charging_kw.mean() * info["connected"]
    assert seen.charge_rating * env.rated_kw == pytest.approx(rating_kw, rel=1e-3)
    assert seen.lower == pytest.approx(-seen.charge_rating * (1 - seen.full))
    assert seen.upper == pytest.approx(seen.discharge_rating)


def test_the_default_day_is_the_papers():
    episode = play(make())
    series = episode.series
    assert episode.rated_kw == pytest.approx(58_600, rel=0.01)
    assert series["connected"][0] == pytest.approx(9700, rel=0.01)
    assert -series["power_kw"].mean() * 24 == pytest.approx(191_000, rel=0.02)
    assert series["time_h"][series["power_kw"].argmin()] == pytest.approx(19, abs=0.6)


@pytest.mark.parametrize(
    "action",
    [np.zeros(41), np.zeros((1, 42)), 0, None, "up", ["1"] * 42, [[0], [0, 0]], 1j * ACTIONS[0]]
    + [np.full(42, bad, kind) for bad in (np.nan, np.inf, -np.inf) for kind in (np.float32, float)],
)
def test_a_bad_action_raises_and_changes_nothing(action):
    env = started(n_evs=50)
    with pytest.raises(ValueError, match="action"):
        env.step(action)
    assert trajectory(env) == trajectory(started(n_evs=50))


def test_the_kernel_never_steps_past_the_end():
    env = started(n_evs=50, duration_h=0.5)
    sharing = copy.copy(env)  # it has the same simulation
    for u in ACTIONS[:60]:
        env.step(u), sharing.step(u)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(ACTIONS[0])
    assert len(env.episode().series["time_h"]) == 120


def test_any_array_like_is_an_action():
    u, frozen = ACTIONS[0], ACTIONS[0].copy()
    frozen.flags.writeable = False
    forms = [
        u,
        list(u),
        tuple(u.tolist()),
        u.astype(float),
        u.repeat(2)[::2],
        u.astype(">f4"),
        frozen,
    ]
    assert len({started(n_evs=500).step(form)[1] for form in forms}) == 1


def test_vehicles_are_copies():
    env = started(n_evs=50)
    for column in env.vehicles().values():
        column[:] = 7
    np.testing.assert_equal(env.vehicles(), started(n_evs=50).vehicles())


def test_options_survive_the_specs_json():
    env = gym.make("EVAggregate-v0", scenario={"charge_kw": {"low": 3, "high": 4}}, n_evs=20)
    again = gym.make(gym.envs.registration.EnvSpec.from_json(env.spec.to_json()))
    assert np.array_equal(env.reset(seed=0)[0], again.reset(seed=0)[0])


def test_a_picture_follows_the_episode():
    env = started(n_evs=100, render_mode="rgb_array")
    first = env.render()
    trajectory(env)
    assert first.shape == (600, 800, 3) and first.dtype == np.uint8
    assert not np.array_equal(first, copy.deepcopy(env).render())
    with pytest.raises(InputError, match="render_mode"):
        make(render_mode="ascii")


def test_an_episode_becomes_a_table_and_a_plot():
    import polars as pl

    env = started(n_evs=100)
    infos = [step[-1] for step in trajectory(env)]
    frame = pl.DataFrame(env.episode().to_dict())
    for key in infos[0].keys() - {"time_h", "connected"}:
        assert frame[key].to_list() == [info[key] for info in infos]
    assert frame["time_h"][0] == 0
    np.testing.assert_allclose(frame.select("^share_.*$").sum_horizontal(), 1)
    assert len(env.episode().plot().axes) == 2


def test_running_loads_no_heavy_library():
    code = (
        "import sys, gymnasium as gym\n"
        "env = gym.make('ev_gym:EVAggregate-v0', n_evs=10, render_mode='rgb_array')\n"
        "env.reset(); env.step(env.action_space.sample())\n"
        "print({'polars', 'pandas', 'matplotlib', 'torch', 'ev_agents'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
