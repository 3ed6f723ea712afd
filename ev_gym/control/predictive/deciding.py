"""How much the power should change: dynamic matrix control.

It forecasts the request, allows for the moves that are still on their way, and learns from the
meter what each kind of move really brings.
"""

from typing import Any

import numpy as np

from ...aggregator.update import ratio
from ...scenario import Scenario
from ...spaces import observation as at
from ...support.compiling import compiled, inner
from ...support.intrinsics import as_record
from ..policy import CompiledPolicy
from .memory import MEMORY, first_memory
from .sharing import SIGNS, Pools, listening, move, sum_moves

_TAKEN_BACK = 0.3  # the share of the power at hand that may be needed to undo an overshoot


def predictive_policy(scenario: Scenario) -> CompiledPolicy:
    return CompiledPolicy(_decide, scenario.n_bins, [], first_memory(scenario))


@compiled
def _decide(given: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    own = as_record(memory, MEMORY)
    change, pools = listen(own, seen)
    move(own, pools, change, own.relief, seen, u)


@inner
def listen(own: Any, seen: np.ndarray) -> tuple[float, Pools]:
    """Take in an observation. Return the change in power to ask for, and who could answer."""
    request = np.float64(seen[at.REFERENCE]) - seen[at.SCHEDULE]
    if own.steps == 0:
        own.power, own.past[3] = seen[at.METER], request
    _hear_meter(own, seen[at.METER])
    _hear_request(own, request)
    best, lasting = _changes(own, seen[at.SCHEDULE])
    # The best move overshoots, to arrive sooner. Only those not waiting can take that back.
    chargers, dischargers, can_take, can_give = pools = listening(own, seen)
    least, most = -_TAKEN_BACK * (chargers + can_give), _TAKEN_BACK * (dischargers + can_take)
    return lasting + min(max(best - lasting, least), most), pools


@inner
def _hear_meter(own: Any, meter: float) -> None:
    arrived = own.by_kind
    sum_moves(own, own.arriving, own.horizon, arrived)
    expected = size = 0.0
    for kind in range(4):
        arrived[kind] *= SIGNS[kind]
        expected, size = expected + own.yields[kind] * arrived[kind], size + arrived[kind] ** 2
    surprise = meter - own.power - expected
    own.surprise_variance += (surprise**2 - own.surprise_variance) / min(own.steps + 1, 20)
    # Large moves and small ones count alike, but not those that drown in the noise.
    weight = 1 / (size + 4 * own.surprise_variance + 1e-12)
    _refit(own.yields, own.yield_sums, arrived, meter - own.power, weight, 0.99, 1.0, 0.2, 30.0)
    own.power += expected + surprise * max(
        1 - ratio(own.meter_variance, own.surprise_variance), 0.3
    )


@inner
def _hear_request(own: Any, request: float) -> None:
    past, change = own.past, request - own.past[3]
    own.change_variance += (change**2 - own.change_variance) / min(own.steps + 1, 200)
    weight = 1 / (own.change_variance + 1e-10)
    _refit(own.trend, own.trend_sums, past, change, weight, 0.998, 0.0, -2.0, 2.0)
    past[0], past[1], past[2], past[3] = change, past[0], past[1], request
    own.largest_request = max(abs(request), 0.999 * own.largest_request)


@inner
def _changes(own: Any, schedule: float) -> tuple[float, float]:
    """The move that closes the coming gaps best, and the one that closes the gap once it is in."""
    trend, most, best, lasting = own.trend, own.largest_request, 0.0, 0.0
    last, second, third, request = own.past[0], own.past[1], own.past[2], own.past[3]
    for step in range(int(own.horizon)):
        gap = schedule + request - own.power
        best, lasting = best + own.gains[step] * gap, gap if step <= own.delay_steps else lasting
        rise = trend[0] * last + trend[1] * second + trend[2] * third + trend[3] * request
        following = min(max(request + rise, -most), most)
        last, second, third, request = following - request, last, second, following
    return best - _under_way(own, own.pending), lasting - _under_way(own, own.unarrived)


@inner
def _under_way(own: Any, weights: np.ndarray) -> float:
    moves, total = own.by_kind, 0.0
    sum_moves(own, weights, own.horizon, moves)
    for kind in range(4):
        total += SIGNS[kind] * own.yields[kind] * moves[kind]
    return total


@inner
def _refit(
    factors: np.ndarray,
    sums: np.ndarray,
    causes: np.ndarray,
    effect: float,
    weight: float,
    kept: float,
    prior: float,
    low: float,
    high: float,
) -> None:
    """Least squares that forgets: add a sample to the normal equations, and sweep them once.

    The `prior` of each factor counts as one sample of weight 1.
    """
    for i in range(4):
        for j in range(4):
            sums[i, j] = kept * sums[i, j] + weight * causes[i] * causes[j]
        sums[i, 4] = kept * sums[i, 4] + weight * causes[i] * effect
        rest = sums[i, 4] + prior
        for j in range(4):
            rest -= sums[i, j] * factors[j] * (j != i)
        factors[i] = min(max(rest / (sums[i, i] + 1), low), high)
