"""An action that is the switching probabilities."""

import math
from typing import Any, Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..aggregator.broadcast import probabilities_to_input
from ..scenario import Scenario
from ..spaces.shapes import Shapes
from ..spaces.states import START_CHARGING, START_DISCHARGING
from ..spaces.views import unpack_input
from ..support.arithmetic import clip, copy_into, interpolate
from ..support.compiling import compiled, inner
from ..support.intrinsics import as_record, as_rows
from ..support.validation import Count, Number
from .action_map import ActionMap
from .policy import CompiledPolicy, state_record

_STATE = state_record("sharpness", "knots", "curtails")


class Probabilities(ActionMap):
    """An entry a above 0 is a probability: a itself, or expm1(sharpness a) / expm1(sharpness).

    With `knots`, each of u's four blocks has that many entries, at evenly spaced SOCs. Where u has
    a curtailment, that is the last entry here too.
    """

    kind: Literal["probabilities"] = "probabilities"
    sharpness: Number = Field(0, ge=0, le=20)
    knots: Count | None = Field(None, ge=1, le=200)

    def space(self, shapes: Shapes) -> Box:
        size = 4 * self.knots + shapes.curtailment if self.knots else shapes.action_size
        return Box(-1, 1, (size,), np.float32)

    def policy(self, scenario: Scenario, shapes: Shapes) -> CompiledPolicy:
        state = np.array([(self.sharpness, self.knots or 0, shapes.curtailment)], _STATE)
        return CompiledPolicy(_decide, shapes, np.zeros(self.space(shapes).shape), state)


@compiled
def _decide(action: np.ndarray, memory: np.ndarray, observation: np.ndarray, u: np.ndarray) -> None:
    state, (p, tail) = as_record(memory, _STATE), unpack_input(u)
    if state.knots:
        _spread(as_rows(action, 4, int(state.knots)), p, tail)
    else:
        copy_into(u, action)
    certain = math.expm1(state.sharpness)
    for i in range(len(u)):
        u[i] = clip(u[i], 0.0, 1.0)
        if state.sharpness and u[i]:
            u[i] = math.expm1(state.sharpness * u[i]) / certain
    tail.curtailment = action[-1] * state.curtails
    probabilities_to_input(u, observation)


@inner
def _spread(knots: np.ndarray, p: np.ndarray, tail: Any) -> None:
    """The empty go with the lowest bin, and the full with the highest."""
    for switch in range(4):
        for k in range(p.shape[1]):
            p[switch, k] = interpolate(knots[switch], k / max(p.shape[1] - 1, 1))
    tail.charge_empty, tail.discharge_full = p[START_CHARGING, 0], p[START_DISCHARGING, -1]
