"""An action that tunes `predictive`: how it corrects at every step, and its priorities by SOC."""

import math
from typing import Any, Literal

import numpy as np
from gymnasium.spaces import Box

from ..scenario import Scenario
from ..spaces.shapes import Shapes
from ..spaces.states import START_CHARGING, START_DISCHARGING, STOP_CHARGING, STOP_DISCHARGING
from ..spaces.views import unpack_input, unpack_observation
from ..support.arithmetic import copy_into, interpolate, total
from ..support.compiling import compiled, inner
from ..support.intrinsics import as_record
from . import predictive
from .action_map import FeatureMap, HeldActionMap
from .policy import CompiledPolicy, state_record

_KNOTS, _N_SETTINGS, _N_REMEMBERED = 5, 8, 8
_N_ADDED = _N_SETTINGS + _N_REMEMBERED
_LARGEST = 1e5  # of an added feature: above the energy that a year's episode can request
_FINE = 1e-3  # of the rated power: where the logarithmic scales turn linear
_MID_RANGING = ("target_curtailment", "recentring", "switched_share")
_ACTION = np.dtype(
    [
        *((name, np.float32) for name in ("gain", "lead", "plug_events", "preference", "rotation")),
        ("priorities", np.float32, _KNOTS),
        *((name, np.float32) for name in _MID_RANGING),
    ]
)
_STATE = state_record(
    *("step_h", "mid_ranging", *_MID_RANGING),  # those three as `predictive` has them
    *("requested_energy", "mean_error", "last_reference", "expected_power"),
    settings=_N_SETTINGS,
    last_action=_ACTION.itemsize // 4,
    predictive=predictive.STATE,
)


class Steering(HeldActionMap):
    """Numbers that tune `predictive`, held for `period_s`. `DispatchSteering` explains each.

    Without `mid_ranging`, the action lacks its last three entries and the features lack the
    lockout model's. That is the form of ev-gym 0.2, whose files do not name the setting.
    """

    kind: Literal["steering"] = "steering"
    mid_ranging: bool = False

    def space(self, shapes: Shapes) -> Box:
        size = _ACTION.itemsize // 4 - len(_MID_RANGING) * (not self.mid_ranging)
        return Box(-1, 1, (size,), np.float32)

    def policy(self, scenario: Scenario, shapes: Shapes) -> CompiledPolicy:
        state, controller = np.zeros(1, _STATE), predictive.initial_state(scenario, shapes)
        state["step_h"], state["settings"] = scenario.step_h, _settings(scenario)
        state["predictive"], state["mid_ranging"] = controller, self.mid_ranging
        for name in _MID_RANGING:
            state[name] = controller[name]
        return CompiledPolicy(_decide, shapes, np.zeros(self.space(shapes).shape), state)

    def feature_map(self, n_bins: int) -> FeatureMap:
        plain = Shapes(n_bins, self.mid_ranging).observation_space()
        low = np.pad(plain.low, (0, _N_ADDED), constant_values=-_LARGEST)
        high = np.pad(plain.high, (0, _N_ADDED), constant_values=_LARGEST)
        # The bounds show whether a saved model was trained on normalised observations.
        space = Box(low, high) if self.mid_ranging else Box(-np.inf, np.inf, low.shape, np.float32)
        return FeatureMap(_features, space)


def _settings(scenario: Scenario) -> list[float]:
    delays, weights = scenario.delay_quantiles(8)
    return [
        math.log1p(delays @ weights),
        math.log1p(scenario.min_dwell_s / scenario.step_s),
        scenario.broadcast_loss,
        math.log1p(scenario.meter_noise / _FINE),
        scenario.soc_noise,
        scenario.follows_curves,
        scenario.schedule == "flat",
        scenario.reference == "steps" and not scenario.signal,
    ]


@compiled
def _decide(
    numbers: np.ndarray, memory: np.ndarray, observation: np.ndarray, u: np.ndarray
) -> None:
    state, action = as_record(memory, _STATE), as_record(numbers, _ACTION)
    controller, (x, named) = state.predictive, unpack_observation(observation)
    if controller.steps:
        error = abs(state.last_reference - named.meter)
        state.mean_error += (error - state.mean_error) * min(4 * state.step_h, 1.0)
    state.requested_energy += (named.reference - named.schedule) * state.step_h

    change, available = predictive.plan_change(controller, observation)
    change += 0.1 * action.gain * change + 0.1 * action.lead * controller.past[0]
    if named.report_age > 0:
        change -= action.plug_events * (named.power - state.expected_power)
    if _has_changed(numbers, state.last_action):  # it is held for many steps
        _retune(state, action, x.shape[1])
    rotation = controller.rotation * math.exp(2 * action.rotation)
    predictive.allocate(controller, available, change, rotation, observation, u)
    state.last_reference, state.expected_power = named.reference, named.power + _modelled(named, u)


@inner
def _has_changed(action: np.ndarray, last_action: np.ndarray) -> bool:
    changed = False
    for i in range(len(action)):
        changed, last_action[i] = changed or last_action[i] != action[i], action[i]
    return changed


@inner
def _retune(state: Any, action: Any, n_bins: int) -> None:
    controller = state.predictive
    preference = controller.preference + 10 * action.preference
    for level in range(n_bins + 2):
        further = interpolate(action.priorities, (level - 1) / max(n_bins - 1, 1))
        priority = math.exp(preference * (level / n_bins - 0.5) + 4 * further)
        controller.priority[0, level], controller.priority[1, level] = priority, 1 / priority
    if state.mid_ranging:
        controller.target_curtailment = state.target_curtailment + 0.4 * action.target_curtailment
        controller.recentring = min(state.recentring * math.exp(2 * action.recentring), 1.0)
        controller.switched_share = state.switched_share * math.exp(0.5 * action.switched_share)


@inner
def _modelled(named: Any, u: np.ndarray) -> float:
    """C B u: the change in power that the model expects."""
    blocks, tail = unpack_input(u)
    charging = tail.charge_empty + total(blocks[START_CHARGING]) - total(blocks[STOP_CHARGING])
    discharging = total(blocks[START_DISCHARGING]) - total(blocks[STOP_DISCHARGING])
    return (
        (tail.curtailment - named.curtailment) * named.curtailable
        + named.discharge_rating * (discharging + tail.discharge_full)
        - named.charge_rating * charging
    )


@compiled
def _features(_: np.ndarray, memory: np.ndarray, observation: np.ndarray, out: np.ndarray) -> None:
    state, named = as_record(memory, _STATE), unpack_observation(observation)[1]
    controller, reference = state.predictive, np.float64(named.reference)
    remembered = (
        state.requested_energy,
        reference - named.schedule,
        controller.steps * state.step_h % 3,  # the paper's request changes every three hours
        math.asinh(state.mean_error / _FINE),
        math.asinh(math.sqrt(controller.change_variance) / _FINE),
        math.asinh(math.sqrt(controller.innovation_variance) / _FINE),
        math.asinh((named.upper - reference) / _FINE),
        math.asinh((reference - named.lower) / _FINE),
    )
    copy_into(out[:-_N_ADDED], observation)
    copy_into(out[-_N_ADDED:], state.settings)
    for i in range(_N_REMEMBERED):
        out[i - _N_REMEMBERED] = remembered[i]
