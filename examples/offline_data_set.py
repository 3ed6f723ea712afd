"""Record a data set for offline reinforcement learning, which learns without an environment.

A built-in controller plays the episodes. Random noise scales its actions, so that the data also
show what other actions would have done. The file has a row for each step, and the arrays have the
names that the D4RL data sets made usual. Read it with `numpy.load`.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from ev_agents import policy_for

FIRST_SEED = 2**32  # apart from the seeds of the leaderboard and of validation

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="home")
parser.add_argument("--controller", default="predictive")
parser.add_argument("--n-evs", type=int, default=2000)
parser.add_argument("--hours", type=float, default=24)
parser.add_argument("--episodes", type=int, default=10)
parser.add_argument("--noise", type=float, default=0.05, help="as a share of the action")
parser.add_argument("--out", type=Path, default=Path("transitions.npz"))
args = parser.parse_args()

env = gym.make("EVAggregate-v0", scenario=args.scenario, n_evs=args.n_evs, duration_h=args.hours)
rng = np.random.default_rng(0)
columns: dict[str, Any] = defaultdict(list)

for seed in range(FIRST_SEED, FIRST_SEED + args.episodes):
    observation, _ = env.reset(seed=seed)
    policy = policy_for(args.controller, env)
    truncated = False
    while not truncated:
        # Useful entries of u are tiny, so noise that was added to each would drown them.
        action = policy(observation) * rng.normal(1, args.noise)
        action = action.clip(-1, 1).astype(np.float32)
        next_observation, reward, terminated, truncated, _ = env.step(action)
        columns["observations"].append(observation)
        columns["actions"].append(action)
        columns["rewards"].append(reward)
        columns["next_observations"].append(next_observation)
        columns["terminals"].append(terminated)
        columns["timeouts"].append(truncated)  # the day ends, but the fleet would go on
        columns["seeds"].append(seed)
        observation = next_observation

np.savez_compressed(args.out, version=1, **columns)
print(f"{args.out} has {len(columns['rewards']):,} steps from {args.episodes} episodes.")
print(f"The mean return of an episode is {sum(columns['rewards']) / args.episodes:.1f}.")
