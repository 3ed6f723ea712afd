"""What sets one kind of task apart from another."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box

from ev_gym import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Scores = Mapping[str, Any]  # by the metric's name; None where one does not apply
Trace = dict[str, list[float]]
_TRACE_POINTS = 720


def trace_stride(scenario: Scenario) -> int:
    """The steps from one point of a trace to the next."""
    return -(-scenario.n_steps // _TRACE_POINTS)


class Column(NamedTuple):
    """How a table shows one of the `summary`."""

    metric: str
    heading: str
    meaning: str  # follows the heading in the legend
    form: str = ",.0f"
    factor: float = 1


class Kind(ABC):
    name: str  # as policy files record it
    environment_id: str
    vec_env: str  # its class in ev_gym.sb3
    metrics: Sequence[Callable[[Any], float | None]]  # of an episode; each names a CSV column
    ranked_by: str  # one of the metrics
    heading: str  # that metric in words
    higher_is_better: bool
    qualified_by: Sequence[str] = ()  # what `objection` reads, which training records too
    columns: Sequence[Column]
    baseline: str  # the built-in controller that the others are compared with
    controllers: str  # module:name of the built-in ones, which cannot be imported from down here
    picture_caption: str

    @abstractmethod
    def claims(self, scenario: Scenario) -> bool:
        """Whether `scenario` is a task of this kind."""

    @abstractmethod
    def environment(self, scenario: Scenario, **arguments: Any) -> Any:
        """A Gymnasium environment that has `episode()`, and takes `threads` and `render_mode`."""

    @abstractmethod
    def spaces(self, n_bins: int) -> tuple[Box, Box]:
        """The environment's observation and action."""

    @abstractmethod
    def unit(self, scenario: Scenario) -> str:
        """Of the metric that ranks."""

    @abstractmethod
    def trace(self, episode: Any) -> Trace:
        """The few curves that a picture needs."""

    @abstractmethod
    def pictures(self, traces: Sequence[Trace]) -> Iterator["Figure"]:
        """One for each trace, on common scales. Each is saved before the next is asked for."""

    def notes(self, scenario: Scenario, baseline: Sequence[Scores]) -> list[str]:
        """What every report on this scenario should say."""
        return []

    def scores(self, episode: Any) -> Scores:
        return {metric.__name__: metric(episode) for metric in self.metrics}

    def summary(self, episodes: Sequence[Scores]) -> Scores:
        """One controller's figures over all seeds."""
        known = {name: [e[name] for e in episodes if e[name] is not None] for name in episodes[0]}
        return {name: float(np.mean(values)) if values else None for name, values in known.items()}

    def objection(self, summary: Scores) -> str | None:
        """Why a controller does not qualify, which puts it below all that do."""
        return None

    def order(self, summary: Scores) -> tuple[bool, float]:
        """The least is the best."""
        score = summary[self.ranked_by]
        return bool(self.objection(summary)), -score if self.higher_is_better else score

    @property
    def built_in(self) -> Mapping[str, Any]:
        return pkgutil.resolve_name(self.controllers)
