"""The model's update: an input, a prediction, a report, and its output."""

from typing import NamedTuple

import numpy as np

from ..spaces.states import (
    AT_EMPTY,
    AT_FORCED,
    AT_FULL,
    CHARGE_EMPTY,
    CHARGING,
    DISCHARGE_FULL,
    DISCHARGING,
    IDLE,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ..support.compiling import compiled, inner

SMALLEST_GROUP = 30  # fewer vehicles give too rough a mean rating
# The mean powers in C. The paper has the first two, and the others equal them on an ideal fleet:
# that of the forced, and those of the others in the upper and the lower bound.
N_RATINGS = 5
P_AC, P_AD, P_FORCED, P_UPPER, P_LOWER = range(N_RATINGS)
# A non-zero entry of A.
TRANSITION = np.dtype([("to", np.int32), ("source", np.int32), ("share", np.float64)], align=True)


class Model(NamedTuple):
    """What the aggregator believes. The two arrays of kW have the N_RATINGS."""

    transitions: np.ndarray  # TRANSITION
    state_of: np.ndarray  # the index in x, by a vehicle's code
    x: np.ndarray  # (states)
    reported_kw: np.ndarray  # the mean of each group at the last report, or -1 for a small one
    ratings_kw: np.ndarray  # the scalars of C: those means times the connected count
    # Scratch space
    counts: np.ndarray  # (states)
    odds: np.ndarray  # of ending up charging and discharging, (states, 2)


@inner
def within(asked: float, held: float) -> float:
    return min(max(asked, 0.0), held)


@inner
def ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else 0.0


@compiled
def apply_input(x: np.ndarray, u: np.ndarray, odds: np.ndarray) -> None:
    """Turn x into x + B u, with u cut to what x holds.

    Each row of `odds` gets that state's probabilities of ending up charging and discharging.
    """
    n = (len(x) - 3) // 3
    for k in range(n):
        cs, idle, ds = CHARGING * n + k, IDLE * n + k, DISCHARGING * n + k
        from_cs = within(u[STOP_CHARGING * n + k], x[cs])
        from_ds = within(u[STOP_DISCHARGING * n + k], x[ds])
        pool = x[idle] + from_cs + from_ds
        to_cs = within(u[START_CHARGING * n + k], 1.0)
        to_ds = within(u[START_DISCHARGING * n + k], 1.0)
        asked = max(pool, to_cs + to_ds) if pool > 0 else 0.0
        p_cs, p_ds = ratio(to_cs, asked), ratio(to_ds, asked)
        stop_cs, stop_ds = ratio(from_cs, x[cs]), ratio(from_ds, x[ds])

        odds[cs, 0], odds[cs, 1] = 1 - stop_cs * (1 - p_cs), stop_cs * p_ds
        odds[idle, 0], odds[idle, 1] = p_cs, p_ds
        odds[ds, 0], odds[ds, 1] = stop_ds * p_cs, 1 - stop_ds * (1 - p_ds)
        x[cs] += pool * p_cs - from_cs
        x[ds] += pool * p_ds - from_ds
        x[idle] = max(pool * (1 - p_cs - p_ds), 0.0)

    woken, tapped = within(u[CHARGE_EMPTY], x[AT_EMPTY]), within(u[DISCHARGE_FULL], x[AT_FULL])
    odds[AT_EMPTY, 0], odds[AT_EMPTY, 1] = ratio(woken, x[AT_EMPTY]), 0.0
    odds[AT_FULL, 0], odds[AT_FULL, 1] = 0.0, ratio(tapped, x[AT_FULL])
    odds[AT_FORCED, 0], odds[AT_FORCED, 1] = 1.0, 0.0
    x[AT_EMPTY] -= woken
    x[CHARGING * n] += woken
    x[AT_FULL] -= tapped
    x[DISCHARGING * n + n - 1] += tapped


@inner
def output(model: Model) -> tuple[float, float, float]:
    """y = C x: the power and its upper and lower bounds."""
    x, n = model.x, (len(model.x) - 3) // 3
    charging = idle = discharging = 0.0
    for k in range(n):
        charging += x[CHARGING * n + k]
        idle += x[IDLE * n + k]
        discharging += x[DISCHARGING * n + k]
    free = charging + idle + discharging
    kw, forced = model.ratings_kw, x[AT_FORCED]
    return (
        kw[P_AD] * discharging
        - kw[P_AC] * (charging + forced)
        - (kw[P_FORCED] - kw[P_AC]) * forced,
        kw[P_UPPER] * (free + x[AT_FULL]) - kw[P_FORCED] * forced,
        -kw[P_LOWER] * (free + x[AT_EMPTY] + forced) - (kw[P_FORCED] - kw[P_LOWER]) * forced,
    )


@inner
def predict_counts(model: Model, connected: int) -> None:
    """A x, in vehicles."""
    clear_counts(model)
    for i in range(len(model.transitions)):
        entry = model.transitions[i]
        model.counts[entry.to] += entry.share * model.x[entry.source] * connected


@inner
def clear_counts(model: Model) -> None:
    for state in range(len(model.counts)):
        model.counts[state] = 0


@inner
def hear_ratings(model: Model, charge_kw: float, discharge_kw: float) -> None:
    """After a report's counts: take the total ratings of its chargers and dischargers."""
    means_kw = model.reported_kw
    charging = _count(model, CHARGING) + model.counts[AT_FORCED]
    means_kw[P_AC] = means_kw[P_FORCED] = means_kw[P_LOWER] = _mean(
        charge_kw, charging, -1.0, SMALLEST_GROUP
    )
    means_kw[P_AD] = means_kw[P_UPPER] = _mean(
        discharge_kw, _count(model, DISCHARGING), -1.0, SMALLEST_GROUP
    )


@inner
def hear_powers(model: Model, totals_kw: tuple[float, ...]) -> None:
    """The same for present powers, with a total for each of the N_RATINGS.

    The groups differ widely then: many of the forced are full, and many of the idle nearly so.
    """
    means_kw, counts = model.reported_kw, model.counts
    charging, discharging = _count(model, CHARGING), _count(model, DISCHARGING)
    free = charging + _count(model, IDLE) + discharging
    means_kw[P_UPPER] = _mean(totals_kw[P_UPPER], free + counts[AT_FULL], -1.0, 1)
    means_kw[P_LOWER] = _mean(totals_kw[P_LOWER], free + counts[AT_EMPTY], -1.0, 1)
    means_kw[P_FORCED] = _mean(totals_kw[P_FORCED], counts[AT_FORCED], -1.0, 1)
    means_kw[P_AC] = _mean(totals_kw[P_AC], charging, means_kw[P_LOWER], SMALLEST_GROUP)
    means_kw[P_AD] = _mean(totals_kw[P_AD], discharging, means_kw[P_UPPER], SMALLEST_GROUP)


@inner
def _count(model: Model, mode: int) -> float:
    n, total = (len(model.counts) - 3) // 3, 0.0
    for k in range(n):
        total += model.counts[mode * n + k]
    return total


@inner
def _mean(total_kw: float, count: float, otherwise_kw: float, least: int) -> float:
    return total_kw / count if count >= least else otherwise_kw


@inner
def rate(model: Model, connected: int, charge_kw: float, discharge_kw: float) -> None:
    """Set the scalars of C. For a small group, the total rating of all connected stands in."""
    for which in range(N_RATINGS):
        total_kw = discharge_kw if which in (P_AD, P_UPPER) else charge_kw
        mean_kw = model.reported_kw[which]
        model.ratings_kw[which] = mean_kw * connected if mean_kw >= 0 else total_kw


@compiled
def to_shares(counts: np.ndarray, x: np.ndarray) -> None:
    """Set x from counts. One that is negative, since a vehicle left unforeseen, counts as 0."""
    total = 0.0
    for i in range(len(x)):
        total += max(counts[i], 0.0)
    each = ratio(1.0, total)
    for i in range(len(x)):
        x[i] = max(counts[i], 0.0) * each
