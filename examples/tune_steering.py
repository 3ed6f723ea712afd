"""Tune the controller `predictive` for one scenario, without a neural network.

A constant action of `DispatchSteering` is a tuned `predictive`. This script searches for the one
with the lowest `cost_kw` by the cross-entropy method: it tries random actions, and draws the next
ones near the best of them. It then tests the result on other days, and writes it as a controller
for the leaderboard. A learned policy that cannot beat this constant has learned little.
"""

import argparse
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from ev_gym.wrappers import VectorDispatchSteering

FIRST_TEST_SEED = 2**31  # validation seeds begin here, far above the leaderboard's
FIRST_TUNING_SEED = 2**31 + 1_000_000
CONTROLLER_FILE = """\
from ev_agents import as_controller
from ev_gym.wrappers import DispatchSteering

ACTION = {action}
controller = as_controller(lambda observation: ACTION, DispatchSteering)
"""

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="regulation")
parser.add_argument("--n-evs", type=int, default=2000, help="the largest fleet to tune on")
parser.add_argument("--generations", type=int, default=12)
parser.add_argument("--pairs", type=int, default=10, help="pairs of actions in a generation")
parser.add_argument("--episodes", type=int, default=4, help="days on which each action is tried")
parser.add_argument("--test-episodes", type=int, default=16, help="days at the scenario's size")
parser.add_argument("--seed", type=int, default=0, help="of the search")
parser.add_argument("--out", type=Path, default=Path("tuned_steering.py"))
args = parser.parse_args()


def make_fleets(count: int, **settings: Any) -> Any:
    fleets = gym.make_vec(
        "EVAggregate-v0", count, scenario=args.scenario, objective="cost", **settings
    )
    return VectorDispatchSteering(fleets)


def costs_kw(fleets: Any, action: np.ndarray, first_seed: int) -> np.ndarray:
    """Each fleet's `cost_kw` under a constant action. The rewards sum to it, but for a factor."""
    fleets.reset(seed=first_seed)
    actions = np.tile(action, (fleets.num_envs, 1))
    returns, ended = np.zeros(fleets.num_envs), False
    while not ended:
        _, rewards, _, truncations, _ = fleets.step(actions)
        returns, ended = returns + rewards, truncations.all()
    return -returns * fleets.unwrapped.rated_kw / fleets.unwrapped.scenario.n_steps


test_fleets = make_fleets(args.test_episodes)
full_size = test_fleets.unwrapped.scenario.n_evs
tuning_fleets = make_fleets(args.episodes, n_evs=min(args.n_evs, full_size))

rng = np.random.default_rng(args.seed)
mean, std = np.zeros(13), np.full(13, 0.4)
for generation in range(args.generations):
    # Opposite pairs keep the mean from drifting in entries that have no effect.
    noise = std * rng.standard_normal((args.pairs, 13))
    candidates = np.clip(mean + np.vstack([noise, -noise]), -1, 1)
    # Days differ far more than actions do, so all candidates play the same days. Each generation
    # gets new ones, so that the search cannot fit a few of them.
    first_seed = FIRST_TUNING_SEED + generation * args.episodes
    costs = [costs_kw(tuning_fleets, action, first_seed).mean() for action in candidates]
    best = candidates[np.argsort(costs)[: max(2, args.pairs // 2)]]
    # The spread is taken about the old mean, so it stays wide while the search still moves.
    std = 0.7 * std + 0.3 * np.sqrt(np.square(best - mean).mean(axis=0))
    mean = 0.3 * mean + 0.7 * best.mean(axis=0)
    print(f"Generation {generation + 1}: costs from {min(costs):.1f} to {max(costs):.1f} kW")

constant = mean.round(2)
args.out.write_text(CONTROLLER_FILE.format(action=constant.tolist()))
tuned_kw = costs_kw(test_fleets, constant, FIRST_TEST_SEED).mean()
predictive_kw = costs_kw(test_fleets, np.zeros(13), FIRST_TEST_SEED).mean()
print(f"Constant: {constant.tolist()}")
print(f"On other days it costs {tuned_kw:.1f} kW, and predictive {predictive_kw:.1f} kW.")
print(f"Cost over predictive's: {tuned_kw / predictive_kw:.3f}")
print(f"ev-gym leaderboard --scenario {args.scenario} --controller {args.out}:controller")
