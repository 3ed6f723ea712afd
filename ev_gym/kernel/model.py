"""The arithmetic of the aggregator's model, on x alone. It knows nothing of the plant."""

import numpy as np

from ..states import (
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
from .jit import compiled, inner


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
def output(x: np.ndarray, charge_kw: float, discharge_kw: float) -> tuple[float, float, float]:
    """y = C x: the power and its upper and lower bounds, given the two scalars of C."""
    n = (len(x) - 3) // 3
    charging = idle = discharging = 0.0
    for k in range(n):
        charging += x[CHARGING * n + k]
        idle += x[IDLE * n + k]
        discharging += x[DISCHARGING * n + k]
    free = charging + idle + discharging
    return (
        discharge_kw * discharging - charge_kw * (charging + x[AT_FORCED]),
        discharge_kw * (free + x[AT_FULL]) - charge_kw * x[AT_FORCED],
        -charge_kw * (free + x[AT_EMPTY] + x[AT_FORCED]),
    )


@compiled
def to_shares(counts: np.ndarray, x: np.ndarray) -> None:
    """Set x from counts. One that is negative, since a vehicle left unforeseen, counts as 0."""
    total = 0.0
    for i in range(len(x)):
        total += max(counts[i], 0.0)
    each = ratio(1.0, total)
    for i in range(len(x)):
        x[i] = max(counts[i], 0.0) * each
