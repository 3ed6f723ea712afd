"""One figure across the tracking scenarios: the geometric mean of the error over the baseline's."""

from collections.abc import Sequence

import numpy as np

from ..kinds import Scores, Tracking
from ..support.pages import View
from .ranking import Ranking

_RESAMPLES = 2000


def title(rankings: Sequence[Ranking]) -> str:
    return f"Across {len(_tracked(rankings))} tracking scenarios"


def overall(rankings: Sequence[Ranking]) -> View | None:
    """Of the entries that finished every one. The interval is a bootstrap over the seeds."""
    tracked = _tracked(rankings)
    pairs = [
        {
            each.name: [_errors(each.episodes), _errors(ranking.baseline)]
            for each in ranking.standings
        }
        for ranking in tracked
    ]
    names = [
        name for name in (pairs[0] if len(pairs) > 1 else ()) if all(name in each for each in pairs)
    ]
    # By entry, scenario, the entry or the baseline, and seed
    errors = np.array([[each[name] for each in pairs] for name in names])
    if not names or not (errors.mean(axis=-1) > 0).all():
        return None
    count = errors.shape[-1]
    # Each resample counts a seed alike in every scenario, since they share what it draws.
    weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    means = errors @ np.column_stack([np.ones(count), weights.T]) + 1e-12
    figures = np.exp(np.log(means[:, :, 0] / means[:, :, 1]).mean(axis=1))
    rows = []
    for index in np.argsort(figures[:, 0], kind="stable"):
        low, high = np.percentile(figures[index, 1:], [2.5, 97.5])
        interval = f"{low:.2f} to {high:.2f}" if count > 1 and low < high else ""
        rows.append([names[index], f"{figures[index, 0]:.2f}", interval])
    return View(
        ["controller", f"error over {Tracking.baseline}'s, geometric mean", "95% interval"], rows, 1
    )


def _tracked(rankings: Sequence[Ranking]) -> list[Ranking]:
    return [each for each in rankings if isinstance(each.kind, Tracking) and each.baseline]


def _errors(episodes: Sequence[Scores]) -> list[float]:
    return [scores[Tracking.ranked_by] for scores in episodes]
