"""What is simulated: the settings, and the files that they name."""

from .loading import ScenarioSource, Setup, builtin_names, load_setup
from .settings import Scenario

__all__ = ["Scenario", "ScenarioSource", "Setup", "builtin_names", "load_setup"]
