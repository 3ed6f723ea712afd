"""The runs behind the paper's results, and its two definitions of error."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ev_gym import Episode
from ev_gym.toolkit import load_scenario

from ..controllers.rules import paper, uncontrolled
from ..task import run_episode
from .imm import run_imm

MODELS = {"SSM": "ssm", "eSSM": "essm"}
QUANTITIES = ("upper", "lower", "power")
# Table III as printed, in percent: upper bound, lower bound, power.
PUBLISHED = {
    (500, "SSM"): (6.78e-15, 78.61, 2.84),
    (500, "eSSM"): (6.78e-15, 2.84, 2.84),
    (5000, "SSM"): (3.18e-4, 71.29, 2.56),
    (5000, "eSSM"): (3.18e-4, 2.56, 2.56),
    (10_000, "SSM"): (1.11e-3, 67.66, 2.87),
    (10_000, "eSSM"): (1.11e-3, 2.87, 2.87),
}
# From each hour, a request as a share of the rated power. It fills both boundary states.
SCRIPT = (
    (0, 0.5),
    (3, -0.12),
    (6, -0.25),
    (9, -0.05),
    (12, 0.08),
    (15, 0.3),
    (18, 0.52),
    (21, -0.2),
)


def errors_percent(episode: Episode, quantity: str) -> tuple[float, float]:
    """The model's summed absolute error, over the summed truth and over the summed estimate."""
    true, estimate = episode.series[f"{quantity}_kw"], episode.series[f"model_{quantity}_kw"]
    error = 100 * abs(estimate - true).sum()
    return error / abs(true).sum(), error / abs(estimate).sum()


def table_three(seeds: range, advance: Callable[[], None]) -> list[dict[str, Any]]:
    rows = []
    for (n_evs, method), published in PUBLISHED.items():
        scenario, errors = load_scenario(n_evs=n_evs, model=MODELS[method]), []
        for seed in seeds:
            episode = run_episode(uncontrolled, scenario, seed)
            errors.append([errors_percent(episode, quantity) for quantity in QUANTITIES])
            advance()
        for quantity, printed, ours in zip(
            QUANTITIES, published, np.mean(errors, axis=0), strict=True
        ):
            rows.append(
                {
                    "n_evs": n_evs,
                    "model": method,
                    "quantity": quantity,
                    "published_percent": printed,
                }
                | {"of_true_percent": ours[0], "of_estimate_percent": ours[1]}
            )
    return rows


def uncontrolled_runs(seed: int) -> dict[str, Episode]:
    return {name: run_episode(uncontrolled, "paper", seed, model=m) for name, m in MODELS.items()}


def controlled_runs(seed: int) -> dict[str, Episode]:
    scenario = load_scenario(script=SCRIPT)
    by_model = {name: run_episode(paper, scenario, seed, model=m) for name, m in MODELS.items()}
    return {"IMM": run_imm(scenario, seed), **by_model}
