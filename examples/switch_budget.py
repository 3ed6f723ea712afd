"""Train PPO to follow the reference while it keeps within a budget of switches.

At each step the policy chooses how much of the paper's rule to carry out. Each switch is charged a
price, which is the Lagrange multiplier. After each round of training the price rises if the policy
switched more than the budget allows, and falls if it switched less. So nobody has to guess the
price. This needs the `train` extra.
"""

import argparse
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from ev_agents import as_controller, metrics, policy_for, rank
from ev_gym import Observation

N_ENVS = 8
STEP_SIZE = 5  # what a round that switches twice as often as it should adds to the multiplier
MARGIN = 0.95  # a policy that aims at the budget itself exceeds it in half of all tests

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--budget", type=float, default=20, help="switches per vehicle and day")
parser.add_argument("--n-evs", type=int, default=1000)
parser.add_argument("--hours", type=float, default=1, help="of an episode, from 19:00")
parser.add_argument("--rounds", type=int, default=40, help=f"of {N_ENVS} training episodes each")
parser.add_argument("--episodes", type=int, default=32, help="on which to test the policy")
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()


class PricedSwitches(gym.Wrapper):
    """The action scales the paper's rule from a hundredth, at -1, to all of it, at 1."""

    def __init__(self, env: gym.Env) -> None:
        super().__init__(env)
        self.action_space = gym.spaces.Box(-1, 1, (1,))
        self.observation_space = gym.spaces.Box(-np.inf, np.inf, (2,))
        self.multiplier = 0.0
        self.last_episode_switches = 0.0  # per vehicle and day, as the leaderboard counts them

    def reset(self, **arguments: Any) -> Any:
        self.array, info = self.env.reset(**arguments)
        self.rule, self.switches = policy_for("paper", self.env), 0
        return self.features(), info

    def step(self, action: np.ndarray) -> Any:
        u = 10 ** (action[0] - 1) * self.rule(self.array)
        self.array, reward, terminated, truncated, info = self.env.step(u)
        added, self.switches = info["switches"] - self.switches, info["switches"]
        # PPO learns faster from rewards that are not far below 1.
        reward = 10 * (float(reward) - self.multiplier * added / args.n_evs)
        if truncated:
            episode = self.get_wrapper_attr("episode")()
            self.last_episode_switches = metrics.switches_per_vehicle_day(episode)
        return self.features(), reward, terminated, truncated, info

    def features(self) -> np.ndarray:
        """The gap's size, and the request in its direction. Both are scaled to be near 1."""
        observation = Observation(self.array)
        gap = observation.reference - observation.power
        request = observation.reference - observation.schedule
        return 10 * np.array([abs(gap), np.sign(gap) * request], np.float32)


def make_env() -> gym.Env:
    return PricedSwitches(gym.make("EVAggregate-v0", scenario="regulation", **settings))


torch.set_num_threads(1)  # more only slow a network this small
settings: dict[str, Any] = {"n_evs": args.n_evs, "start_h": 19, "duration_h": args.hours}
env = DummyVecEnv([make_env] * N_ENVS)
steps = env.get_attr("scenario")[0].n_steps
model = PPO(
    "MlpPolicy",
    env,
    n_steps=steps,
    batch_size=2 * steps,
    n_epochs=5,
    gamma=0.9,
    learning_rate=2e-3,
    policy_kwargs={"log_std_init": -1.5},
    seed=args.seed,
)

multiplier = 0.0
for number in range(args.rounds):
    model.learn(N_ENVS * steps, reset_num_timesteps=False)
    switches = np.mean(env.get_attr("last_episode_switches"))
    multiplier = max(0.0, multiplier + STEP_SIZE * (switches / (MARGIN * args.budget) - 1))
    env.set_attr("multiplier", multiplier)
    print(f"Round {number + 1}: {switches:.1f} switches, so the multiplier is {multiplier:.2f}")

board = rank(
    {"PPO": as_controller(model, PricedSwitches), "paper": "paper", "uncontrolled": "uncontrolled"},
    "regulation",
    args.episodes,
    first_seed=500_000,  # keep the default, the leaderboard's seeds, for your final result
    budget={"switches_per_vehicle_day": args.budget},
    **settings,
)
table = board.to_dict()
for row, name in enumerate(table["controller"]):
    error_kw, switches = table["score"][row], table["switches_per_vehicle_day"][row]
    verdict = "within" if table["qualifies"][row] else "over"
    print(f"{name}: {error_kw:.0f} kW of error and {switches:.1f} switches, {verdict} the budget")
