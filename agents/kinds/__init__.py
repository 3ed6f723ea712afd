"""The kinds of task: tracking a power reference, and selling reserve.

The rest of `ev_agents` asks a `Kind` for whatever differs between them.
"""

from collections.abc import Iterable

from ev_gym import Scenario

from .kind import Kind, Trace
from .metric import Column, Metric, Scores
from .reserve import Reserve
from .tracking import Tracking

__all__ = [
    "DEFAULT_KIND",
    "KINDS",
    "Column",
    "Kind",
    "Metric",
    "Reserve",
    "Scores",
    "Trace",
    "Tracking",
    "kind_called",
    "kind_implied_by",
    "kind_of",
]

DEFAULT_KIND: Kind = Tracking()
KINDS: list[Kind] = [Reserve(), DEFAULT_KIND]  # a scenario is of the first that claims it


def kind_of(scenario: Scenario) -> Kind:
    return next(kind for kind in KINDS if kind.claims(scenario))


def kind_called(name: str) -> Kind:
    """Raises KeyError for a name that no kind has."""
    return {kind.name: kind for kind in KINDS}[name]


def kind_implied_by(settings: Iterable[str]) -> Kind:
    """The kind that a user means who gives settings of these names, but no scenario."""
    names = set(settings)
    return next((kind for kind in KINDS if names & set(kind.settings)), DEFAULT_KIND)
