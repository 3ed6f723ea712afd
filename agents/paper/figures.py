"""The paper's results figures."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ev_gym import Episode
from ev_gym.drawing import COLOURS, POWER, TIME, draw_modes, finish, new_figure

Runs = dict[str, Episode]
_LINES = {"IMM": ("-", 3.0), "SSM": ("-", 1.2), "eSSM": ("--", 1.4)}
_CLOSE_UPS = {"Consumption from 06:00": (5.9, 6.4), "Provision from 18:00": (17.9, 18.4)}
FIGURE_COUNT = 6


def figures(free: Runs, controlled: Runs) -> Iterator[tuple[str, Figure]]:
    yield "uncontrolled-power", _uncontrolled_power(free)
    yield "uncontrolled-flexibility", _flexibility(free, "without control")
    yield "reference", _reference(controlled["eSSM"])
    yield "tracking", _tracking(controlled)
    yield "close-ups", _close_ups(controlled)
    yield "controlled-flexibility", _flexibility(controlled, "under its own control")


def _line(axes: Axes, episode: Episode, name: str, method: str, label: str | None) -> None:
    style, width = _LINES.get(method, (":", 1.4))
    series = episode.series
    axes.plot(
        series["time_h"], series[name] / 1000, style, color=COLOURS[method], lw=width, label=label
    )


def _uncontrolled_power(runs: Runs) -> Figure:
    figure, (above, below) = new_figure(2, 1, (8, 6))
    _line(above, runs["eSSM"], "power_kw", "IMM", "IMM (the truth)")
    for method, episode in runs.items():
        _line(above, episode, "model_power_kw", method, method)
    finish(above, TIME, POWER, "Power without control")
    draw_modes(below, runs["eSSM"].distribution, runs["eSSM"].scenario, "True states")
    return figure


def _flexibility(runs: Runs, case: str) -> Figure:
    figure, panels = new_figure(1, 2, (10, 4), sharey=True)
    for axes, method in zip(panels, ("SSM", "eSSM"), strict=True):
        series = runs[method].series
        band = series["time_h"], series["lower_kw"] / 1000, series["upper_kw"] / 1000
        axes.fill_between(*band, color=COLOURS["IMM"], alpha=0.25, label="IMM band (the truth)")
        _line(axes, runs[method], "model_upper_kw", method, f"{method} bounds")
        _line(axes, runs[method], "model_lower_kw", method, None)
        finish(axes, TIME, POWER, f"The {method}'s flexibility {case}")
    return figure


def _reference(episode: Episode) -> Figure:
    figure, axes = new_figure(1, 1, (8, 3.4))
    _line(axes, episode, "schedule_kw", "schedule", "uncontrolled schedule")
    series = episode.series
    axes.plot(
        series["time_h"], series["reference_kw"] / 1000, COLOURS["reference"], label="reference"
    )
    finish(axes, TIME, POWER, "The scripted reference")
    return figure


def _draw_control(axes: Axes, runs: Runs) -> None:
    for method, episode in runs.items():
        label = "IMM (sees every vehicle)" if method == "IMM" else method
        _line(axes, episode, "power_kw", method, label)
    _line(axes, runs["eSSM"], "reference_kw", "reference", "reference")


def _tracking(runs: Runs) -> Figure:
    figure, (above, below) = new_figure(2, 1, (8, 6.5), height_ratios=(3, 2))
    _draw_control(above, runs)
    finish(above, TIME, POWER, "Tracking under each method's control")
    draw_modes(
        below, runs["eSSM"].distribution, runs["eSSM"].scenario, "True states under eSSM control"
    )
    return figure


def _close_ups(runs: Runs) -> Figure:
    figure, panels = new_figure(1, 2, (10, 4))
    for axes, (title, (begin_h, end_h)) in zip(panels, _CLOSE_UPS.items(), strict=True):
        _draw_control(axes, runs)
        finish(axes, TIME, POWER, title, columns=2)
        shown = [
            line.get_ydata()[(line.get_xdata() >= begin_h) & (line.get_xdata() <= end_h)]
            for line in axes.lines
        ]
        axes.set(xlim=(begin_h, end_h), ylim=(np.min(shown) - 1, np.max(shown) + 1))
    return figure
