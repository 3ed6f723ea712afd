"""From a change in power to u: how far to curtail, and whom to switch."""

from typing import Any

import numpy as np

from ...aggregator.broadcast import idle_pool, probabilities_to_input
from ...spaces.states import (
    CHARGING,
    DISCHARGING,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ...spaces.views import unpack_input, unpack_observation
from ...support.arithmetic import clip, ratio
from ...support.compiling import inner
from ..available import curtailed_share
from .availability import Available
from .state import AGES, CURTAIL, SIGNS


@inner
def allocate(
    state: Any,
    available: Available,
    change: float,
    rotation: float,
    observation: np.ndarray,
    u: np.ndarray,
) -> None:
    """Curtail, where that is possible. Stop those that work against the rest, then start others.

    The share `rotation` of the active vehicles stops in any case, which spreads the work.
    """
    (x, named), tail = unpack_observation(observation), unpack_input(u)[1]
    moves, gains, most = state.moves[int(state.steps) % AGES], state.gains, state.most_probable
    chargers, dischargers, chargeable, dischargeable, chargeable_once_stopped = available
    if state.curtails:
        tail.curtailment, change = _mid_range(state, named, change)
        moves[CURTAIL] = (tail.curtailment - named.curtailment) * named.curtailable
        curtailed = curtailed_share(x, named, tail.curtailment)
        chargers, chargeable = chargers * curtailed, chargeable * curtailed

    heard = state.heard + 1e-12
    per_stop_charging = heard * gains[STOP_CHARGING] * chargers + 1e-12
    per_stop_discharging = heard * gains[STOP_DISCHARGING] * dischargers + 1e-12
    stop_charging = clip(change / per_stop_charging, rotation, most)
    stop_discharging = clip(-change / per_stop_discharging, rotation, most)
    left = change - stop_charging * per_stop_charging + stop_discharging * per_stop_discharging

    # Those that stop may start again in the same step.
    stopped, released = stop_charging * chargers, stop_discharging * dischargers
    chargeable += stopped + stop_discharging * chargeable_once_stopped
    dischargeable += released + stopped * state.discharge_rating / state.charge_rating
    discharge = min(ratio(max(left, 0.0), heard * gains[START_DISCHARGING] * dischargeable), most)
    charge = min(ratio(max(-left, 0.0), heard * gains[START_CHARGING] * chargeable), most)

    moves[STOP_CHARGING], moves[STOP_DISCHARGING] = state.heard * stopped, state.heard * released
    moves[START_CHARGING] = state.heard * charge * chargeable
    moves[START_DISCHARGING] = state.heard * discharge * dischargeable
    state.charging += gains[START_CHARGING] * moves[START_CHARGING] - moves[STOP_CHARGING]
    state.discharging += gains[START_DISCHARGING] * moves[START_DISCHARGING]
    state.discharging -= moves[STOP_DISCHARGING]

    _spread(state, STOP_CHARGING, stop_charging, observation, u)
    _spread(state, STOP_DISCHARGING, stop_discharging, observation, u)
    _spread(state, START_CHARGING, charge, observation, u)
    _spread(state, START_DISCHARGING, discharge, observation, u)
    probabilities_to_input(u, observation)
    state.steps += 1


@inner
def _mid_range(state: Any, named: Any, change: float) -> tuple[float, float]:
    """Mid-ranging control. Return the curtailment, and the change that is left to switching.

    The curtailment is fast but narrow, and takes all that it can. Switching takes a share of the
    rest, and slowly moves the curtailment's average back to the middle of its range.
    """
    span = max(state.gains[CURTAIL] * named.curtailable, 1e-9)
    state.mean_curtailment += state.averaging * (named.curtailment - state.mean_curtailment)
    recentring = state.recentring * (state.mean_curtailment - state.target_curtailment) * span
    wanted = named.curtailment + (change - recentring) / span
    curtailment = clip(wanted, 0.0, 1.0)
    return curtailment, recentring + state.switched_share * (wanted - curtailment) * span


@inner
def _spread(state: Any, kind: int, mean: float, observation: np.ndarray, u: np.ndarray) -> None:
    """Write a block of probabilities with this mean. Each SOC level's goes with its priority."""
    (x, named), (p, tail) = unpack_observation(observation), unpack_input(u)
    n_bins, upwards, shares = x.shape[1], SIGNS[kind] > 0, state.by_level
    starts = kind in (START_CHARGING, START_DISCHARGING)
    shares[0] = named.empty * (kind == START_CHARGING)
    shares[n_bins + 1] = named.full * (kind == START_DISCHARGING)
    for k in range(n_bins):
        shares[1 + k] = idle_pool(x, p, k) if starts else x[CHARGING if upwards else DISCHARGING, k]

    # What a level cannot give falls to the others, until no more are at their most.
    priority, most, scale = state.priority[0 if upwards else 1], state.most_probable, 0.0
    for _ in range(n_bins + 3 if mean > 0 else 0):
        needed = weighted = 0.0
        for level in range(n_bins + 2):
            at_most, share = scale * priority[level] >= most, shares[level] + 1e-9
            needed += share * (mean - most * at_most)
            weighted += share * priority[level] * (not at_most)
        if needed <= scale * weighted or weighted == 0:
            break
        scale = needed / weighted * (1 + 1e-12)

    for k in range(n_bins):
        p[kind, k] = min(scale * priority[1 + k], most)
    if kind == START_CHARGING:
        tail.charge_empty = min(scale * priority[0], most)
    elif kind == START_DISCHARGING:
        tail.discharge_full = min(scale * priority[n_bins + 1], most)
