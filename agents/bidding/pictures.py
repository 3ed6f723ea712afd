"""The report's pictures. Each is narrow enough to read on a phone."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator, StrMethodFormatter

from ev_gym.drawing import COLOURS, finish, new_figure

from .fitting import Fit, reliable_room_kw
from .results import PARTS
from .study import Study

_SIZE_IN = (4.6, 3.1)


def bids_by_hour(study: Study, found: Fit, day_type: int) -> Figure:
    """The bids, below the quantile of the room that they are taken from."""
    probe, (figure, axes) = found.probe, new_figure(1, 1, _SIZE_IN)
    rooms_kw = probe.of_type("room_kw", day_type)
    edges_h = study.start_h + np.linspace(0, 24, rooms_kw.shape[1] + 1)
    band = {"baseline": rooms_kw.min(axis=0), "fill": True, "color": COLOURS["band"]}
    axes.stairs(rooms_kw.max(axis=0), edges_h, **band, label="room, worst to best day")
    reliable_kw = reliable_room_kw(probe, study.reliability)[probe.day_types == day_type][0]
    dashes = {"baseline": None, "color": COLOURS["reference"], "linestyle": "--", "zorder": 3}
    axes.stairs(reliable_kw, edges_h, **dashes, label=f"on {100 * study.reliability:g}% of days")
    line = {"baseline": None, "color": COLOURS["reserve"], "linewidth": 2}
    axes.stairs(found.plan.bid_kw[day_type], edges_h, **line, label="bid")
    most_kw = max(each.probe.blocks["room_kw"].max() for each in (study.best, study.largest))
    axes.set_ylim(0, 1.05 * max(most_kw, 1))
    axes.xaxis.set_major_locator(MultipleLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: f"{hour % 24:02.0f}:00"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    finish(axes, "Time of day", "kW", columns=2)
    return figure


def profit_by_part(study: Study, currency: str) -> Figure:
    figure, axes = new_figure(1, 1, _SIZE_IN)
    has_limit = study.scenario.feeder_limit_kw is not None
    names = [name for name in (*PARTS, "profit") if name != "overload" or has_limit]
    values = [study.outcome.judged.per_day(name) for name in names]
    bottoms = np.r_[0, np.cumsum(values[:-2]), 0]
    colours = [COLOURS["reserve" if value >= 0 else "energy"] for value in values[:-1]]
    axes.bar(names, values, bottom=bottoms, color=[*colours, COLOURS["data"]])
    axes.axhline(0, color=COLOURS["reference"], linewidth=0.8)
    axes.use_sticky_edges = False
    axes.autoscale(axis="y")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    finish(axes, "", f"{currency} a day")
    return figure
