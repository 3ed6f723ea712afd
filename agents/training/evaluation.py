"""Judging a policy on the validation seeds, by the metric that the leaderboard ranks by."""

from typing import NamedTuple

from ev_gym import Scenario

from ..kinds import Scores, kind_of
from ..task import ByName, Controller, run_episode
from .seeds import validation_seeds

Row = dict[str, float]  # of evaluations.csv


class Evaluation(NamedTuple):
    steps: int
    score: float
    baseline: float


class Evaluations:
    def __init__(self, scenario: Scenario, episodes: int, rows: list[Row]) -> None:
        self.scenario, self.kind, self.rows = scenario, kind_of(scenario), rows
        self._seeds = validation_seeds(episodes)
        self._metric = self.kind.ranked_by
        self._baseline_column = f"{self.kind.baseline}_{self._metric}"
        self._baseline = self._summary(ByName(self.kind.baseline))[self._metric]

    def of(self, steps: int, controller: Controller) -> Row:
        summary = self._summary(controller)
        own = {name: summary[name] for name in (self._metric, *self.kind.qualified_by)}
        return {"steps": steps, **own, self._baseline_column: self._baseline}

    @property
    def best(self) -> Evaluation:
        return self.brief(min(self.rows, key=self.kind.order))

    def brief(self, row: Row) -> Evaluation:
        return Evaluation(int(row["steps"]), row[self._metric], row[self._baseline_column])

    def baseline_has_moved(self) -> bool:
        """From the earlier rows, by more than another release's rounding could move it."""
        earlier = [row[self._baseline_column] for row in self.rows]
        return any(abs(score - self._baseline) > 0.01 * abs(score) for score in earlier)

    def _summary(self, controller: Controller) -> Scores:
        episodes = (run_episode(controller, self.scenario, seed) for seed in self._seeds)
        return self.kind.summary([self.kind.scores(episode) for episode in episodes])
