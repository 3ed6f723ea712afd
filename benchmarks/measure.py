"""The measurements. Times are by the wall clock."""

import contextlib
import itertools
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import gymnasium as gym
import numpy as np

from ev_gym.support.threads import available_cores
from ev_gym.toolkit import predictive_policy, roll_out
from tests.plant.plain_plant import PlainPlant, mode_probabilities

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


def episode(rounds: int = 5, **options: float | str) -> Timing:
    """The medians of whole episodes on one thread, under dense random actions."""
    env, timings = gym.make(ID, threads=1, **options), []
    steps, shape = env.unwrapped.scenario.n_steps, (256, *env.action_space.shape)
    dense = list(np.random.default_rng(0).uniform(0, 0.02, shape).astype(np.float32))
    for seed in range(rounds):
        began_s = time.perf_counter()
        env.reset(seed=seed)
        reset_s = time.perf_counter() - began_s
        actions = itertools.islice(itertools.cycle(dense), steps)
        connected = sum(env.step(u)[4]["connected"] for u in actions)
        step_s = (time.perf_counter() - began_s - reset_s) / steps
        timings.append(Timing(reset_s, step_s, steps, connected / steps))
    return Timing(*map(statistics.median, zip(*timings, strict=True)))


def in_turns_s(rounds: int, *works: Callable[[int], object]) -> list[float]:
    """The median time of each. They take turns, so that a slow spell of the machine hits all."""
    times_s = np.zeros((rounds, len(works)))
    for number, (index, work) in itertools.product(range(rounds), enumerate(works)):
        began_s = time.perf_counter()
        work(number)
        times_s[number, index] = time.perf_counter() - began_s
    return np.median(times_s, axis=0).tolist()


def days_s() -> list[float]:
    """One in the reserve market; then, rolled out under `predictive`, one of `realistic` with each
    of `essm` and `lockout`, and one of `home`."""
    market = gym.make("EVReserve-v0")

    def sell(seed: int) -> None:
        market.reset(seed=seed)
        while not market.step([0.4, 0])[2]:
            pass

    def tracker(**options: str) -> Callable[[int], None]:
        env = gym.make(ID, start_h=12, **options)

        def track(seed: int) -> None:
            env.reset(seed=seed)
            roll_out(env, predictive_policy(env.scenario), env.scenario.n_steps)

        return track

    realistic = (tracker(scenario="realistic", model=model) for model in ("essm", "lockout"))
    return in_turns_s(31, sell, *realistic, tracker(scenario="home"))


def _stepper(steps: int, **options: float | str | None) -> Callable[[int], object]:
    env = gym.make(ID, **options)
    env.reset(seed=0)
    return lambda _: [env.step(ACTIONS[step % 256]) for step in range(steps)]


def one_fleet_step_s(scenario: str) -> list[float]:
    """Of 1,000,000 vehicles through a day, on one thread and on two.

    The turns are long, since a virtual machine can take a second to get its second core going.
    """
    fleets = (_stepper(1152, scenario=scenario, n_evs=1_000_000, threads=n) for n in (1, 2))
    return [each_s / 1152 for each_s in in_turns_s(5, *fleets)]


@contextlib.contextmanager
def _busy_cores() -> Iterator[None]:
    code = [sys.executable, "-c", "while True: pass"]
    loops = [subprocess.Popen(code) for _ in range(available_cores())]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def crowded_fleet_s() -> list[float]:
    """Of 350,000 vehicles beside a busy loop on each core, with one thread and the default."""
    fleets = [_stepper(600, n_evs=350_000, threads=threads) for threads in (1, None)]
    with _busy_cores():
        return in_turns_s(9, *fleets)


def plain_vehicle_steps_per_s(n_evs: int) -> float:
    env, rng = gym.make(ID, n_evs=n_evs).unwrapped, np.random.default_rng(0)
    probabilities = mode_probabilities(env.reset(seed=0)[0][:33], ACTIONS[0])
    plant, vehicle_steps, began_s = PlainPlant(env.vehicles(), env.scenario), 0, time.perf_counter()
    for _ in range(env.scenario.n_steps):
        rows = plant.connected()
        plant.step(probabilities, rows, rng.random(len(rows)))
        vehicle_steps += len(rows)
    return vehicle_steps / (time.perf_counter() - began_s)


def fleets_step_s(count: int) -> list[float]:
    """A step of `count` fleets in a Python loop, and in the vector environment."""
    envs, vector = [gym.make(ID) for _ in range(count)], gym.make_vec(ID, count)
    vector.reset(seed=0)
    for seed, env in enumerate(envs):
        env.reset(seed=seed)
    batches = [ACTIONS[start:][:count] for start in range(200)]

    def loop(_: int) -> None:
        for actions in batches:
            for env, u in zip(envs, actions, strict=True):
                env.step(u)

    return [s / 200 for s in in_turns_s(25, loop, lambda _: [*map(vector.step, batches)])]


def ppo_steps_per_s() -> float:
    import torch
    from stable_baselines3 import PPO

    from ev_gym.sb3 import EVAggregateVecEnv

    torch.set_num_threads(1)
    model = PPO("MlpPolicy", EVAggregateVecEnv(16), n_steps=512, batch_size=512, seed=0).learn(1)
    began_s = time.perf_counter()
    model.learn(65_536)
    return model.num_timesteps / (time.perf_counter() - began_s)


def start_up_s() -> float:
    """A new interpreter that imports, makes, resets and steps."""
    code = f"import gymnasium as g; e = g.make({ID!r}); e.reset(); e.step(e.action_space.sample())"
    return in_turns_s(5, lambda _: subprocess.run([sys.executable, "-c", code], check=True))[0]


def peak_memory_mb(**options: float | str) -> float:
    """Of a new process over two resets and some steps. Linux only."""
    code = (
        f"import gymnasium as g; e = g.make({ID!r}, **{options}); e.reset(); e.reset()\n"
        "for _ in range(500): e.step(e.action_space.low)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", code])) * 1024 / 1e6
