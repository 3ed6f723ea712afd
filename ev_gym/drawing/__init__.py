"""Pictures. Nothing imports this, or Matplotlib, until one is asked for."""

from .inputs import plot_data
from .market import draw_bids
from .panels import POWER, TIME, draw_curtailment, draw_modes, draw_tracking
from .style import COLOURS, finish, new_figure, save

__all__ = [
    "COLOURS",
    "POWER",
    "TIME",
    "draw_bids",
    "draw_curtailment",
    "draw_modes",
    "draw_tracking",
    "finish",
    "new_figure",
    "plot_data",
    "save",
]
