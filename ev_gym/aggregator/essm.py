"""The paper's extended state space model (eSSM), step by step: x' = A (x + B u) and y = C x."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from ..fleet import Fleet
from ..scenario import Scenario
from ..spaces.states import (
    CHARGING,
    DISCHARGING,
    IDLE,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ..spaces.views import unpack_input, unpack_state
from ..support.arithmetic import fill, total
from ..support.compiling import compiled, inner
from .broadcast import idle_pool, to_broadcast
from .matrices import transition_matrix
from .model import SMALLEST_GROUP

# The mean powers in C, in kW. The paper has the first two, P_ac and P_ad. On an ideal fleet the
# others equal those: that of the forced, and those of the rest in the upper and the lower bound.
RATINGS = np.dtype([(name, float) for name in ("charge", "discharge", "forced", "upper", "lower")])
TRANSITION = np.dtype([("to", np.int32), ("source", np.int32), ("share", np.float64)], align=True)


class Essm(NamedTuple):
    transitions: np.ndarray  # TRANSITION: the entries of A that are not 0
    means: np.ndarray  # one RATINGS, from the last report; NaN where the group was too small
    ratings: np.ndarray  # one RATINGS: those means times the connected count

    @classmethod
    def of(cls, scenario: Scenario, fleet: Fleet) -> Self:
        matrix = transition_matrix(scenario, fleet)
        transitions = np.zeros(np.count_nonzero(matrix), TRANSITION)
        transitions["to"], transitions["source"] = matrix.nonzero()
        transitions["share"] = matrix[matrix != 0]
        return cls(transitions, np.zeros(1, RATINGS), np.zeros(1, RATINGS))

    @classmethod
    def unused(cls) -> Self:
        """The same types without content, so that all models share one compiled step."""
        return cls(np.zeros(0, TRANSITION), np.zeros(1, RATINGS), np.zeros(1, RATINGS))


@inner
def switch(x: np.ndarray, broadcast: np.ndarray) -> None:
    """Turn x into x + B u, where each entry of u is its probability times its source."""
    (bins, ends), (p, tail) = unpack_state(x), unpack_input(broadcast)
    for k in range(p.shape[1]):
        pool = idle_pool(bins, p, k)
        bins[CHARGING, k] += pool * p[START_CHARGING, k] - p[STOP_CHARGING, k] * bins[CHARGING, k]
        stopped = p[STOP_DISCHARGING, k] * bins[DISCHARGING, k]
        bins[DISCHARGING, k] += pool * p[START_DISCHARGING, k] - stopped
        bins[IDLE, k] = max(pool * (1 - p[START_CHARGING, k] - p[START_DISCHARGING, k]), 0.0)
    from_empty, from_full = tail.charge_empty * ends.empty, tail.discharge_full * ends.full
    ends.empty -= from_empty
    bins[CHARGING, 0] += from_empty
    ends.full -= from_full
    bins[DISCHARGING, -1] += from_full


@compiled
def apply_input(x: np.ndarray, u: np.ndarray, broadcast: np.ndarray) -> None:
    """`switch`, for Python and from u. `broadcast` gets the probabilities."""
    to_broadcast(u, x, broadcast)
    switch(x, broadcast)


@inner
def output(x: np.ndarray, kw: Any) -> tuple[float, float, float]:
    """y = C x: the power and its upper and lower bounds. `kw` is the RATINGS."""
    bins, ends = unpack_state(x)
    charging, discharging = total(bins[CHARGING]), total(bins[DISCHARGING])
    in_bins = charging + total(bins[IDLE]) + discharging
    return (
        kw.discharge * discharging - kw.charge * charging - kw.forced * ends.forced,
        kw.upper * (in_bins + ends.full) - kw.forced * ends.forced,
        -kw.lower * (in_bins + ends.empty) - kw.forced * ends.forced,
    )


@inner
def predict_counts(transitions: np.ndarray, x: np.ndarray, count: int, counts: np.ndarray) -> None:
    """A x, for `count` vehicles."""
    fill(counts, 0)
    for i in range(len(transitions)):
        entry = transitions[i]
        counts[np.uint32(entry.to)] += entry.share * x[np.uint32(entry.source)] * count


@inner
def read_ratings(means: Any, counts: np.ndarray, charge_kw: float, discharge_kw: float) -> None:
    """Take a report's total ratings of the vehicles that charge, and of those that discharge."""
    bins, ends = unpack_state(counts)
    charging, discharging = total(bins[CHARGING]) + ends.forced, total(bins[DISCHARGING])
    means.charge = means.forced = means.lower = _mean(charge_kw, charging, SMALLEST_GROUP)
    means.discharge = means.upper = _mean(discharge_kw, discharging, SMALLEST_GROUP)


@inner
def read_powers(means: Any, counts: np.ndarray, totals_kw: tuple[float, ...]) -> None:
    """The same for present powers, with a total for each of the RATINGS.

    The groups differ widely then: many of the forced are full, and many of the idle nearly so.
    """
    charge_kw, discharge_kw, forced_kw, upper_kw, lower_kw = totals_kw
    bins, ends = unpack_state(counts)
    charging, discharging = total(bins[CHARGING]), total(bins[DISCHARGING])
    in_bins = charging + total(bins[IDLE]) + discharging
    means.upper = _mean(upper_kw, in_bins + ends.full, 1)
    means.lower = _mean(lower_kw, in_bins + ends.empty, 1)
    means.forced = _mean(forced_kw, ends.forced, 1)
    means.charge = _mean(charge_kw, charging, SMALLEST_GROUP, means.lower)
    means.discharge = _mean(discharge_kw, discharging, SMALLEST_GROUP, max(means.upper, 0.0))


@inner
def scale_ratings(kw: Any, means: Any, count: int, charge_kw: float, discharge_kw: float) -> None:
    """Set the scalars of C. For a small group, the total rating of all connected stands in."""
    kw.charge = _or(means.charge * count, charge_kw)
    kw.forced = _or(means.forced * count, charge_kw)
    kw.lower = _or(means.lower * count, charge_kw)
    kw.discharge = _or(means.discharge * count, discharge_kw)
    kw.upper = _or(means.upper * count, discharge_kw)


@inner
def _mean(total_kw: float, count: float, least: int, otherwise_kw: float = math.nan) -> float:
    return total_kw / count if count >= least else otherwise_kw


@inner
def _or(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value
