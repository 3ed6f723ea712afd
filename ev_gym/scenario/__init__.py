"""What is simulated: the settings, and the files that they name."""

from .chance import draw_scenario
from .files import log_of, signal_of
from .loading import ScenarioSource, builtin_names, load_scenario
from .settings import Scenario

__all__ = [
    "Scenario",
    "ScenarioSource",
    "builtin_names",
    "draw_scenario",
    "load_scenario",
    "log_of",
    "signal_of",
]
