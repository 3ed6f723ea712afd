"""From episodes' scores to a ranking, with its uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ev_gym import Scenario

from ..kinds import Kind, Metric, Scores, Trace, kind_of
from ..support.estimate import Estimate
from .jobs import Result


@dataclass(frozen=True)
class Standing:
    """One entry's line in a ranking."""

    name: str
    episodes: list[Scores]  # in the order of the seeds
    summary: Scores
    score: Estimate  # of the metric that ranks
    difference: Estimate | None  # from the baseline, seed by seed
    trace: Trace


@dataclass
class Ranking:
    """Of the entries on one scenario."""

    name: str  # of the scenario, as typed
    title: str
    scenario: Scenario
    seeds: range
    standings: list[Standing] = field(default_factory=list)  # best first
    failures: dict[str, str] = field(default_factory=dict)  # an entry's name: the cause
    baseline: list[Scores] = field(default_factory=list)  # for each seed, entered or not
    bounds: list[Scores] = field(default_factory=list)  # for each seed, if asked for

    @property
    def kind(self) -> Kind:
        return kind_of(self.scenario)

    @property
    def objective(self) -> Metric:
        return self.kind.objective(self.scenario)

    @property
    def bound(self) -> Estimate | None:
        values = [scores[str(self.kind.bounded_metric)] for scores in self.bounds]
        return Estimate.of(np.array(values)) if values else None

    def enter(self, name: str, results: Sequence[Result], baseline: Sequence[Result]) -> None:
        if failure := _first_failure(results):
            self.failures[name] = failure
            return
        kind, episodes, difference = self.kind, _scores(results), None
        values = self._ranked(episodes)
        self.baseline = [] if _first_failure(baseline) else _scores(baseline)
        if name != kind.baseline and self.baseline:
            difference = Estimate.of(values - self._ranked(self.baseline))
        summary, trace = kind.summary(episodes), results[0]["trace"]
        self.standings += [
            Standing(name, episodes, summary, Estimate.of(values), difference, trace)
        ]
        self.standings.sort(key=self._sort_key)

    def enter_bound(self, results: Sequence[Result]) -> None:
        if failure := _first_failure(results):
            self.failures["the lower bound"] = failure
        else:
            self.bounds = _scores(results)

    def place_of(self, standing: Standing) -> int:
        """Equal scores share one."""
        return 1 + sum(self._sort_key(each) < self._sort_key(standing) for each in self.standings)

    def _sort_key(self, standing: Standing) -> tuple[bool, float]:
        loss = self.objective.loss(standing.summary[self.objective.name])
        return bool(self.kind.disqualification(standing.summary)), loss

    def _ranked(self, episodes: Sequence[Scores]) -> np.ndarray:
        return np.array([scores[self.objective.name] for scores in episodes])


def _first_failure(results: Sequence[Result]) -> str | None:
    return next((result["failure"] for result in results if "failure" in result), None)


def _scores(results: Sequence[Result]) -> list[Scores]:
    return [result["scores"] for result in results]
