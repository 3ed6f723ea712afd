"""From the results of a contest's episodes to a ranking, with its uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..kinds import Metric, Scores, Trace
from ..support.estimate import Estimate
from .contest import Contest
from .jobs import Result


@dataclass(frozen=True)
class Standing:
    """The row of one entry, or of one group, in a ranking."""

    name: str
    summary: Scores
    score: Estimate  # of the objective
    difference: Estimate | None  # from the contest's reference, on the same seeds
    disqualifications: list[str]  # the reasons, if it does not qualify
    trace: Trace


class Ranking:
    """The outcome of a contest. `results` has the layout of `contest.jobs()`."""

    def __init__(self, contest: Contest, results: Mapping[str | None, Sequence[Result]]) -> None:
        self.contest, self._results = contest, results
        self.failures = dict(contest.unreadable)  # the cause, by the name of what failed
        self.episodes: dict[str, list[Scores]] = {}  # of each entry that finished, seed by seed
        self.bounds: list[Scores] = []  # seed by seed, if they were asked for
        self._collect()
        rows = self._rows()
        listed = [member for name in rows for member in self.members_of(name)]
        self.objective, self.scored_seeds = self._choose_objective(listed)
        self.standings = sorted(map(self._standing_of, rows), key=self._sort_key)

    @property
    def bound(self) -> Estimate | None:
        values = [scores[str(self.contest.kind.bounded_metric)] for scores in self.bounds]
        return Estimate.of(values) if values else None

    def members_of(self, name: str) -> list[str]:
        """The entries behind a row."""
        return self.contest.groups.get(name, [name])

    def values_of(self, name: str, metric: str) -> np.ndarray | None:
        """A row for each entry behind `name` and a column for each seed, with NaN for no value."""
        if not self._has_finished(name):
            return None
        runs = (self.episodes[member] for member in self.members_of(name))
        return np.array([[scores[metric] for scores in episodes] for episodes in runs], float)

    def place_of(self, standing: Standing) -> int:
        """Equal scores share a place."""
        return 1 + sum(self._sort_key(each) < self._sort_key(standing) for each in self.standings)

    def episode_rows(self) -> Iterator[Scores]:
        """The rows of results.csv, best entry first. Those of a failed group come last."""
        contest = self.contest
        ranked = [member for each in self.standings for member in self.members_of(each.name)]
        group_of = {name: group for group, members in contest.groups.items() for name in members}
        for name in dict.fromkeys([*ranked, *(entry.name for entry in contest.entries)]):
            labels = {"scenario": contest.name, "controller": name}
            labels |= {"group": group_of.get(name, "")} if group_of else {}
            for seed, scores in zip(contest.seeds, self.episodes.get(name, ()), strict=False):
                yield {**labels, "seed": seed, **scores}

    def _collect(self) -> None:
        contest = self.contest
        requested = {contest.against, *(entry.name for entry in contest.entries)}
        for name, results in self._results.items():
            if failure := _first(results, "failure"):
                if name is None or name in requested:
                    self.failures[name or "the lower bound"] = failure
            elif name is None:
                self.bounds = [result["scores"] for result in results]
            else:
                self.episodes[name] = [self._scores_in(result) for result in results]

    def _scores_in(self, result: Result) -> Scores:
        if self.contest.function and self.contest.rank_by:
            return result["scores"] | {self.contest.rank_by.name: result.get("function_value")}
        return result["scores"]

    def _rows(self) -> list[str]:
        """The names of the entries and groups that get a row."""
        groups = self.contest.groups
        for group, members in groups.items():
            if failed := [name for name in members if name in self.failures]:
                # Leaving out the runs that failed would flatter the group.
                self.failures[group] = f"The group is not ranked, since {failed[0]} failed."
        group_of = {name: group for group, members in groups.items() for name in members}
        names = (group_of.get(entry.name, entry.name) for entry in self.contest.entries)
        return [name for name in dict.fromkeys(names) if self._has_finished(name)]

    def _has_finished(self, name: str) -> bool:
        return all(member in self.episodes for member in self.members_of(name))

    def _choose_objective(self, entries: Sequence[str]) -> tuple[Metric, np.ndarray]:
        """The metric that ranks, and a mask of the seeds on which all `entries` have a value.

        If the user's metric cannot rank, that is a failure, and the scenario's objective ranks.
        """
        contest, every_seed = self.contest, np.ones(len(self.contest.seeds), bool)
        usual = contest.kind.objective(contest.scenario)
        if not (metric := contest.rank_by):
            return usual, every_seed
        label, remedy = f"ranking by {metric.name}", f"The table ranks by {usual.name} instead."
        for name in self.episodes:
            if cause := _first(self._results[name], "function_failure"):
                if name in entries:
                    self.failures[label] = f"On {name}: {cause}. {remedy}"
                    return usual, every_seed
                self.failures[f"the comparison with {name}"] = cause
        seeds = every_seed.copy()
        for name in entries:
            seeds &= [scores[metric.name] is not None for scores in self.episodes[name]]
        if not seeds.any():
            cause = f", since it needs {metric.needs}" if metric.needs else ""
            self.failures[label] = f"It has no value on this scenario{cause}. {remedy}"
            return usual, every_seed
        return metric, seeds

    def _standing_of(self, name: str) -> Standing:
        contest, members = self.contest, self.members_of(name)
        summary = contest.kind.summary([each for run in members for each in self.episodes[run]])
        values, reference = (self._objective_of(each) for each in (name, contest.reference))
        assert values is not None
        difference = None
        if name != contest.reference and reference is not None:
            difference = Estimate.of(values, minus=reference)
        reasons = [contest.kind.disqualification(summary), *self._broken_budgets(summary)]
        trace = self._results[members[0]][0]["trace"]
        score = Estimate.of(values)
        return Standing(name, summary, score, difference, [*filter(None, reasons)], trace)

    def _objective_of(self, name: str) -> np.ndarray | None:
        values = self.values_of(name, self.objective.name)
        if values is None or np.isnan(values[:, self.scored_seeds]).any():
            return None
        return values[:, self.scored_seeds]

    def _broken_budgets(self, summary: Scores) -> Iterator[str]:
        for budget in self.contest.budgets:
            metric = budget.metric
            if (mean := summary[metric.name]) is None:
                cause = f" That needs {metric.needs}." if metric.needs else ""
                yield f"it has no {metric.name} to check against the budget.{cause}"
            elif metric.loss(mean) > metric.loss(budget.limit):
                yield f"its mean {metric.name} is {mean:,.6g}, and must be {budget.condition}."

    def _sort_key(self, standing: Standing) -> tuple[bool, float]:
        return bool(standing.disqualifications), self.objective.loss(standing.score.mean)


def _first(results: Sequence[Result], key: str) -> str | None:
    return next((result[key] for result in results if key in result), None)
