"""A mean with its confidence interval."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% interval. A single episode gives no interval."""

    mean: float
    margin: float | None

    @classmethod
    def of(cls, values: ArrayLike, minus: ArrayLike = 0) -> Self:
        """The mean of `values`, or of their differences from `minus` on the same episodes.

        Each has a column for each episode, and may have a row for each of several training runs.
        With one row, the interval is Student's. With more, runs and episodes are crossed random
        effects, and the degrees of freedom are Satterthwaite's.
        """
        from scipy.special import stdtrit

        first, second = np.atleast_2d(values), np.atleast_2d(minus)
        by_episode = first.mean(axis=0) - second.mean(axis=0)
        mean, episodes = float(by_episode.mean()), len(by_episode)
        if episodes < 2:
            return cls(mean, None)
        # The parts of the mean's variance, each with its degrees of freedom.
        parts = [(by_episode.var(ddof=1) / episodes, episodes - 1)]
        for runs in (table for table in (first, second) if len(table) > 1):
            parts += _parts_between_runs(runs)
        if (variance := sum(part for part, _ in parts)) <= 0:
            return cls(mean, 0.0)
        freedom = 1 / sum((part / variance) ** 2 / degrees for part, degrees in parts)
        return cls(mean, float(stdtrit(freedom, 0.975) * np.sqrt(variance)))

    def verdict(self, higher_is_better: bool) -> str:
        """What this says as a difference. An interval that holds 0 does not show a tie."""
        if self.margin is None or abs(self.mean) <= self.margin:
            return "unclear"
        return "better" if (self.mean > 0) == higher_is_better else "worse"


def _parts_between_runs(runs: np.ndarray) -> list[tuple[float, int]]:
    """The variance that the runs add, less the noise that the episodes' part already counts."""
    count, episodes = runs.shape
    run_means = runs.mean(axis=1, keepdims=True)
    residuals, degrees = (
        runs - run_means - runs.mean(axis=0) + runs.mean(),
        (count - 1) * (episodes - 1),
    )
    between, noise = run_means.var(ddof=1) / count, np.square(residuals).sum() / degrees / runs.size
    return [(between, count - 1), (-noise, degrees)] if between > noise else []
