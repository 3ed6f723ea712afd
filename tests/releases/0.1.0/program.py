"""A program written against every public name of 0.1.0. It must keep running as it is."""

import dataclasses

import gymnasium as gym
import numpy as np
from stable_baselines3 import PPO

from ev_agents import Task, metrics, save_policy
from ev_gym import (
    Episode,
    EVAggregateEnv,
    InputError,
    Observation,
    Scenario,
    StateSpaceModel,
    wrappers,
)
from ev_gym.sb3 import EVAggregateVecEnv

small = {"n_evs": 40, "duration_h": 1, "start_h": 18}
scenario = Scenario(**small, reference="regulation")
assert (scenario.n_steps, scenario.steps_per_report, scenario.report_period_s) == (240, 20, 300)
env = EVAggregateEnv(scenario, None, soc_noise=0.01)
observation, info = env.reset(seed=0, options={"minari_autoseed": False})
for _ in range(240):
    seen = Observation(observation)
    observation, reward, terminated, truncated, info = env.step(np.r_[seen.charging, np.zeros(32)])
assert truncated and reward == -abs(info["power_kw"] - info["reference_kw"]) / env.rated_kw
assert {"plug_in_h", "capacity_kwh", "soc", "state"} <= env.vehicles().keys()

episode = env.episode()
fields = ("scenario", "rated_kw", "series", "distribution", "vehicles", "switches")
rebuilt = Episode(*(getattr(episode, name) for name in fields), episode.discharged_cycles)
assert len(rebuilt.to_dict()["share_idle"]) == 240 and rebuilt.plot().axes
for name in (
    *("mae_kw", "mae_share", "rmse_kw", "p99_kw", "pjm_score", "switches_per_vehicle_day"),
    *("cycles_per_vehicle_day", "departure_soc", "departures_below_demand"),
):
    assert getattr(metrics, name)(rebuilt) == getattr(metrics, name)(episode)
assert {"observation_space", "action_space", "scenario", "rng"} <= {
    field.name for field in dataclasses.fields(Task)
} and callable(Task.sample_episode)

model = StateSpaceModel.from_scenario("small", seed=1, start_h=18)
assert len(model.forecast(model.step(model.x, 0), 3, u=0, plug_events=0)["power_kw"]) == 3
model = StateSpaceModel.from_snapshot([0.5], "charging", 7, 40, discharge_kw=5, n_bins=4)
assert (model.C @ model.x).tolist() == [-7, 5, -7] and model.connected == 1

for single, vector, settings in (
    (wrappers.SwitchingProbabilities, wrappers.VectorSwitchingProbabilities, {"sharpness": 2}),
    (wrappers.DispatchLean, wrappers.VectorDispatchLean, {"period_s": 60, "knots": 3, "reach": 2}),
):
    one = single(gym.make("ev_gym:EVAggregate-v0", **small), **settings)
    many = gym.make_vec("EVAggregate-v0", 2, threads=2, autoreset_mode="SameStep", **small)
    many = vector(many, **settings)
    one.reset(seed=0), many.reset(seed=0)
    assert one.step(one.action_space.high)[1] == many.step(many.action_space.high)[1][0]
    assert len(many.unwrapped.episodes()) == len(many.unwrapped.rated_kw) == 2

fleets = EVAggregateVecEnv(2, "small", wrapper=wrappers.VectorDispatchLean, **small)
save_policy(PPO("MlpPolicy", fleets, n_steps=32), "lean.npz", action={"kind": "lean"})

try:
    gym.make("EVAggregate-v0", n_ev=1)
except InputError as error:
    assert isinstance(error, ValueError)
else:
    raise AssertionError("a misspelt setting passed")
