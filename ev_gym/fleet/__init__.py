"""The charging sessions of one episode, drawn from a scenario's distributions or from its log."""

from .columns import Fleet, sum_between
from .sampling import draw_fleet

__all__ = ["Fleet", "draw_fleet", "sum_between"]
