"""An action that corrects the paper's rule, with features that remember a few steps."""

from typing import Any, Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces.shapes import Shapes
from ..spaces.states import CHARGING, DISCHARGING, IDLE
from ..spaces.views import unpack_observation
from ..support.arithmetic import clip, total
from ..support.compiling import compiled, inner
from ..support.intrinsics import as_record, as_rows
from ..support.validation import Count, Number
from .action_map import ActionMap, FeatureMap
from .policy import CompiledPolicy, state_record
from .rules import RULE, change_power, rule_state

_LIMIT = 10.0  # of any feature
_N_SERIES, _MOST_STEPS = 5, 100  # that are remembered
# The paper's rule would take a correction back at the next step. Exploration would then switch
# vehicles to and fro, until most of them were waiting out their dwell.
_KEPT = 0.7
_STATE = state_record(
    *("reach", "memory_steps", "has_begun", "last_reference", "last_change", "correction"),
    history=(_N_SERIES, _MOST_STEPS),  # from the newest step back
    rule=RULE,
)


class Correction(ActionMap):
    """The action adds up to `reach` of the connected rated power to what `paper` asks for.

    What was added fades over the next steps.
    """

    kind: Literal["correction"] = "correction"
    reach: Number = Field(0.015, gt=0, le=1)
    memory_steps: Count = Field(2, ge=1, le=_MOST_STEPS)

    def space(self, shapes: Shapes) -> Box:
        return Box(-1, 1, (1,), np.float32)

    def policy(self, scenario: Scenario, shapes: Shapes) -> CompiledPolicy:
        state = np.zeros(1, _STATE)
        state["reach"], state["memory_steps"] = self.reach, self.memory_steps
        state["rule"] = rule_state(scenario, shapes)
        return CompiledPolicy(_decide, shapes, [0], state)

    def feature_map(self, n_bins: int) -> FeatureMap:
        low = np.r_[[-_LIMIT] * (_N_SERIES * self.memory_steps), [0] * 5, -_LIMIT, -_LIMIT, 0, 0]
        return FeatureMap(_features, Box(low.astype(np.float32), _LIMIT))

    @property
    def reward_unit(self) -> float:
        return 10 * self.reach  # returns of about 10, which a stock critic soon learns


@compiled
def _decide(action: np.ndarray, memory: np.ndarray, observation: np.ndarray, u: np.ndarray) -> None:
    state, named = as_record(memory, _STATE), unpack_observation(observation)[1]
    state.correction = _KEPT * state.correction + action[0] * _unit(state, named)
    change = np.float64(named.reference) - named.power + state.correction
    state.last_change = change - change_power(state.rule, change, observation, u)


@compiled
def _features(_: np.ndarray, memory: np.ndarray, observation: np.ndarray, out: np.ndarray) -> None:
    state, (x, named) = as_record(memory, _STATE), unpack_observation(observation)
    steps, unit, reference = (
        int(state.memory_steps),
        _unit(state, named),
        np.float64(named.reference),
    )
    newest = (
        reference - named.meter,
        reference - named.power,
        (reference - state.last_reference) * state.has_begun,
        state.last_change,
        # What the model has counted on and the meter has not seen, but for the last change
        2 * (np.float64(named.power) - named.meter - state.last_change),
    )
    state.last_reference, state.has_begun = reference, 1
    series = as_rows(out, _N_SERIES, steps)
    for index in range(_N_SERIES):
        past = state.history[index]
        for age in range(steps - 1, -1, -1):
            past[age] = past[age - 1] if age else newest[index]
            series[index, age] = clip(past[age] / unit, -_LIMIT, _LIMIT)

    others = (
        *(2 * total(x[CHARGING]), 2 * total(x[IDLE]), 2 * total(x[DISCHARGING])),
        *(2.0 * named.full, 2.0 * named.forced),
        *((reference - named.schedule) / (5 * unit), state.correction / unit),
        *(np.float64(named.connected), np.float64(named.report_age)),
    )
    for index in range(len(others)):
        out[series.size + index] = clip(others[index], -_LIMIT, _LIMIT)


@inner
def _unit(state: Any, named: Any) -> float:
    """It follows the fleet's size, so that what is learnt at one hour holds at another."""
    return state.reach * max(named.connected, 0.01)
