"""Train PPO with five seeds, and write the result as a LaTeX table for a paper.

One training run can be lucky, so the runs are ranked as one group. The group's 95% interval allows
for the luck of training as well as for that of the days. This needs the `train` extra.
"""

import argparse
from pathlib import Path
from typing import Any

import torch
from stable_baselines3 import PPO

from ev_agents import rank, save_policy
from ev_gym.sb3 import EVAggregateVecEnv
from ev_gym.wrappers import VectorDispatchCorrection

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="realistic")
parser.add_argument("--n-evs", type=int, default=2000)
parser.add_argument("--hours", type=float, default=24)
parser.add_argument("--seeds", type=int, default=5, help="training runs")
parser.add_argument("--steps", type=int, default=40_000, help="of each run")
parser.add_argument("--episodes", type=int, default=8, help="days on which each run is scored")
parser.add_argument("--out", type=Path, default=Path("runs/five-seeds"))
args = parser.parse_args()

torch.set_num_threads(1)  # more only slow a network this small
args.out.mkdir(parents=True, exist_ok=True)
settings: dict[str, Any] = {"n_evs": args.n_evs, "duration_h": args.hours}

policies = [args.out / f"seed-{seed}.npz" for seed in range(args.seeds)]
for seed, path in enumerate(policies):
    env = EVAggregateVecEnv(
        16,
        args.scenario,
        wrapper=VectorDispatchCorrection,
        vary={"start_h": {"low": 0, "high": 24}},  # a short run then meets every time of day
        **settings,
    )
    # The fleets take 16 seeds in a row, so the runs' seeds are spaced to give them other days.
    model = PPO(
        "MlpPolicy",
        env,
        n_steps=128,
        batch_size=512,
        gamma=0.8,
        learning_rate=2e-3,
        seed=100 * seed,
    )
    save_policy(model.learn(args.steps), path)
    print(f"Trained {path}")

board = rank(
    [*policies, "paper", "predictive"],
    args.scenario,
    args.episodes,
    first_seed=500_000,  # keep the default, the leaderboard's seeds, for your final result
    group={"PPO": str(args.out / "seed-*.npz")},
    **settings,
)
print(board)

table = board.to_dict()
lines = [
    r"\begin{tabular}{lrr}",
    r"Controller & Score (kW) & Switches per vehicle and day \\",
    r"\hline",
]
for row, name in enumerate(table["controller"]):
    score = rf"${table['score'][row]:.1f} \pm {table['score_margin'][row]:.1f}$"
    lines.append(rf"{name} & {score} & {table['switches_per_vehicle_day'][row]:.1f} \\")
(args.out / "table.tex").write_text("\n".join([*lines, r"\end{tabular}", ""]))
print(f"The table is in {args.out / 'table.tex'}.")
