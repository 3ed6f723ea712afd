"""A controller for ideal and real vehicles alike, from the observation and the settings alone."""

from .deciding import listen, predictive_policy
from .memory import MEMORY, first_memory
from .sharing import move

__all__ = ["MEMORY", "first_memory", "listen", "move", "predictive_policy"]
