"""One figure across the tracking scenarios: the geometric mean of the cost over the baseline's."""

from collections.abc import Sequence

import numpy as np

from ..support.pages import View
from .ranking import Ranking

_RESAMPLES, _FEWEST_SEEDS = 2000, 8


def title(rankings: Sequence[Ranking]) -> str:
    return f"Across {len(_tracked(rankings))} tracking scenarios"


def overall(rankings: Sequence[Ranking]) -> View | None:
    if len(tracked := _tracked(rankings)) < 2:
        return None
    reference, figures, without = tracked[0].contest.reference, [], []
    for name in dict.fromkeys(each.name for ranking in tracked for each in ranking.standings):
        pairs = [_costs_beside_reference(name, ranking) for ranking in tracked]
        lacking = [each.contest.name for each, pair in zip(tracked, pairs, strict=True) if not pair]
        if lacking:
            without.append([name, "none", f"failed, or a cost of 0, on {', '.join(lacking)}"])
            continue
        figure, interval = _geometric_mean(np.array(pairs))
        if {name, reference} & tracked[0].contest.groups.keys():
            interval = "none for a group"  # it would leave out the spread between its runs
        figures.append((figure, interval, name))
    rows = [[name, f"{figure:.2f}", interval] for figure, interval, name in sorted(figures)]
    header = ["controller", f"cost over {reference}'s, geometric mean", "95% interval"]
    return View(header, rows + without, 1)


def _geometric_mean(costs: np.ndarray) -> tuple[float, str]:
    """The figure and its bootstrap interval. `costs` are [scenario, entry or reference, seed]."""
    from scipy.special import ndtr, stdtrit

    count = costs.shape[-1]
    # Each resample counts a seed alike in every scenario, since they share what it draws.
    weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    means = costs @ np.column_stack([np.ones(count), weights.T]) + 1e-12
    figure, *resampled = np.exp(np.log(means[:, 0] / means[:, 1]).mean(axis=0))
    if count < _FEWEST_SEEDS:
        return figure, f"needs {_FEWEST_SEEDS} seeds"
    # Plain percentiles are too narrow for few seeds. These are Hesterberg's expanded ones.
    tail = ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025))
    low, high = np.quantile(resampled, [tail, 1 - tail])
    return figure, f"{low:.2f} to {high:.2f}" if low < high else ""


def _tracked(rankings: Sequence[Ranking]) -> list[Ranking]:
    return [each for each in rankings if each.contest.kind.overall_metric]


def _costs_beside_reference(name: str, ranking: Ranking) -> list[np.ndarray] | None:
    """Each seed's cost of the entry and of the reference; None if either failed or had none."""
    metric, costs = str(ranking.contest.kind.overall_metric), []
    for each in (name, ranking.contest.reference):
        if (values := ranking.values_of(each, metric)) is None or not values.any():
            return None
        costs.append(values.mean(axis=0))
    return costs
