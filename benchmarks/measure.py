"""The measurements. Times are by the wall clock."""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import NamedTuple

import gymnasium as gym
import numpy as np

from ev_agents import Task
from ev_agents.controllers import BUILT_IN
from ev_gym.scenario import load_scenario
from tests.plant.plain_plant import PlainPlant, broadcast_odds

ID = "ev_gym:EVAggregate-v0"
ACTIONS = np.random.default_rng(0).uniform(0, 0.02, (256, 42)).astype(np.float32)


class Timing(NamedTuple):
    reset_s: float
    step_s: float
    steps: float
    connected: float  # on average

    @property
    def total_s(self) -> float:
        return self.reset_s + self.steps * self.step_s

    @property
    def vehicle_steps_per_s(self) -> float:
        """With the reset included."""
        return self.steps * self.connected / self.total_s


def episode(controller: str | None = None, rounds: int = 5, **options: float) -> Timing:
    """The medians of whole episodes, under a built-in controller or else dense random actions."""
    env, timings = gym.make(ID, **options), []
    steps = env.unwrapped.scenario.n_steps
    for seed in range(rounds):
        task, actions = Task.of(load_scenario(**options), seed), itertools.cycle(list(ACTIONS))
        policy = (
            BUILT_IN[controller].controller(task) if controller else lambda _, a=actions: next(a)
        )
        began_s = time.perf_counter()
        observation, connected = env.reset(seed=seed)[0], 0
        reset_s = time.perf_counter() - began_s
        for _ in range(steps):
            observation, _, _, _, info = env.step(policy(observation))
            connected += info["connected"]
        step_s = (time.perf_counter() - began_s - reset_s) / steps
        timings.append(Timing(reset_s, step_s, steps, connected / steps))
    return Timing(*map(statistics.median, zip(*timings, strict=True)))


def plain_vehicle_steps_per_s(n_evs: int) -> float:
    env, rng = gym.make(ID, n_evs=n_evs).unwrapped, np.random.default_rng(0)
    odds = broadcast_odds(env.reset(seed=0)[0][:33], ACTIONS[0])
    plant, vehicle_steps, began_s = PlainPlant(env.vehicles(), env.scenario), 0, time.perf_counter()
    for _ in range(env.scenario.n_steps):
        rows = plant.connected()
        plant.step(odds, rows, rng.random(len(rows)))
        vehicle_steps += len(rows)
    return vehicle_steps / (time.perf_counter() - began_s)


def fleets_step_s(count: int, n_evs: int, steps: int, *ways: str | int | None) -> list[float]:
    """A step of `count` fleets: in a Python "loop", or in the vector environment with threads."""

    def stepper(way: str | int | None) -> Callable[[np.ndarray], object]:
        if way == "loop":
            envs = [gym.make(ID, n_evs=n_evs) for _ in range(count)]
            for seed, env in enumerate(envs):
                env.reset(seed=seed)
            return lambda actions: [env.step(u) for env, u in zip(envs, actions, strict=True)]
        vector = gym.make_vec(ID, count, n_evs=n_evs, threads=way)
        vector.reset(seed=0)
        return vector.step

    # The ways take turns, so that a slow spell of the machine hits them all.
    steppers, totals_s = list(map(stepper, ways)), [0.0] * len(ways)
    for _, (index, step) in itertools.product(range(10), enumerate(steppers)):
        began_s = time.perf_counter()
        for start in range(steps // 10):
            step(ACTIONS[start % 200 :][:count])
        totals_s[index] += time.perf_counter() - began_s
    return [total_s / steps for total_s in totals_s]


def ppo_steps_per_s() -> float:
    import torch
    from stable_baselines3 import PPO

    from ev_gym.sb3 import EVAggregateVecEnv

    torch.set_num_threads(1)
    model = PPO("MlpPolicy", EVAggregateVecEnv(16), n_steps=512, batch_size=512, seed=0).learn(1)
    began_s = time.perf_counter()
    model.learn(65_536)
    return model.num_timesteps / (time.perf_counter() - began_s)


def start_up_s(warm: bool) -> float:
    """A new interpreter that imports, makes, resets and steps."""
    code = f"import gymnasium as g; e = g.make({ID!r}); e.reset(); e.step(e.action_space.sample())"
    with tempfile.TemporaryDirectory() as empty:
        times_s = []
        for _ in range(5 if warm else 1):
            began_s = time.perf_counter()
            variables = os.environ | ({} if warm else {"NUMBA_CACHE_DIR": empty})
            subprocess.run([sys.executable, "-c", code], env=variables, check=True)
            times_s.append(time.perf_counter() - began_s)
    return statistics.median(times_s)


def peak_memory_mb(n_evs: int) -> float:
    """Of a new process over two resets and a day. Linux only."""
    code = (
        f"import gymnasium as g; e = g.make({ID!r}, n_evs={n_evs}); e.reset(); e.reset()\n"
        "while not e.step(e.action_space.low)[3]: pass\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", code])) * 1024 / 1e6
