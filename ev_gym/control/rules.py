"""The paper's rule: switch just enough vehicles to close the gap to the model's power."""

import numpy as np

from ..aggregator.update import ratio
from ..scenario import Scenario
from ..spaces import observation as at
from ..spaces import states
from ..support.compiling import compiled, inner
from .policy import CompiledPolicy


def closing_gaps(scenario: Scenario, by_soc: bool) -> CompiledPolicy:
    """Every eligible bin gets the same probability; or the highest SOC gives first."""
    return CompiledPolicy(
        _close_model_gap, scenario.n_bins, [by_soc], np.zeros(scenario.n_bins + 1)
    )


@compiled
def _close_model_gap(
    by_soc: np.ndarray, shares: np.ndarray, seen: np.ndarray, u: np.ndarray
) -> None:
    change_power(np.float64(seen[at.REFERENCE]) - seen[at.POWER], by_soc[0] > 0, shares, seen, u)


@inner
def change_power(
    gap: float, by_soc: bool, shares: np.ndarray, seen: np.ndarray, u: np.ndarray
) -> float:
    """First stop those that work against the gap; then start idle ones, the stopped included.

    `shares` is scratch space of N + 1. Return the size of the gap that is out of reach.
    """
    x = seen[: -at.N_EXTRAS]
    n = (len(x) - 3) // 3
    if gap > 0:
        against, stop, start = states.CHARGING, states.STOP_CHARGING, states.START_DISCHARGING
        stop_rating, start_rating = seen[at.CHARGE_RATING], seen[at.DISCHARGE_RATING]
        at_limit, from_limit, first_bin, order = states.AT_FULL, states.DISCHARGE_FULL, n - 1, -1
    else:
        against, stop, start = states.DISCHARGING, states.STOP_DISCHARGING, states.START_CHARGING
        stop_rating, start_rating = seen[at.DISCHARGE_RATING], seen[at.CHARGE_RATING]
        at_limit, from_limit, first_bin, order = states.AT_EMPTY, states.CHARGE_EMPTY, 0, 1
    for i in range(len(u)):
        u[i] = 0

    # Who is eligible, in order of priority: the boundary state, then the bins.
    shares[0] = 0
    for i in range(n):
        shares[1 + i] = x[against * n + first_bin + order * i]
    left = _keep_enough(shares, abs(gap), stop_rating, by_soc)
    shares[0] = x[at_limit]
    for i in range(n):
        u[stop * n + first_bin + order * i] = shares[1 + i]
        shares[1 + i] += x[states.IDLE * n + first_bin + order * i]
    left = _keep_enough(shares, left, start_rating, by_soc)
    u[from_limit] = shares[0]
    for i in range(n):
        u[start * n + first_bin + order * i] = shares[1 + i]
    return left


@inner
def _keep_enough(shares: np.ndarray, gap: float, rating: float, in_order: bool) -> float:
    """Cut `shares` to those needed to close `gap`, and return the gap that is left."""
    eligible = 0.0
    for i in range(len(shares)):
        eligible += shares[i]
    needed = ratio(gap, rating)
    odds = min(ratio(needed, eligible), 1.0)
    for i in range(len(shares)):
        shares[i] = min(shares[i], needed) if in_order else odds * shares[i]
        needed -= shares[i]
    return max(gap - rating * eligible, 0.0)
