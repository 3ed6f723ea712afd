"""What the controller takes from the scenario's settings, and what it remembers.

Power is a share of the rated power. A move is a commanded change in power. Its five kinds are the
four blocks of u, and the curtailment.
"""

import math
from typing import Any

import numpy as np

from ...scenario import Scenario
from ...spaces.shapes import Shapes
from ...spaces.states import MAX_BINS
from ...support.compiling import inner
from ..available import mean_ratings
from ..policy import state_record

CURTAIL, N_KINDS = 4, 5
SIGNS = (1.0, 1.0, -1.0, -1.0, 1.0)  # of the change in power, by the kind of move
AGES = 128  # steps for which a move is remembered
_LONGEST_DELAY = 60  # steps that are planned for; beyond them it only moves more gently
_MOVE_PENALTY = 0.05  # the cost of a move against that of an error, for each step of delay

# These were tuned on validation seeds.
# The logarithm of the highest SOC's priority to give, over the lowest's. With lockouts, a strong
# preference would soon find its favourite bins all locked out, unless switches are rare.
_PREFERENCE, _PREFERENCE_WITH_LOCKOUTS, _PREFERENCE_WITH_CURTAILMENT = 6.0, 1.0, 10.0
_ROTATION_PER_H = 1.0  # how often active vehicles are swapped for idle ones
_MOST_PROBABLE_IF_UNSURE = 0.8
# Mid-ranging: where the curtailment's average should rest, the time constants of that average and
# of its return there, and the share of what the curtailment cannot do that switching takes on.
_TARGET_CURTAILMENT, _AVERAGING_S, _RECENTRING_S, _SWITCHED_SHARE = 0.4, 600, 3600, 0.6

STATE = state_record(
    # From the settings
    *("horizon", "delay_steps", "locked_ages", "heard", "most_probable", "meter_variance"),
    *("present_powers", "lockout", "curtails", "charge_rating", "discharge_rating"),
    *("preference", "rotation"),
    *("target_curtailment", "recentring", "averaging", "switched_share"),  # for mid-ranging
    # From what it has observed
    *("steps", "power", "innovation_variance", "change_variance", "largest_request"),
    *("charging", "discharging", "chargeable", "dischargeable", "mean_curtailment"),
    error_weights=AGES,  # of the errors expected in the coming steps, in the next move
    # By a move's age: the shares that arrive, that have yet to, and that are still locked out;
    # and its weight in the coming errors
    arriving=AGES,
    not_arrived=AGES,
    locked=AGES,
    pending_weights=AGES,
    moves=(AGES, N_KINDS),  # a ring, in power as it was estimated
    gains=N_KINDS,  # what each kind of move brings, over what was estimated
    gain_sums=(N_KINDS, N_KINDS + 1),
    past=4,  # the request's last three changes, and the request
    trend=4,  # how its next change follows from those
    trend_sums=(4, 5),
    priority=(2, MAX_BINS + 2),  # of each SOC level from empty to full, to give and to take
    by_kind=N_KINDS,  # scratch space, as is the next
    by_level=MAX_BINS + 2,
)


def initial_state(scenario: Scenario, shapes: Shapes) -> np.ndarray:
    """`shapes` are those of the environment, which may hide entries that the scenario has."""
    states = np.zeros(1, STATE)
    state, in_use = states[0], shapes.common(scenario.shapes)
    has_lockouts = _set_responses(state, scenario)
    state["lockout"], state["curtails"] = in_use.lockout, in_use.curtailment
    is_unsure = not in_use.lockout and (has_lockouts or scenario.broadcast_loss)
    state["most_probable"] = _MOST_PROBABLE_IF_UNSURE if is_unsure else 1
    state["heard"], state["meter_variance"] = 1 - scenario.broadcast_loss, scenario.meter_noise**2
    state["present_powers"], state["gains"] = scenario.follows_curves, 1
    state["charge_rating"], state["discharge_rating"] = mean_ratings(scenario)
    state["preference"] = _PREFERENCE_WITH_LOCKOUTS if has_lockouts else _PREFERENCE
    if in_use.curtailment:
        state["preference"], state["switched_share"] = _PREFERENCE_WITH_CURTAILMENT, _SWITCHED_SHARE
        state["target_curtailment"] = state["mean_curtailment"] = _TARGET_CURTAILMENT
        state["averaging"] = -math.expm1(-scenario.step_s / _AVERAGING_S)
        state["recentring"] = -math.expm1(-scenario.step_s / _RECENTRING_S)
    elif scenario.max_pauses is None:
        state["rotation"] = _ROTATION_PER_H * min(scenario.step_h, 0.25)
    soc = np.arange(scenario.n_bins + 2) / scenario.n_bins
    priority = np.exp(state["preference"] * (soc - 0.5))
    state["priority"][:, : len(priority)] = priority, 1 / priority
    return states


def _set_responses(state: Any, scenario: Scenario) -> bool:
    """Fill in how a move plays out over time. Return whether it locks anybody out."""
    (delays, weights), ages = scenario.delay_quantiles(), np.arange(1, AGES + 1)
    arrived = np.clip(ages[:, None] - np.minimum(delays, _LONGEST_DELAY), 0, 1) @ weights
    state["delay_steps"] = delay_steps = math.ceil(min(delays.max(), _LONGEST_DELAY))
    state["not_arrived"], state["arriving"] = 1 - arrived, np.diff(arrived, prepend=0)
    error_weights = _error_weights(arrived, delay_steps)
    error_weights *= _LONGEST_DELAY / max(2 * delays.max() - _LONGEST_DELAY, _LONGEST_DELAY)
    state["horizon"] = horizon = len(error_weights)
    state["error_weights"][:horizon] = error_weights
    state["pending_weights"][: horizon - 1] = [
        error_weights @ (arrived[age + 1 : age + 1 + horizon] - arrived[age])
        for age in range(horizon - 1)
    ]
    locked_steps = np.maximum(delays, scenario.min_dwell_s / scenario.step_s)
    state["locked"] = (ages[:, None] < locked_steps - 1e-9) @ weights
    state["locked_ages"] = np.count_nonzero(state["locked"])
    return bool(state["locked_ages"])


def _error_weights(arrived: np.ndarray, delay_steps: int) -> np.ndarray:
    """The first of the moves that would best cancel the coming errors, as a weight for each."""
    steps = np.arange(delay_steps + 4 if delay_steps else 1)
    effects = np.tril(arrived[abs(steps[:, None] - steps)])
    penalty = _MOVE_PENALTY * delay_steps * (1 - arrived[0]) * np.eye(len(steps))
    return np.linalg.solve(effects.T @ effects + penalty, effects.T)[0]


@inner
def sum_moves(state: Any, weights: np.ndarray, ages: float, sums: np.ndarray) -> None:
    """For each kind, the sum of the last moves times `weights`."""
    for kind in range(N_KINDS):
        sums[kind] = 0
    for age in range(int(ages)):
        moves = state.moves[(int(state.steps) - 1 - age) % AGES]
        for kind in range(N_KINDS):
            sums[kind] += weights[age] * moves[kind]
