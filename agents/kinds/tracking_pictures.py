"""The report's picture of each controller's day."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from ev_gym.drawing import COLOURS, TIME, draw_curtailment, draw_tracking, finish, new_figure

from .kind import Trace

_DECADES = 4  # of the error's scale


def pictures(traces: Sequence[Trace]) -> Iterator[Figure]:
    """One figure, laid out once and given each trace in turn, since laying out is slow."""
    heights = (2, 0.6, 1) if any("curtailment" in trace for trace in traces) else (2, 1)
    figure, (above, *middle, below) = new_figure(
        len(heights), 1, (4.6, 1 + sum(heights)), sharex=True, height_ratios=heights
    )
    no_curtailment = np.zeros(len(traces[0]["time_h"]))
    for axes in middle:
        draw_curtailment(axes, {"curtailment": no_curtailment, **traces[0]})
        axes.set_xlabel("")
    draw_tracking(above, traces[0])
    (error,) = below.plot([], [], color=COLOURS["data"], linewidth=1)
    finish(below, TIME, "Error (kW)")

    names = ("reference_kw", "power_kw", "upper_kw", "lower_kw")
    all_mw = np.array([[trace[name] for name in names] for trace in traces]) / 1000
    margin_mw = 0.04 * np.ptp(all_mw) or 0.001
    above.set(xlabel="", ylim=(all_mw.min() - margin_mw, all_mw.max() + margin_mw))
    top_kw = 1.5 * max(1, *(max(trace["error_kw"]) for trace in traces))
    floor_kw = top_kw / 10**_DECADES
    below.set(yscale="log", ylim=(floor_kw, top_kw))
    below.yaxis.set_major_locator(LogLocator(numticks=_DECADES + 3))
    below.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    below.yaxis.set_minor_locator(NullLocator())
    below.grid(axis="y", linewidth=0.4)
    figure.draw_without_rendering()
    figure.set_layout_engine(None)

    power, reference = above.lines
    for trace, (reference_mw, power_mw, upper_mw, lower_mw) in zip(traces, all_mw, strict=True):
        above.collections[0].remove()
        above.fill_between(trace["time_h"], lower_mw, upper_mw, color=COLOURS["band"])
        power.set_ydata(power_mw)
        reference.set_ydata(reference_mw)
        error.set_data(trace["time_h"], np.maximum(trace["error_kw"], floor_kw))
        for axes in middle:
            axes.lines[0].set_ydata(trace.get("curtailment", no_curtailment))
        yield figure
