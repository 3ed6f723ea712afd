"""The picture behind `render()`."""

import time
from typing import Any

import numpy as np

from ..engine.record import series_of, true_x
from ..engine.simulation import Simulation
from .panels import draw_distribution, draw_tracking
from .style import new_figure

_SIZE_IN = (8, 6)
_FRAME_S = 0.25  # a window skips the steps in between, since drawing takes far longer than one
_MOST_POINTS = 3000


class Viewer:
    def __init__(self, on_screen: bool) -> None:
        self._on_screen, self._drawn_s = on_screen, -np.inf
        self._figure: Any
        if on_screen:
            from matplotlib import pyplot

            self._figure, self._axes = pyplot.subplots(2, 1, figsize=_SIZE_IN, layout="constrained")
            if self._figure.canvas.required_interactive_framework:
                self._figure.show()
        else:
            self._figure, self._axes = new_figure(2, 1, _SIZE_IN)

    def show(self, simulation: Simulation) -> np.ndarray | None:
        scenario, canvas = simulation.scenario, self._figure.canvas
        is_last = simulation.steps == scenario.n_steps
        if self._on_screen and time.monotonic() - self._drawn_s < _FRAME_S and not is_last:
            return None
        series, stride = series_of(simulation), scenario.n_steps // _MOST_POINTS + 1
        above, below = self._axes
        above.clear()
        below.clear()
        draw_tracking(above, {name: values[::stride] for name, values in series.items()})
        above.set_xlim(scenario.start_h, scenario.start_h + scenario.duration_h)
        above.set_ylim(-simulation.rated_kw / 950, simulation.rated_kw / 950)
        draw_distribution(below, true_x(simulation), scenario)
        canvas.draw()
        if not self._on_screen:
            return np.array(canvas.buffer_rgba())[..., :3].copy()
        canvas.flush_events()
        self._drawn_s = time.monotonic()
        return None

    def close(self) -> None:
        if self._on_screen:
            from matplotlib import pyplot

            pyplot.close(self._figure)
