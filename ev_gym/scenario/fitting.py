"""Fitting `Habits` to a log. This needs the `fit` extra."""

import numpy as np

from ..data.records import SessionLog
from ..support.errors import InputError
from .habits import Habit, Habits

_SESSIONS_A_HABIT = 20
_MOST_SESSIONS = 100_000


def fit_habits(log: SessionLog, count: int) -> Habits:
    from sklearn.mixture import GaussianMixture

    if len(log.stay_h) < _SESSIONS_A_HABIT * count:
        raise InputError(
            f"{len(log.stay_h)} sessions are too few for {count} habits, which take "
            f"{_SESSIONS_A_HABIT} each. Ask for fewer habits, or use the log itself."
        )
    # Cut the day at its quietest hour, so that no habit is split in two.
    quietest_h = np.bincount((log.plug_in_h % 24).astype(int), minlength=24).argmin() + 0.5
    hour = (log.plug_in_h - quietest_h) % 24 + quietest_h
    points = np.column_stack([hour, np.log(log.stay_h), np.log(log.energy_kwh)])
    points = np.random.default_rng(0).permutation(points)[:_MOST_SESSIONS]
    mixture = GaussianMixture(
        count, n_init=3, max_iter=1000, tol=1e-4, reg_covar=1e-3, random_state=0
    )
    mixture.fit(points)
    habits = []
    for weight, mean, covariance in zip(
        mixture.weights_, mixture.means_, mixture.covariances_, strict=True
    ):
        std = np.sqrt(np.diag(covariance))
        correlation = (covariance / np.outer(std, std))[np.triu_indices(3, 1)]
        rounded = {"mean": mean.round(3), "std": std.round(3), "correlation": correlation.round(4)}
        habits.append(
            Habit(weight=max(round(weight, 4), 1e-4), **{k: v.tolist() for k, v in rounded.items()})
        )
    stay_h, energy_kwh, mean_kw = (
        float(f"{np.percentile(values, 99.9):.3g}")
        for values in (log.stay_h, log.energy_kwh, log.energy_kwh / log.stay_h)
    )
    return Habits(
        max_stay_h=stay_h, max_energy_kwh=energy_kwh, max_mean_kw=mean_kw, mixture=tuple(habits)
    )


def statistics(log: SessionLog) -> dict[str, float]:
    """What a fit should keep: the three margins, and their rank correlations."""
    from scipy.stats import spearmanr

    columns = {
        "plug-in, h": log.plug_in_h % 24,
        "stay, h": log.stay_h,
        "energy, kWh": log.energy_kwh,
    }
    figures = {}
    for name, values in columns.items():
        figures[f"{name}: mean"] = float(values.mean())
        figures |= {
            f"{name}: {p}th percentile": float(np.percentile(values, p)) for p in (10, 50, 90)
        }
    ranks = spearmanr(np.column_stack([*columns.values()])).statistic[np.triu_indices(3, 1)]
    pairs = ("plug-in and stay", "plug-in and energy", "stay and energy")
    return figures | {
        f"rank correlation: {pair}": float(r) for pair, r in zip(pairs, ranks, strict=True)
    }
