"""Pictures of an episode in the reserve market."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .panels import POWER, TIME
from .style import COLOURS, finish, new_figure


def draw_bids(axes: Axes, series: Mapping[str, Any], signal_range: Sequence[float]) -> None:
    """What was promised about the baseline, within what the fleet could hold."""
    time_h = series["time_h"]
    lower, upper, baseline, bid, power = (
        np.divide(series[f"{name}_kw"], 1000)
        for name in ("hold_lower", "hold_upper", "baseline", "capacity", "power")
    )
    axes.fill_between(time_h, lower, upper, color=COLOURS["band"], label="hold limits")
    promised = (baseline + share * bid for share in signal_range)
    axes.fill_between(time_h, *promised, color=COLOURS["bid"], linewidth=0, label="bid")
    axes.plot(time_h, power, color=COLOURS["power"], linewidth=0.6, label="power")
    axes.plot(time_h, baseline, color=COLOURS["reference"], linewidth=0.8, label="baseline")
    finish(axes, TIME, POWER)


def draw_prices(axes: Axes, blocks: Mapping[str, Any]) -> None:
    edges_h = np.r_[blocks["start_h"], blocks["start_h"][-1:] + blocks["hours"][-1:]]
    for name, unit in (("energy", "MWh"), ("reserve", "MW and hour")) if len(edges_h) else ():
        style: Any = {"color": COLOURS[name], "baseline": None, "label": f"{name}, per {unit}"}
        axes.stairs(blocks[f"{name}_price"], edges_h, **style)
    finish(axes, TIME, "Price")


def plot_market(
    series: Mapping[str, Any], blocks: Mapping[str, Any], signal_range: Sequence[float]
) -> Figure:
    figure, (above, below) = new_figure(2, 1, (8, 6), sharex=True, height_ratios=(2, 1))
    draw_bids(above, series, signal_range)
    draw_prices(below, blocks)
    above.set_xlabel("")
    return figure
