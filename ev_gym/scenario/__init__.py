"""What is simulated: the settings, and the files that they name."""

from .files import log_of, prices_of, signal_of
from .loading import ScenarioSource, builtin_names, load_scenario
from .settings import Scenario
from .vary import check_vary, draw_scenario, loaded_choices, longest_shapes

__all__ = [
    "Scenario",
    "ScenarioSource",
    "builtin_names",
    "check_vary",
    "draw_scenario",
    "load_scenario",
    "loaded_choices",
    "log_of",
    "longest_shapes",
    "prices_of",
    "signal_of",
]
