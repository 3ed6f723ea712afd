"""Redraw the docs' figures that `ev-gym paper` does not. Give run folders for learning curves."""

import csv
import re
import sys
from pathlib import Path

import gymnasium as gym
from matplotlib.image import imsave

from ev_agents import Task
from ev_agents.controllers.rules import feedback
from ev_gym.drawing import finish, new_figure, save
from ev_gym.scenario import load_scenario

HERE = Path(__file__).parent


def draw_episode() -> None:
    env = gym.make("ev_gym:EVAggregate-v0", render_mode="rgb_array").unwrapped
    policy, observation = feedback(Task.of(load_scenario(), 1)), env.reset(seed=1)[0]
    for step in range(env.scenario.n_steps):
        observation = env.step(policy(observation))[0]
        if step == 4700:
            imsave(HERE / "render.png", env.render())
    figure = env.episode().plot()
    figure.set_size_inches(8, 4.8)
    save(figure, HERE / "episode.png")


def draw_learning_curves(runs: list[Path]) -> None:
    """The folders are named RECIPE-SEED."""
    recipes = sorted({re.sub(r"-\d+$", "", run.name) for run in runs})
    figure, panels = new_figure(1, len(recipes), (3.6 * len(recipes), 3.4), squeeze=False)
    for axes, recipe in zip(panels[0], recipes, strict=True):
        for run in runs:
            if seed := re.fullmatch(rf"{recipe}-(\d+)", run.name):
                rows = list(csv.DictReader((run / "evaluations.csv").read_text().splitlines()))
                steps, errors_kw, paper_kw = ([float(row[key]) for row in rows] for key in rows[0])
                axes.plot([step / 1e6 for step in steps], errors_kw, label=f"seed {seed[1]}")
        axes.axhline(paper_kw[0], color="black", linestyle=":", label="paper")
        axes.set_ylim(0, min(axes.get_ylim()[1], 2500 if min(errors_kw) < 2000 else 1e9))
        finish(axes, "Steps (millions)", "Validation error (kW)", recipe, columns=2)
    save(figure, HERE / "learning-curves.png")


if __name__ == "__main__":
    draw_episode()
    if sys.argv[1:]:
        draw_learning_curves(sorted(map(Path, sys.argv[1:])))
