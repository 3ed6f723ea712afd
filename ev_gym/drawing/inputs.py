"""A picture of a file as it was understood."""

import numpy as np
from matplotlib.figure import Figure

from ..data.records import Prices, Series, SessionLog, date_of
from .style import COLOURS, finish, new_figure


def plot_data(data: SessionLog | Series) -> Figure:
    if isinstance(data, SessionLog):
        return _plot_log(data)
    if isinstance(data, Prices):
        return _plot_prices(data)
    figure, axes = new_figure(1, 1, (9, 3.2))
    axes.plot(*_trace(data), color=COLOURS["data"], linewidth=0.6)
    finish(axes, "Time from the first midnight (h)", f"Signal ({data.unit})")
    return figure


def _trace(series: Series) -> tuple[np.ndarray, np.ndarray]:
    """Hours from the first midnight, and the values, broken at long gaps."""
    time_h = (series.time_s + series.offset_s[0]) / 3600
    gaps = np.searchsorted(series.time_s, series.stretches_s[1:, 0])
    time_h, values = (np.insert(each, gaps, np.nan) for each in (time_h, series.values))
    return time_h - time_h[0] // 24 * 24, values


def _plot_prices(prices: Prices) -> Figure:
    figure, (history, day) = new_figure(1, 2, (10, 3.2), width_ratios=[2, 1])
    time_h, values = _trace(prices)
    history.step(time_h / 24, values, where="post", color=COLOURS["data"], linewidth=0.6)
    first = date_of((prices.time_s[0] + prices.offset_s[0]) / 3600)
    finish(history, f"Days from {first}", f"Price ({prices.unit})")
    if hourly := [prices.means(date, np.arange(25)) for date in prices.days(0, 24)]:
        low, median, high = np.percentile(hourly, [10, 50, 90], axis=0)
        day.stairs(
            high, baseline=low, fill=True, color=COLOURS["band"], label="10th to 90th percentile"
        )
        day.stairs(median, baseline=None, color=COLOURS["data"], label="median")
    finish(day, "Time of day (h)", "")
    return figure


def _plot_log(data: SessionLog) -> Figure:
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
