"""Redraw the docs' figures that `ev-gym paper` does not.

python docs/figures/draw.py NAME, where NAME is one of

    render | evening | target | loop | states | vehicles | bids | grid | curves RUN_FOLDER...
"""

import csv
import re
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
from matplotlib.image import imsave
from matplotlib.patches import Rectangle

from ev_agents import load_controller, metrics, run_episode
from ev_agents.bidding.pictures import bids_by_hour
from ev_agents.bidding.study import study
from ev_agents.support.tables import markdown_table
from ev_agents.training.config import overridden, read_config
from ev_agents.training.evaluation import Evaluations
from ev_gym.drawing import COLOURS, finish, new_figure, save
from ev_gym.toolkit import Lean, load_scenario, roll_out
from ev_gym.wrappers import DispatchCorrection, GridFrequency

HERE = Path(__file__).parent
EFFECTS = {
    "delay": "response_delay_s",
    "dwell": "min_dwell_s",
    "taper": "taper_soc",
    "departure error": "departure_error_h",
}
IDEAL = dict(zip(EFFECTS.values(), (0, 0, 1, 0), strict=True))
# The settings of `realistic` that leave each effect alone in force.
ALONE = (
    {"none": IDEAL}
    | {
        name: {key: value for key, value in IDEAL.items() if key != setting}
        for name, setting in EFFECTS.items()
    }
    | {"all": {}}
)
VALIDATION_SEED = 2**31
# The rule that each recipe starts from, or else is compared with.
RULES = {
    "ppo-general": "predictive",
    "ppo-dispatch": "feedback",
    "ppo": "paper",
    "ppo-reserve": "planner",
}


def render() -> None:
    env = gym.make("ev_gym:EVAggregate-v0", render_mode="rgb_array")
    env.reset(seed=1)
    roll_out(env, Lean().policy(env.scenario, env.scenario.shapes), 4700)
    imsave(HERE / "render.png", env.render())


def evening() -> None:
    """The tutorial's first episode."""
    options = {"n_evs": 1000, "start_h": 18, "duration_h": 3}
    figure = run_episode(load_controller("predictive"), "home", 0, **options).plot()
    figure.set_size_inches(8, 6)
    save(figure, HERE / "evening.png")


def target() -> None:
    """The README's picture, with the power drawn as a positive number."""
    series = run_episode(load_controller("predictive"), "home", 0, start_h=18, duration_h=3).series
    figure, axes = new_figure(1, 1, (8, 3))
    hours = series["time_h"]
    axes.plot(hours, -series["reference_kw"] / 1000, "black", linewidth=2.2, label="the target")
    axes.plot(hours, -series["power_kw"] / 1000, COLOURS["eSSM"], linewidth=1, label="the cars")
    finish(axes, "Hour of the day", "Power drawn (megawatts)")
    save(figure, HERE / "target.png")


def loop() -> None:
    """What happens in one step, clockwise from the vehicles."""
    figure, axes = new_figure(1, 1, (9.5, 3.9))
    axes.set(xlim=(-0.42, 2.42), ylim=(-0.62, 1.36))
    axes.axis("off")
    parts = (
        ((0, 1), "Vehicles", "plug in, charge\nand leave"),
        (
            (1, 1),
            "Reports and meter",
            "say how full the batteries are,\nand how much power flows",
        ),
        ((2, 1), "Model", "estimates the fleet's state\nbetween the reports"),
        ((2, 0), "Observation", "holds that estimate, the power\nand the reference"),
        ((1, 0), "Controller", "chooses an action\n(you write this part)"),
        ((0, 0), "Broadcast", "tells all vehicles at once to\nslow down, pause or restart"),
    )
    half = np.array([0.39, 0.3])  # of a box's width and height

    def arrow(start: np.ndarray, end: np.ndarray) -> None:
        axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": "black"})

    for (centre, name, text), (following, *_) in zip(parts, (*parts[1:], parts[0]), strict=True):
        colour = COLOURS["full" if name == "Controller" else "band"]
        axes.add_patch(Rectangle(centre - half, *2 * half, color=colour))
        x, y = centre
        axes.text(x, y + 0.15, name, ha="center", va="center", weight="bold", fontsize=12)
        axes.text(x, y - 0.09, text, ha="center", va="center")
        to_edge = np.subtract(following, centre) * half
        arrow(centre + to_edge, following - to_edge)
    arrow(np.array([2, -0.5]), np.array([2, -0.3]))
    axes.text(2, -0.56, "the reference, from the grid", ha="center", va="center")
    save(figure, HERE / "loop.png")


def states() -> None:
    """The entries of x as boxes, and those of u as arrows between them."""
    figure, axes = new_figure(1, 1, (9.5, 4.6))
    axes.set(xlim=(-2.9, 11.6), ylim=(-0.95, 3.95))
    axes.axis("off")

    def box(column: float, row: float, text: str, mode: str) -> None:
        colour = COLOURS[mode]
        axes.add_patch(Rectangle((column - 0.46, row - 0.22), 0.92, 0.44, color=colour))
        ink = "white" if mode == "empty" else "black"
        axes.text(column, row, text, ha="center", va="center", fontsize=9, color=ink)

    def arrow(start: tuple[float, float], end: tuple[float, float], text: str, side: int) -> None:
        axes.annotate("", end, start, arrowprops={"arrowstyle": "->", "linewidth": 1.4})
        x, y = np.mean([start, end], axis=0)
        axes.text(x + 0.18 * side, y, text, ha="left" if side > 0 else "right", va="center")

    for block, mode in enumerate(("charging", "idle", "discharging")):
        axes.text(-2.9, 1.4 * block, mode.capitalize(), va="center", weight="bold")
        for k in range(10):
            box(k, 1.4 * block, f"x[{10 * block + k}]", mode)
    box(-1.15, 1.4, "empty\nx[30]", "empty")
    box(10.15, 1.4, "full\nx[31]", "full")
    box(10.9, 0, "forced\nx[32]", "forced")
    arrow((4, 0.25), (4, 1.15), "stop charging\nu[0:10]", -1)
    arrow((4, 1.65), (4, 2.55), "start discharging\nu[10:20]", -1)
    arrow((5, 2.55), (5, 1.65), "stop discharging\nu[20:30]", 1)
    arrow((5, 1.15), (5, 0.25), "start charging\nu[30:40]", 1)
    arrow((-1.05, 1.15), (-0.1, 0.25), "u[40]", -1)
    arrow((10.05, 1.65), (9.1, 2.55), "u[41]", 1)
    axes.annotate("", (9.5, -0.5), (-0.5, -0.5), arrowprops={"arrowstyle": "->"})
    axes.text(
        4.5, -0.75, "State of charge, in ten ranges from low to high", ha="center", va="center"
    )
    axes.text(
        4.5,
        3.45,
        "Each vertical arrow stands for ten arrows, one in each column.",
        ha="center",
    )
    save(figure, HERE / "states.png")


def vehicles() -> None:
    figure, panels = new_figure(2, 3, (9.5, 5.4), sharex=True, sharey=True)
    step = {"start_h": 21, "duration_h": 0.25, "script": [[21.05, 0.15]]}
    for axes, (effect, options) in zip(panels.flat, ALONE.items(), strict=True):
        for name, colour in (("paper", "SSM"), ("feedback", "charging"), ("predictive", "eSSM")):
            series = run_episode(load_controller(name), "realistic", 0, **options, **step).series
            minutes = 60 * (series["time_h"] - 21.05)
            answer_mw = (series["power_kw"] - series["schedule_kw"]) / 1000
            axes.step(minutes[8:], answer_mw[8:], COLOURS[colour], where="post", label=name)
        request_mw = (series["reference_kw"] - series["schedule_kw"]) / 1000
        axes.step(minutes[8:], request_mw[8:], "k:", where="post", label="request")
        finish(axes, "Minutes from the step", "Above the schedule (MW)")
        axes.get_legend().remove()
        axes.set_title(effect.capitalize() if options else "All four", loc="left", fontsize=11)
        axes.label_outer()
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper left", ncols=4, frameon=False
    )
    save(figure, HERE / "vehicles.png")

    def error_kw(name: str, options: dict[str, int]) -> str:
        controller, seeds = load_controller(name), range(VALIDATION_SEED, VALIDATION_SEED + 4)
        days = (run_episode(controller, "realistic", seed, **options) for seed in seeds)
        return f"{np.mean([*map(metrics.mae_kw, days)]):,.0f}"

    names = ("predictive", "paper", "priority", "feedback", "ppo")
    rows = [[name, *(error_kw(name, options) for options in ALONE.values())] for name in names]
    print(markdown_table(["Effects", *ALONE], rows, text=1))


def bids() -> None:
    result = study(load_scenario("reserve-home", n_evs=3000), 0.9, 4, {"schedule": "flat"})
    save(bids_by_hour(result, result.best, 0), HERE / "bids.png")


def grid() -> None:
    figure, (above, below) = new_figure(2, 1, (8, 5.6), sharex=True, height_ratios=(2, 1))
    event = {"n_evs": 100_000, "step_s": 1, "start_h": 21, "duration_h": 120 / 3600}
    for label, colour, capacity_kw, delay_s in (
        ("no reserve from the fleet", "SSM", 0, 0),
        ("400 MW", "eSSM", 400_000, 0),
        ("400 MW, with delays of 4 to 30 s", "charging", 400_000, {"low": 4, "high": 30}),
    ):
        fleet = gym.make("ev_gym:EVAggregate-v0", response_delay_s=delay_s, **event)
        env = GridFrequency(DispatchCorrection(fleet), capacity_kw)
        infos = [env.reset(seed=0)[1], *(env.step(np.zeros(1))[4] for _ in range(120))]
        hz, series = [info["frequency_hz"] for info in infos], fleet.episode().series
        above.plot(hz, COLOURS[colour], label=label)
        below.plot((series["power_kw"] - series["schedule_kw"]) / 1000, COLOURS[colour])
        shed_s = next((second for second, info in enumerate(infos) if info["load_shed"]), None)
        print(
            f"{label}: {min(hz[:50]):.2f} Hz at first, {min(hz):.2f} at least, shed by {shed_s} s"
        )
    above.plot((25, 76), (49.08, 48.79), "ko", label="measured")
    above.axhline(48.8, color=COLOURS["schedule"], linestyle=":")
    above.text(1, 48.815, "load is shed", color=COLOURS["schedule"], fontsize=9)
    finish(above, "", "Frequency (Hz)")
    finish(below, "Seconds from 15:52:33 UTC on 9 August 2019", "Fleet above its\nschedule (MW)")
    save(figure, HERE / "grid-frequency.png")


def curves(*folders: str) -> None:
    """The folders are named RECIPE-SEED."""
    runs = {
        name: [run for run in map(Path, sorted(folders)) if re.fullmatch(rf"{name}-\d+", run.name)]
        for name in RULES
    }
    runs = {name: folders for name, folders in runs.items() if folders}
    figure, panels = new_figure(1, len(runs), (3.6 * len(runs), 3.4), squeeze=False)
    for axes, (recipe, seeds) in zip(panels[0], runs.items(), strict=True):
        config = overridden(read_config(seeds[0] / "config.yaml"), [])
        judge = Evaluations(config.scenarios()[0], config.evaluation_episodes, [])
        for run in seeds:
            rows = list(csv.DictReader((run / "evaluations.csv").read_text().splitlines()))
            steps, scores = np.array(
                [(row["steps"], row[judge.objective.name]) for row in rows], float
            ).T
            axes.plot(steps / 1e6, scores, label=f"seed {run.name.rpartition('-')[2]}")
        rule = judge.of(0, load_controller(RULES[recipe]))[judge.objective.name]
        axes.axhline(rule, color="black", linestyle=":", label=RULES[recipe])
        label = f"Validation {judge.objective.heading} ({judge.objective.unit})"
        finish(axes, "Steps (millions)", label, recipe, columns=2)
    save(figure, HERE / "learning-curves.png")


if __name__ == "__main__":
    figures = (render, evening, target, loop, states, vehicles, bids, grid, curves)
    {each.__name__: each for each in figures}[sys.argv[1]](*sys.argv[2:])
