"""The picture behind `render()`."""

import math
import time
import weakref
from typing import Any

import numpy as np

from ..engine.record import series_of, true_x
from ..engine.simulation import Simulation
from ..engine.trading import Account
from .market import draw_bids, draw_prices
from .panels import bar_corners, draw_curtailment, draw_distribution, draw_tracking
from .style import new_figure

_SIZE_IN = (8, 6)
_FRAME_S = 0.25  # a window skips the steps in between, since drawing takes far longer than one
_MOST_POINTS = 1500


class Viewer:
    """Axes and text take most of a frame's time, so they are drawn once and pasted back."""

    def __init__(self, on_screen: bool) -> None:
        self._on_screen, self._drawn_s = on_screen, -np.inf
        self._laid_out_for: tuple[object, int] | None = None
        self._figure: Any
        if on_screen:
            from matplotlib import pyplot

            self._figure = pyplot.figure(figsize=_SIZE_IN, layout="constrained")
            if self._figure.canvas.required_interactive_framework:
                self._figure.show()
        else:
            self._figure = new_figure(1, 1, _SIZE_IN)[0]

    def show(self, simulation: Simulation) -> np.ndarray | None:
        if self._skips(simulation):
            return None
        stride = simulation.scenario.n_steps // _MOST_POINTS + 1
        series = {name: values[::stride] for name, values in series_of(simulation).items()}
        corners = bar_corners(true_x(simulation), simulation.scenario)
        top = 25 * math.ceil(corners[..., 1].max() / 25.1 + 1e-9)  # steady between frames
        if self._laid_out_for != (weakref.ref(simulation), top):
            self._lay_out(simulation, series, top)
        band, power, reference, bars, *curtailment = self._moving
        time_h, band_kw = series["time_h"], np.r_[series["lower_kw"], series["upper_kw"][::-1]]
        band.set_verts([np.column_stack([np.r_[time_h, time_h[::-1]], band_kw / 1000])])
        power.set_data(time_h, series["power_kw"] / 1000)
        reference.set_data(time_h, series["reference_kw"] / 1000)
        bars.set_verts(corners)
        for line in curtailment:
            line.set_data(time_h, series["curtailment"])
        if self._on_screen:
            return self._drawn()
        self._figure.canvas.restore_region(self._background)
        for artist in self._moving:
            self._figure.draw_artist(artist)
        return self._pixels()

    def show_market(self, account: Account) -> np.ndarray | None:
        if self._skips(account.simulation):
            return None
        record, (above, below) = account.record(), self._new_panels(1, 1)
        draw_bids(above, record["series"], account.product.signal_range)
        draw_prices(below, record["blocks"])
        for axes in (above, below):
            axes.set_xlim(*self._hours(account.simulation))
        return self._drawn()

    def close(self) -> None:
        if self._on_screen:
            from matplotlib import pyplot

            pyplot.close(self._figure)

    def _skips(self, simulation: Simulation) -> bool:
        is_last = simulation.steps == simulation.scenario.n_steps
        return self._on_screen and time.monotonic() - self._drawn_s < _FRAME_S and not is_last

    def _lay_out(self, simulation: Simulation, series: dict[str, np.ndarray], top: int) -> None:
        heights = (3, 1, 3) if "curtailment" in series else (1, 1)
        above, *middle, below = self._new_panels(*heights)
        draw_tracking(above, series)
        draw_distribution(below, true_x(simulation), simulation.scenario)
        above.set_xlim(*self._hours(simulation))
        above.set_ylim(-simulation.rated_kw / 950, simulation.rated_kw / 950)
        below.set_ylim(0, top)
        self._moving = [*above.collections, *above.lines, *below.collections]
        for axes in middle:
            draw_curtailment(axes, series)
            axes.set_xlim(*self._hours(simulation))
            above.set_xlabel("")
            self._moving += axes.lines
        self._laid_out_for = weakref.ref(simulation), top
        if not self._on_screen:
            for artist in self._moving:
                artist.set_animated(True)
            self._figure.canvas.draw()
            self._background = self._figure.canvas.copy_from_bbox(self._figure.bbox)

    def _new_panels(self, *heights: float) -> Any:
        self._figure.clear()
        return self._figure.subplots(len(heights), height_ratios=heights)

    @staticmethod
    def _hours(simulation: Simulation) -> tuple[float, float]:
        scenario = simulation.scenario
        return scenario.start_h, scenario.start_h + scenario.duration_h

    def _drawn(self) -> np.ndarray | None:
        self._figure.canvas.draw()
        if not self._on_screen:
            return self._pixels()
        self._figure.canvas.flush_events()
        self._drawn_s = time.monotonic()
        return None

    def _pixels(self) -> np.ndarray:
        rgba = np.asarray(self._figure.canvas.buffer_rgba())
        return np.stack([rgba[..., channel] for channel in range(3)], axis=-1)
