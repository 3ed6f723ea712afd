"""Predict the fleet's power from the meter and the broadcasts alone.

The model is told nothing about single vehicles. It assumes that the next change in power is linear
in the recent broadcasts and the recent changes, and it keeps fitting that line while it predicts.
The script ranks it beside `persistence`, which predicts that the power stays as it is.
"""

import argparse
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

LAGS = 3  # vehicles answer late, so earlier broadcasts still move the power
MEMORY_STEPS = 240  # the fleet changes through the day, so older steps fade from the fit
RIDGE = 1e-6  # holds the weights at 0, which is persistence, until there is evidence

Prediction = tuple[float, None, None]  # the power in kW, and neither bound


def regression(task: Any) -> Callable[[Any], Prediction]:
    """The model for one episode. `ev-gym models` calls its `predict` before each step."""
    history = np.zeros((LAGS, 6))  # a row for each recent step, with the newest first
    gram, moments = np.zeros((history.size, history.size)), np.zeros(history.size)
    last_step = None

    def predict(step: Any) -> Prediction:
        nonlocal history, gram, moments, last_step
        last_step = last_step or step
        change = (step.meter_kw - last_step.meter_kw) / task.scenario.n_evs

        # The meter has just shown what the last inputs did, so add that to the least-squares fit.
        inputs, fading = history.ravel(), 1 - 1 / MEMORY_STEPS
        gram, moments = fading * gram + np.outer(inputs, inputs), fading * moments + change * inputs
        weights = np.linalg.solve(gram + RIDGE * np.eye(history.size), moments)

        switching = step.probabilities[:-2].reshape(4, -1).mean(axis=1)  # by kind of switch
        commands = np.r_[switching, step.curtailment - last_step.curtailment]
        newest = np.r_[commands * step.connected / task.scenario.n_evs, change]
        history, last_step = np.vstack([newest, history[:-1]]), step
        return step.meter_kw + history.ravel() @ weights * task.scenario.n_evs, None, None

    return predict


if __name__ == "__main__":  # the command below imports this file to get `regression`
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="realistic")
    parser.add_argument("--controller", default="paper")
    parser.add_argument("--n-evs", type=int, default=10_000)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--episodes", type=int, default=4)
    args = parser.parse_args()

    command = [sys.executable, "-m", "ev_agents", "models"]  # the same as `ev-gym models`
    command += ["--meter-only", "--model", f"{__file__}:regression"]
    command += ["--scenario", args.scenario, "--controller", args.controller]
    command += ["--set", f"n_evs={args.n_evs}", "--set", f"duration_h={args.hours}"]
    command += ["--episodes", str(args.episodes), "--first-seed", str(2**31)]
    sys.exit(subprocess.run(command).returncode)
