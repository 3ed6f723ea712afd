"""How much the power should change: dynamic matrix control.

It forecasts the request, allows for the moves that are still on their way, and learns from the
meter what each kind of move really brings.
"""

from typing import Any

import numpy as np

from ...spaces.views import unpack_observation
from ...support.arithmetic import clip, ratio
from ...support.compiling import inner
from .availability import Available, available_power
from .state import N_KINDS, SIGNS, sum_moves

_TAKEN_BACK = 0.3  # the share of the available power that may be needed to undo an overshoot


@inner
def plan_change(state: Any, observation: np.ndarray) -> tuple[float, Available]:
    """Update the estimates from an observation. Return the power change to request, and the power
    available for each kind of switch."""
    named = unpack_observation(observation)[1]
    request = np.float64(named.reference) - named.schedule
    if state.steps == 0:
        state.power, state.past[3] = named.meter, request
    _read_meter(state, named.meter)
    _read_request(state, request)
    best, lasting = _changes(state, named.schedule)
    # The best move overshoots, to arrive sooner. Only those not locked out can take that back.
    available = available_power(state, observation)
    curtailable = named.curtailable * state.curtails
    least = -_TAKEN_BACK * (available.stop_charging + available.start_discharging) - curtailable
    most = _TAKEN_BACK * (available.stop_discharging + available.start_charging) + curtailable
    return lasting + clip(best - lasting, least, most), available


@inner
def _read_meter(state: Any, meter: float) -> None:
    arrived = state.by_kind
    sum_moves(state, state.arriving, state.horizon, arrived)
    expected = size = 0.0
    for kind in range(N_KINDS):
        arrived[kind] *= SIGNS[kind]
        expected, size = expected + state.gains[kind] * arrived[kind], size + arrived[kind] ** 2
    change = meter - state.power
    innovation, variance = change - expected, state.innovation_variance
    state.innovation_variance = variance + (innovation**2 - variance) / min(state.steps + 1, 20)
    # Large moves and small ones count alike, but not those that drown in the noise.
    weight = 1 / (size + 4 * state.innovation_variance + 1e-12)
    _refit(state.gains, state.gain_sums, arrived, change, weight, 0.99, 1.0, 0.2, 30.0)
    trust = max(1 - ratio(state.meter_variance, state.innovation_variance), 0.3)
    state.power += expected + trust * innovation


@inner
def _read_request(state: Any, request: float) -> None:
    past, change = state.past, request - state.past[3]
    state.change_variance += (change**2 - state.change_variance) / min(state.steps + 1, 200)
    weight = 1 / (state.change_variance + 1e-10)
    _refit(state.trend, state.trend_sums, past, change, weight, 0.998, 0.0, -2.0, 2.0)
    past[0], past[1], past[2], past[3] = change, past[0], past[1], request
    state.largest_request = max(abs(request), 0.999 * state.largest_request)


@inner
def _changes(state: Any, schedule: float) -> tuple[float, float]:
    """The move that best cancels the coming errors, and the one that is right once it arrives."""
    trend, most, best, lasting = state.trend, state.largest_request, 0.0, 0.0
    last, second, third, request = state.past[0], state.past[1], state.past[2], state.past[3]
    for step in range(int(state.horizon)):
        error = schedule + request - state.power
        best += state.error_weights[step] * error
        lasting = error if step <= state.delay_steps else lasting
        rise = trend[0] * last + trend[1] * second + trend[2] * third + trend[3] * request
        following = clip(request + rise, -most, most)
        last, second, third, request = following - request, last, second, following
    return (
        best - _under_way(state, state.pending_weights),
        lasting - _under_way(state, state.not_arrived),
    )


@inner
def _under_way(state: Any, weights: np.ndarray) -> float:
    moves, power = state.by_kind, 0.0
    sum_moves(state, weights, state.horizon, moves)
    for kind in range(N_KINDS):
        power += SIGNS[kind] * state.gains[kind] * moves[kind]
    return power


@inner
def _refit(
    factors: np.ndarray,
    sums: np.ndarray,
    inputs: np.ndarray,
    output: float,
    weight: float,
    forgetting: float,
    prior: float,
    low: float,
    high: float,
) -> None:
    """Least squares that forgets: add a sample to the normal equations, and sweep them once.

    The `prior` of each factor counts as one sample of weight 1.
    """
    count = len(factors)
    for i in range(count):
        for j in range(count):
            sums[i, j] = forgetting * sums[i, j] + weight * inputs[i] * inputs[j]
        sums[i, count] = forgetting * sums[i, count] + weight * inputs[i] * output
        rest = sums[i, count] + prior
        for j in range(count):
            rest -= sums[i, j] * factors[j] * (j != i)
        factors[i] = clip(rest / (sums[i, i] + 1), low, high)
