"""The panels that pictures of an episode are made of."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from ..scenario import Scenario
from ..spaces.states import AT_EMPTY, bins_by_mode, shares_by_mode
from .style import COLOURS, finish, new_figure

TIME = "Time (h)"
POWER = "Power to the grid (MW)"
SHARE = "Connected vehicles (%)"
_BESIDE = (-0.1, 1.1, 1.22)  # where the empty, the full and the forced stand, in spans of SOC


def draw_tracking(axes: Axes, series: Mapping[str, Any]) -> None:
    time_h = series["time_h"]
    lower, upper, power, reference = (
        np.divide(series[f"{name}_kw"], 1000) for name in ("lower", "upper", "power", "reference")
    )
    axes.fill_between(time_h, lower, upper, color=COLOURS["band"], label="flexibility")
    axes.plot(time_h, power, color=COLOURS["power"], linewidth=2, label="power")
    axes.plot(time_h, reference, color=COLOURS["reference"], linewidth=0.8, label="reference")
    finish(axes, TIME, POWER)


def draw_curtailment(axes: Axes, series: Mapping[str, Any]) -> None:
    axes.plot(series["time_h"], series["curtailment"], color=COLOURS["curtailment"], linewidth=0.6)
    axes.set(ylim=(-0.05, 1.05), yticks=(0, 1))
    finish(axes, TIME, "Curtailment")


def draw_modes(axes: Axes, distribution: np.ndarray, scenario: Scenario, title: str = "") -> None:
    """The true shares by mode, over time."""
    shares = shares_by_mode(distribution)
    time_h = scenario.start_h + np.arange(len(distribution)) * scenario.report_period_s / 3600
    colours = [COLOURS[mode] for mode in shares]
    axes.stackplot(time_h, 100 * np.array([*shares.values()]), labels=[*shares], colors=colours)
    axes.set_ylim(0, 100)
    finish(axes, TIME, SHARE, title)


def bar_corners(x: np.ndarray, scenario: Scenario) -> np.ndarray:
    """A bar for each entry of x, in SOC and percent. Those without a bin stand beside."""
    n, span = scenario.n_bins, scenario.soc_max - scenario.soc_min
    middles = scenario.soc_min + span * np.r_[np.tile((np.arange(n) + 0.5) / n, 3), _BESIDE]
    halves = span * np.r_[np.full(3 * n, 0.45 / n), 0.04, 0.04, 0.04]
    tops = 100 * np.r_[bins_by_mode(x).cumsum(axis=0).ravel(), x[AT_EMPTY:]]
    left, right, bottoms = middles - halves, middles + halves, tops - 100 * x
    return np.array([(left, bottoms), (right, bottoms), (right, tops), (left, tops)]).transpose(
        2, 0, 1
    )


def draw_distribution(axes: Axes, x: np.ndarray, scenario: Scenario) -> None:
    """One x, by SOC and mode."""
    modes, span = list(shares_by_mode(x)), scenario.soc_max - scenario.soc_min
    colours = np.repeat([COLOURS[mode] for mode in modes], [scenario.n_bins] * 3 + [1] * 3)
    axes.add_collection(PolyCollection(list(bar_corners(x, scenario)), facecolors=colours))
    for mode in modes:
        axes.bar(scenario.soc_min, 0, 0, color=COLOURS[mode], label=mode)  # for the legend
    ticks = scenario.soc_min + span * np.r_[np.linspace(0, 1, 6), _BESIDE]
    axes.set_xticks(ticks, [*(f"{100 * tick:.0f}" for tick in ticks[:6]), *modes[3:]])
    finish(axes, "State of charge (%)", SHARE)
    axes.set_xlim(ticks[6] - 0.04 * span, ticks[-1] + 0.04 * span)


def plot_episode(series: Mapping[str, Any], distribution: np.ndarray, scenario: Scenario) -> Figure:
    heights = (3, 1, 2) if "curtailment" in series else (3, 2)
    size_in = (8, 1 + sum(heights))
    figure, (above, *middle, below) = new_figure(
        len(heights), 1, size_in, sharex=True, height_ratios=heights
    )
    draw_tracking(above, series)
    for axes in middle:
        draw_curtailment(axes, series)
    draw_modes(below, distribution, scenario)
    for axes in (above, *middle):
        axes.set_xlabel("")
    return figure
