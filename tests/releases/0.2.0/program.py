"""A program written against every public name of 0.2.0. It must keep running as it is."""

import copy
import pickle

import gymnasium as gym
import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

from ev_agents import Task, as_controller, load_controller, metrics, run_episode, save_policy
from ev_gym import (
    Episode,
    EVAggregateEnv,
    EVReserveEnv,
    InputError,
    Observation,
    ReserveObservation,
    Scenario,
    StateSpaceModel,
    wrappers,
)
from ev_gym.sb3 import EVAggregateVecEnv, EVReserveVecEnv

small = {"n_evs": 40, "duration_h": 1, "start_h": 18}

# Tracking
scenario = Scenario(**small, reference="regulation")
env = EVAggregateEnv(scenario, "rgb_array", threads=1, soc_noise=0.01)
observation, info = env.reset(seed=0, options={"n_evs": 50})
assert observation.shape == (45,) and env.action_space.shape == (42,) and env.scenario.n_evs == 50
for name in (
    *("x", "charging", "idle", "discharging", "empty", "full", "forced", "reference", "schedule"),
    *("meter", "power", "upper", "lower", "charge_rating", "discharge_rating", "connected"),
    *("time_sin", "time_cos", "report_age"),
):
    assert np.isfinite(getattr(Observation(observation), name)).all()
twins = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
assert twins[0].step(np.zeros(42))[1] == twins[1].step(np.zeros(42))[1]
for _ in range(env.scenario.n_steps):
    u = np.r_[0.1 * Observation(observation).charging, np.zeros(32)]
    observation, reward, terminated, truncated, info = env.step(u)
assert truncated and not terminated and env.render().ndim == 3
assert reward == -abs(info["power_kw"] - info["reference_kw"]) / env.rated_kw
assert info.keys() >= {
    *("time_h", "connected", "reference_kw", "power_kw", "upper_kw", "lower_kw", "model_power_kw"),
    *("model_upper_kw", "model_lower_kw", "switches", "discharged_kwh", "shortfall_kwh"),
}
assert env.vehicles().keys() >= {
    *("plug_in_h", "plug_out_h", "stated_plug_out_h", "charge_kw", "discharge_kw", "capacity_kwh"),
    *("charge_efficiency", "discharge_efficiency", "initial_soc", "demanded_soc", "taper_soc"),
    *("response_delay_s", "soc", "state"),
}
episode = env.episode()
env.close()
fields = ("scenario", "rated_kw", "series", "distribution", "vehicles", "switches")
rebuilt = Episode(*(getattr(episode, name) for name in fields), episode.discharged_cycles, None)
assert len(rebuilt.to_dict()["time_h"]) == 240 and rebuilt.plot().axes
for name in (
    *("mae_kw", "mae_share", "rmse_kw", "p99_kw", "pjm_score", "switches_per_vehicle_day"),
    *("cycles_per_vehicle_day", "departure_soc", "departures_below_demand"),
    *("shortfall_kwh_per_session", "out_of_band_kw"),
):
    assert getattr(metrics, name)(rebuilt) == getattr(metrics, name)(episode)

# The reserve market
market = {"n_evs": 40, "duration_h": 2, "start_h": 18, "product": {"step_kw": 0}}
env = EVReserveEnv("reserve", None, threads=1, **market)
observation, terminated = env.reset(seed=0)[0], False
assert observation.shape == (68,)
for name in (
    *("x", "connected", "time_sin", "time_cos", "schedule", "hold_upper", "hold_lower", "centre"),
    *("ahead", "time_left", "open", "mean_energy_price", "energy_prices", "reserve_prices"),
):
    assert np.isfinite(getattr(ReserveObservation(observation), name)).all()
while not terminated:
    named = ReserveObservation(observation)
    action = named.action(share=0.7, baseline=named.centre)
    observation, reward, terminated, truncated, info = env.step(action)
parts = ("income", "energy", "wear", "shortfall")
assert info.keys() >= {"profit", *parts, "bid_kw", "delivered_kw", "score"}
episode = env.episode()
assert len(episode.blocks["profit"]) == 2 and episode.plot().axes
assert np.isclose(metrics.profit(episode), sum(getattr(metrics, name)(episode) for name in parts))
assert metrics.mean_bid_kw(episode) > 0
assert metrics.delivered_share(episode) == 1 - metrics.short_share(episode)
for product in ("fcr-n", "fcr-d-up", "fcr", "gb-dr-low", "pjm"):
    assert Scenario(product=product).product.block_h in (1, 4)

# The model by itself
model = StateSpaceModel.from_scenario("small", seed=1, start_h=18)
forecast = model.forecast(model.step(model.x, np.zeros(42)), steps=3, u=0, plug_events=0)
assert forecast.keys() >= {"time_h", "power_kw", "upper_kw", "lower_kw"}
assert (model.A.shape, model.B.shape, model.C.shape) == ((33, 33), (33, 42), (3, 33))
model = StateSpaceModel.from_snapshot(
    soc=[0.5], mode=["charging"], charge_kw=7, capacity_kwh=40, taper_soc=0.8
)
assert np.allclose(model.C @ model.x, [-7, 7, -7])

# Wrappers, and many fleets at once
for name, settings in (
    ("SwitchingProbabilities", {"sharpness": 2, "knots": 3}),
    ("DispatchLean", {"period_s": 60, "knots": 3, "reach": 2}),
    ("DispatchCorrection", {"reach": 0.02, "memory_steps": 3}),
):
    one = getattr(wrappers, name)(gym.make("ev_gym:EVAggregate-v0", **small), **settings)
    many = gym.make_vec("EVAggregate-v0", 2, threads=2, autoreset_mode="SameStep", **small)
    many = getattr(wrappers, f"Vector{name}")(many, **settings)
    one.reset(seed=0), many.reset(seed=0)
    assert one.step(one.action_space.high)[1] == many.step(many.action_space.high)[1][0]
for name, options in (("EVDispatch-v0", small | {"reach": 0.02}), ("EVReserve-v0", market)):
    one, many = gym.make(name, **options), gym.make_vec(name, 2, **options)
    one.reset(seed=0), many.reset(seed=0)
    assert one.step(one.action_space.high)[1] == many.step(many.action_space.high)[1][0]
    assert len(many.unwrapped.episodes()) == 2


# Controllers
def switch_nobody(task):
    assert isinstance(task, Task) and task.observation_space.shape == (45,)
    assert task.scenario.n_evs == 40 and 0 <= task.rng.random() < 1
    assert task.sample_episode(10, controller=load_controller("paper"), day=0).scenario.n_evs == 10
    return lambda observation: np.zeros(task.action_space.shape)


assert run_episode(switch_nobody, "regulation", seed=1, **small).switches == 0
for name in (
    *("uncontrolled", "random", "paper", "paper-ssm", "priority", "feedback", "predictive", "mpc"),
    *("ppo", "ppo-dispatch", "ppo-general"),
):
    assert metrics.mae_kw(run_episode(load_controller(name), **small)) >= 0
for name in ("uncontrolled", "smart-charging", "steady", "planner", "ppo-reserve"):
    assert np.isfinite(metrics.profit(run_episode(load_controller(name), "reserve", **market)))
for name in ("paper", "regulation", "small", "faulty", "realistic", "residential", "workplace"):
    assert gym.make("EVAggregate-v0", scenario=name).observation_space.shape == (45,)
stacked = as_controller(
    lambda frames: [-0.2, -0.1, 0, 0.1, 0.2],
    wrappers.DispatchLean,
    lambda env: gym.wrappers.FrameStackObservation(env, 4),
)
assert run_episode(stacked, **small).switches > 0

# Models of stable-baselines3
fleets = VecNormalize(EVAggregateVecEnv(2, "small", wrapper=wrappers.VectorDispatchLean, **small))
model = PPO("MlpPolicy", fleets, n_steps=32)
save_policy(model, "lean.npz", action={"kind": "lean"}, normaliser=fleets)
save_policy(PPO("MlpPolicy", EVReserveVecEnv(2, "reserve", **market), n_steps=32), "bidder.npz")
assert run_episode(load_controller("lean.npz"), **small).blocks is None
assert run_episode(load_controller("bidder.npz"), **market).blocks is not None

try:
    gym.make("EVAggregate-v0", n_ev=1)
except InputError as error:
    assert isinstance(error, ValueError)
else:
    raise AssertionError("a misspelt setting passed")
