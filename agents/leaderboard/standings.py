"""From episodes' scores to a ranking, with its uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from .suite import BASELINE

Results = Sequence[Mapping[str, Any]]  # of one entry, in the order of the seeds


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% Student interval; None from a single episode."""

    mean: float
    margin: float | None

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        from scipy.special import stdtrit

        if len(values) < 2:
            return cls(float(values[0]), None)
        standard_error = values.std(ddof=1) / np.sqrt(len(values))
        return cls(float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * standard_error))

    @property
    def verdict(self) -> str:
        """What this says, as a difference in error."""
        if self.margin is None:
            return "unknown"
        return "tie" if abs(self.mean) <= self.margin else "better" if self.mean < 0 else "worse"


@dataclass(frozen=True)
class Standing:
    name: str
    error_kw: Estimate
    difference_kw: Estimate | None  # from the baseline, seed by seed
    means: dict[str, float | None]
    trace: Mapping[str, list[float]]


@dataclass(frozen=True)
class Board:
    """One scenario's outcome."""

    scenario: str
    standings: list[Standing]  # best first
    failures: dict[str, str]  # an entry's name: the cause
    bound_kw: Estimate | None


def rank(
    scenario: str, seeds: range, results: Mapping[str, Results], baseline: Results, bound: Results
) -> Board:
    standings, failures = [], {}
    for name, episodes in results.items():
        if failure := _first_failure(seeds, episodes):
            failures[name] = failure
            continue
        errors_kw, difference_kw = _errors_kw(episodes), None
        if name != BASELINE and not _first_failure(seeds, baseline):
            difference_kw = Estimate.of(errors_kw - _errors_kw(baseline))
        means = {metric: _mean(episodes, metric) for metric in episodes[0]["scores"]}
        standings.append(
            Standing(name, Estimate.of(errors_kw), difference_kw, means, episodes[0]["trace"])
        )
    if failure := _first_failure(seeds, bound):
        failures["the lower bound"], bound = failure, []
    standings.sort(key=lambda standing: standing.error_kw.mean)
    return Board(scenario, standings, failures, Estimate.of(_errors_kw(bound)) if bound else None)


def _first_failure(seeds: range, episodes: Results) -> str | None:
    failed = (
        f"{e['failure']} [seed {s}]"
        for s, e in zip(seeds, episodes, strict=False)
        if "failure" in e
    )
    return next(failed, None)


def _errors_kw(episodes: Results) -> np.ndarray:
    return np.array([episode["scores"]["mae_kw"] for episode in episodes])


def _mean(episodes: Results, metric: str) -> float | None:
    values = [value for episode in episodes if (value := episode["scores"][metric]) is not None]
    return float(np.mean(values)) if values else None
