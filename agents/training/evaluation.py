"""Evaluating a policy on the validation seeds, by the metric that the leaderboard ranks by."""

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
    """The rows of evaluations.csv, and how to compute a new one."""

    def __init__(
        self, scenario: Scenario, episodes: int, rows: list[Row], baseline: str | None = None
    ) -> None:
        self.scenario, self.kind, self.rows = scenario, kind_of(scenario), rows
        self.baseline = baseline or self.kind.baseline
        self._seeds = validation_seeds(episodes)
        self.objective = self.kind.objective(scenario)
        self._baseline_column = f"{self.baseline}_{self.objective.name}"
        self._baseline = self._summary(ByName(self.baseline))[self.objective.name]

    def of(self, steps: int, controller: Controller) -> Row:
        summary, names = self._summary(controller), self.kind.qualifying_metrics
        scores = {name: summary[name] for name in (self.objective.name, *names)}
        return {"steps": steps, **scores, self._baseline_column: self._baseline}

    def sort_key(self, row: Row) -> tuple[bool, float]:
        """The best row has the lowest key."""
        return bool(self.kind.disqualification(row)), self.objective.loss(row[self.objective.name])

    @property
    def best(self) -> Evaluation:
        return self.evaluation_of(min(self.rows, key=self.sort_key))

    def evaluation_of(self, row: Row) -> Evaluation:
        return Evaluation(int(row["steps"]), row[self.objective.name], row[self._baseline_column])

    def _summary(self, controller: Controller) -> Scores:
        episodes = (run_episode(controller, self.scenario, seed) for seed in self._seeds)
        return self.kind.summary([self.kind.scores(episode, self.scenario) for episode in episodes])
