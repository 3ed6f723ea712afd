"""A picture of a file as it was understood."""

import numpy as np
from matplotlib.figure import Figure

from ..data.records import SessionLog, Signal
from .style import COLOURS, finish, new_figure


def plot_data(data: SessionLog | Signal) -> Figure:
    if isinstance(data, Signal):
        figure, axes = new_figure(1, 1, (9, 3.2))
        time_h = (data.time_s + data.offset_s[0]) / 3600
        gaps = np.searchsorted(data.time_s, data.stretches_s[1:, 0])
        time_h, values = (np.insert(each, gaps, np.nan) for each in (time_h, data.values))
        axes.plot(time_h - time_h[0] // 24 * 24, values, color=COLOURS["data"], linewidth=0.6)
        finish(axes, "Time from the first midnight (h)", f"Signal ({data.unit})")
        return figure
    figure, panels = new_figure(1, 3, (10, 3.2))
    columns = {
        "Plug-in, time of day (h)": (data.plug_in_h % 24, 24),
        "Stay (h), to the 99th percentile": (data.stay_h, np.percentile(data.stay_h, 99)),
        "Energy (kWh), likewise": (data.energy_kwh, np.percentile(data.energy_kwh, 99)),
    }
    for axes, (label, (values, most)) in zip(panels, columns.items(), strict=True):
        axes.hist(values, 24, (0, most), color=COLOURS["data"])
        finish(axes, label, "Sessions")
    return figure
