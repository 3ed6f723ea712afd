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
    FORCED,
    IDLE,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ..support.compiling import compiled, inner

SMALLEST_GROUP = 30  # fewer vehicles give too rough a mean rating
# A non-zero entry of A.
TRANSITION = np.dtype([("to", np.int32), ("source", np.int32), ("share", np.float64)], align=True)


class Model(NamedTuple):
    """What the aggregator believes. The two arrays of kW are indexed by mode."""

    transitions: np.ndarray  # TRANSITION
    state_of: np.ndarray  # the index in x, by a vehicle's code
    x: np.ndarray  # (states)
    reported_kw: np.ndarray  # the mean of each group at the last report, or -1 for a small one
    ratings_kw: np.ndarray  # the scalars of C: those means times the connected count
    # Scratch space
    counts: np.ndarray  # (states)
    odds: np.ndarray  # of ending up charging and discharging, (states, 2)


@inner
def _within(asked: float, held: float) -> float:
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
        from_cs = _within(u[STOP_CHARGING * n + k], x[cs])
        from_ds = _within(u[STOP_DISCHARGING * n + k], x[ds])
        pool = x[idle] + from_cs + from_ds
        to_cs = _within(u[START_CHARGING * n + k], 1.0)
        to_ds = _within(u[START_DISCHARGING * n + k], 1.0)
        asked = max(pool, to_cs + to_ds) if pool > 0 else 0.0
        p_cs, p_ds = ratio(to_cs, asked), ratio(to_ds, asked)
        stop_cs, stop_ds = ratio(from_cs, x[cs]), ratio(from_ds, x[ds])

        odds[cs, 0], odds[cs, 1] = 1 - stop_cs * (1 - p_cs), stop_cs * p_ds
        odds[idle, 0], odds[idle, 1] = p_cs, p_ds
        odds[ds, 0], odds[ds, 1] = stop_ds * p_cs, 1 - stop_ds * (1 - p_ds)
        x[cs] += pool * p_cs - from_cs
        x[ds] += pool * p_ds - from_ds
        x[idle] = max(pool * (1 - p_cs - p_ds), 0.0)

    woken, tapped = _within(u[CHARGE_EMPTY], x[AT_EMPTY]), _within(u[DISCHARGE_FULL], x[AT_FULL])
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
    charge_kw, discharge_kw = model.ratings_kw[CHARGING], model.ratings_kw[DISCHARGING]
    charging = idle = discharging = 0.0
    for k in range(n):
        charging += x[CHARGING * n + k]
        idle += x[IDLE * n + k]
        discharging += x[DISCHARGING * n + k]
    free = charging + idle + discharging
    undrawn_kw = (charge_kw - model.ratings_kw[FORCED]) * x[AT_FORCED]
    return (
        discharge_kw * discharging - charge_kw * (charging + x[AT_FORCED]) + undrawn_kw,
        discharge_kw * (free + x[AT_FULL]) - charge_kw * x[AT_FORCED] + undrawn_kw,
        -charge_kw * (free + x[AT_EMPTY] + x[AT_FORCED]) + undrawn_kw,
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
def group_mean_kw(total_kw: float, count: int) -> float:
    return ratio(total_kw, count) if count >= SMALLEST_GROUP else -1.0


@inner
def rate(model: Model, connected: int, charge_kw: float, discharge_kw: float) -> None:
    """Set the scalars of C. For a small group, the total rating of all connected stands in."""
    for mode in range(len(model.ratings_kw)):
        total_kw = discharge_kw if mode == DISCHARGING else charge_kw
        mean_kw = model.reported_kw[mode]
        model.ratings_kw[mode] = mean_kw * connected if mean_kw >= 0 else total_kw


@compiled
def to_shares(counts: np.ndarray, x: np.ndarray) -> None:
    """Set x from counts. One that is negative, since a vehicle left unforeseen, counts as 0."""
    total = 0.0
    for i in range(len(x)):
        total += max(counts[i], 0.0)
    each = ratio(1.0, total)
    for i in range(len(x)):
        x[i] = max(counts[i], 0.0) * each
