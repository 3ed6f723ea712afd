"""The panels that pictures of an episode are made of."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..scenario import Scenario
from ..spaces.states import AT_EMPTY, shares_by_mode
from .style import COLOURS, finish, new_figure

TIME = "Time (h)"
POWER = "Power to the grid (MW)"
SHARE = "Connected vehicles (%)"


def draw_tracking(axes: Axes, series: Mapping[str, Any]) -> None:
    time_h = series["time_h"]
    lower, upper, power, reference = (
        np.divide(series[f"{name}_kw"], 1000) for name in ("lower", "upper", "power", "reference")
    )
    axes.fill_between(time_h, lower, upper, color=COLOURS["band"], label="flexibility")
    axes.plot(time_h, power, color=COLOURS["power"], linewidth=2, label="power")
    axes.plot(time_h, reference, color=COLOURS["reference"], linewidth=0.8, label="reference")
    finish(axes, TIME, POWER)


def draw_modes(axes: Axes, distribution: np.ndarray, scenario: Scenario, title: str = "") -> None:
    """The true shares by mode, over time."""
    shares = shares_by_mode(distribution)
    time_h = scenario.start_h + np.arange(len(distribution)) * scenario.report_period_s / 3600
    colours = [COLOURS[mode] for mode in shares]
    axes.stackplot(time_h, 100 * np.array([*shares.values()]), labels=[*shares], colors=colours)
    axes.set_ylim(0, 100)
    finish(axes, TIME, SHARE, title)


def draw_distribution(axes: Axes, x: np.ndarray, scenario: Scenario) -> None:
    """One x, by SOC and mode. The three states without a bin stand beside the bins."""
    edges = np.linspace(scenario.soc_min, scenario.soc_max, scenario.n_bins + 1)
    width, span, below = edges[1] - edges[0], edges[-1] - edges[0], np.zeros(scenario.n_bins)
    for mode, shares in zip(
        ("charging", "idle", "discharging"), x[:AT_EMPTY].reshape(3, -1), strict=True
    ):
        axes.bar(
            edges[:-1] + width / 2,
            100 * shares,
            0.9 * width,
            below,
            color=COLOURS[mode],
            label=mode,
        )
        below += 100 * shares
    beside = {
        "empty": edges[0] - 0.1 * span,
        "full": edges[-1] + 0.1 * span,
        "forced": edges[-1] + 0.22 * span,
    }
    for (mode, place), share in zip(beside.items(), x[AT_EMPTY:], strict=True):
        axes.bar(place, 100 * share, 0.08 * span, color=COLOURS[mode], label=mode)
    ticks = np.linspace(edges[0], edges[-1], 6)
    axes.set_xticks([*ticks, *beside.values()], [*(f"{100 * t:.0f}" for t in ticks), *beside])
    axes.set_ylim(0, 25 * (max(*below, *100 * x[AT_EMPTY:]) // 25.1 + 1))  # steady between frames
    finish(axes, "State of charge (%)", SHARE)


def plot_tracking(series: Mapping[str, Any]) -> Figure:
    figure, axes = new_figure(1, 1, (4.6, 3))
    draw_tracking(axes, series)
    return figure


def plot_episode(series: Mapping[str, Any], distribution: np.ndarray, scenario: Scenario) -> Figure:
    figure, (above, below) = new_figure(2, 1, (8, 6), sharex=True, height_ratios=(3, 2))
    draw_tracking(above, series)
    draw_modes(below, distribution, scenario)
    above.set_xlabel("")
    return figure
