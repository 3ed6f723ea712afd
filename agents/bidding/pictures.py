"""The report's pictures. Each is narrow enough to read on a phone."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator, StrMethodFormatter

from ev_gym.drawing import COLOURS, finish, new_figure

from .fitting import of_type
from .playing import column
from .study import PARTS, Study, figures

_SIZE_IN = (4.6, 3.1)


def bids_by_hour(done: Study, day_type: str | None) -> Figure:
    played, (figure, axes) = of_type(done.probed, day_type), new_figure(1, 1, _SIZE_IN)
    starts_h, rooms_kw = played[0].blocks["start_h"], column(played, "room_kw")
    edges_h = np.r_[starts_h, starts_h[-1] + played[0].blocks["hours"][-1]]
    band = {"baseline": rooms_kw.min(axis=0), "fill": True, "color": COLOURS["band"]}
    axes.stairs(rooms_kw.max(axis=0), edges_h, **band, label="room, worst to best day")
    line = {"baseline": None, "color": COLOURS["reserve"], "linewidth": 2}
    axes.stairs(done.plan[day_type].bid_kw, edges_h, **line, label="bid")
    axes.set_ylim(0, 1.05 * max(column(done.probed, "room_kw").max(), 1))
    axes.xaxis.set_major_locator(MultipleLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: f"{hour % 24:02.0f}:00"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    finish(axes, "Time of day", "kW")
    return figure


def profit_by_part(done: Study, currency: str) -> Figure:
    figure, axes = new_figure(1, 1, _SIZE_IN)
    own = figures(done.judged)
    values = [own[f"{name}_per_day"] or 0 for name in (*PARTS, "profit")]
    bottoms = np.r_[0, np.cumsum(values[:3]), 0]
    colours = [COLOURS["reserve" if value >= 0 else "energy"] for value in values[:-1]]
    axes.bar([*PARTS, "profit"], values, bottom=bottoms, color=[*colours, COLOURS["data"]])
    axes.axhline(0, color=COLOURS["reference"], linewidth=0.8)
    axes.use_sticky_edges = False
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    finish(axes, "", f"{currency} a day")
    return figure


def reliability_against_income(done: Study, currency: str) -> Figure:
    figure, axes = new_figure(1, 1, _SIZE_IN)
    percents = [100 * reliability for reliability in done.by_reliability]
    for name, colour in (("income", "reserve"), ("profit", "data")):
        values = [each[f"{name}_per_day"] for each in done.by_reliability.values()]
        axes.plot(percents, values, "o-", color=COLOURS[colour], label=name)
    axes.axvline(100 * done.reliability, color=COLOURS["schedule"], linestyle=":", label="chosen")
    axes.update_datalim([(percents[0], 0)])
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    finish(axes, "Reliability aimed at (%)", f"{currency} a day")
    axes.margins(x=0.04)
    return figure
