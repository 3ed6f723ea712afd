"""What sets one kind of task apart from another."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import Box

from ev_gym import Episode, Scenario
from ev_gym.toolkit import AnyActionMap, Shapes

from .. import metrics
from .metric import Column, Metric, Scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Trace = dict[str, list[float]]  # the few curves of an episode that the report draws
_TRACE_POINTS = 720


def trace_stride(scenario: Scenario) -> int:
    """The steps from one point of a trace to the next."""
    return -(-scenario.n_steps // _TRACE_POINTS)


class Kind(ABC):
    """A kind of task: its environment, its metrics and its built-in controllers."""

    name: str  # as policy files record it
    description: str  # completes "The scenario is for ..." in messages
    settings: Sequence[str] = ()  # that imply this kind where no scenario is given
    default_scenario: str
    default_recipe: str  # of `ev-gym train`

    environment_id: str
    vec_env: str  # its class in ev_gym.sb3
    has_action_wrappers = False  # whether its action is u, in which those wrappers end

    controllers: str  # module:name of the built-in ones, which lie in a higher layer
    baseline: str  # the built-in controller that the others are compared with

    qualifying_metrics: Sequence[str] = ()  # those that `disqualification` reads
    bounded_metric: str | None = None  # the one that the leaderboard has a lower bound for
    overall_metric: str | None = None  # the one that compares entries across scenarios
    columns: Sequence[Column]
    picture_caption: str

    @abstractmethod
    def claims(self, scenario: Scenario) -> bool:
        """Whether `scenario` is a task of this kind."""

    @abstractmethod
    def environment(self, scenario: Scenario, **arguments: Any) -> Any:
        """A Gymnasium environment that has `episode()`, and takes `threads` and `render_mode`."""

    @abstractmethod
    def spaces(self, shapes: Shapes, action: AnyActionMap | None = None) -> tuple[Box, Box]:
        """The observation space and the action space, inside the action wrapper if one is given."""

    @abstractmethod
    def metrics(self, scenario: Scenario) -> Sequence[Metric]:
        """The columns of results.csv. Each is named after a function in `ev_agents.metrics`."""

    @abstractmethod
    def objective(self, scenario: Scenario) -> Metric:
        """The metric by which the leaderboard ranks, and training picks its best policy."""

    @abstractmethod
    def trace(self, episode: Episode) -> Trace:
        """The curves that `pictures` needs."""

    @abstractmethod
    def pictures(self, traces: Sequence[Trace]) -> Iterator["Figure"]:
        """A figure for each trace, on common scales. Save each before asking for the next."""

    def notes(self, scenario: Scenario, baseline: Sequence[Scores]) -> list[str]:
        """What every report on this scenario should say."""
        return []

    def scores(self, episode: Episode, scenario: Scenario | None = None) -> Scores:
        """The value of every metric in one episode.

        Give the `scenario` from which `vary` drew it, so that all episodes get the same metrics.
        """
        names = (metric.name for metric in self.metrics(scenario or episode.scenario))
        return {name: getattr(metrics, name)(episode) for name in names}

    def summary(self, episodes: Sequence[Scores]) -> Scores:
        """The mean of each metric over the episodes in which it has a value."""
        known = {name: [e[name] for e in episodes if e[name] is not None] for name in episodes[0]}
        return {name: float(np.mean(values)) if values else None for name, values in known.items()}

    def disqualification(self, summary: Scores) -> str | None:
        """Why a controller does not qualify, which puts it below all that do."""
        return None

    @property
    def built_in(self) -> Mapping[str, Any]:
        return pkgutil.resolve_name(self.controllers)
