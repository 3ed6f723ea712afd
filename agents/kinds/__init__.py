"""The kinds of task. The scenario decides which one is played."""

from ev_gym import Scenario

from .kind import Column, Kind, Scores, Trace
from .reserve import Reserve
from .tracking import Tracking

__all__ = ["KINDS", "Column", "Kind", "Reserve", "Scores", "Trace", "Tracking", "kind_of"]

KINDS: list[Kind] = [Reserve(), Tracking()]  # the first that claims a scenario has it


def kind_of(scenario: Scenario) -> Kind:
    return next(kind for kind in KINDS if kind.claims(scenario))
