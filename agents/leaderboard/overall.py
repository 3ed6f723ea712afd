"""One figure across the tracking scenarios: the geometric mean of the cost over the baseline's."""

from collections.abc import Sequence

import numpy as np

from ..kinds import DEFAULT_KIND
from ..support.pages import View
from .ranking import Ranking

_RESAMPLES, _FEWEST_SEEDS = 2000, 8


def title(rankings: Sequence[Ranking]) -> str:
    return f"Across {len(_tracked(rankings))} tracking scenarios"


def overall(rankings: Sequence[Ranking]) -> View | None:
    if len(tracked := _tracked(rankings)) < 2:
        return None
    figures, without = [], []
    for name in dict.fromkeys(each.name for ranking in tracked for each in ranking.standings):
        pairs = [_errors_beside_baseline(name, ranking) for ranking in tracked]
        if lacking := [each.name for each, pair in zip(tracked, pairs, strict=True) if not pair]:
            without.append([name, "none", f"failed, or a cost of 0, on {', '.join(lacking)}"])
        else:
            figures.append((*_geometric_mean(np.array(pairs)), name))
    rows = [[name, f"{figure:.2f}", interval] for figure, interval, name in sorted(figures)]
    header = ["controller", f"cost over {DEFAULT_KIND.baseline}'s, geometric mean", "95% interval"]
    return View(header, rows + without, 1)


def _geometric_mean(errors: np.ndarray) -> tuple[float, str]:
    """With a bootstrap interval. `errors` are by scenario, the entry or the baseline, and seed."""
    from scipy.special import ndtr, stdtrit

    count = errors.shape[-1]
    # Each resample counts a seed alike in every scenario, since they share what it draws.
    weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    means = errors @ np.column_stack([np.ones(count), weights.T]) + 1e-12
    figure, *resampled = np.exp(np.log(means[:, 0] / means[:, 1]).mean(axis=0))
    if count < _FEWEST_SEEDS:
        return figure, f"needs {_FEWEST_SEEDS} seeds"
    # Plain percentiles are too narrow for few seeds. These are Hesterberg's expanded ones.
    tail = ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025))
    low, high = np.quantile(resampled, [tail, 1 - tail])
    return figure, f"{low:.2f} to {high:.2f}" if low < high else ""


def _tracked(rankings: Sequence[Ranking]) -> list[Ranking]:
    return [each for each in rankings if each.kind.overall_metric]


def _errors_beside_baseline(name: str, ranking: Ranking) -> list[list[float]] | None:
    metric = str(ranking.kind.overall_metric)
    own = next((each.episodes for each in ranking.standings if each.name == name), [])
    pair = [[scores[metric] for scores in episodes] for episodes in (own, ranking.baseline)]
    return pair if all(map(any, pair)) else None
