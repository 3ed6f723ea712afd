"""From switching probabilities to u."""

import math
from typing import Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..action import action_space
from ..kernel.jit import compiled
from ..observation import N_EXTRAS
from ..scenario import Scenario
from ..states import (
    AT_EMPTY,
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
from ..validation import Number, Settings


class Probabilities(Settings):
    """An entry a above 0 is a probability: a itself, or expm1(sharpness a) / expm1(sharpness)."""

    kind: Literal["probabilities"] = "probabilities"
    sharpness: Number = Field(0, ge=0, le=20)

    def space(self, n_bins: int) -> Box:
        return action_space(n_bins)

    def held_steps(self, scenario: Scenario) -> int:
        return 1

    def to_u(self, actions: np.ndarray, observations: np.ndarray) -> np.ndarray:
        inputs = np.zeros(actions.shape, np.float32)
        _to_u(actions, observations, float(self.sharpness), inputs)
        return inputs


@compiled
def _to_u(
    actions: np.ndarray, observations: np.ndarray, sharpness: float, inputs: np.ndarray
) -> None:
    n = (actions.shape[1] - 2) // 4
    certain = math.expm1(sharpness)
    for row in range(len(actions)):
        u, x = inputs[row], observations[row, :-N_EXTRAS]
        for i, action in enumerate(actions[row]):
            if action > 0:
                odds = min(action, 1.0)
                u[i] = math.expm1(sharpness * odds) / certain if sharpness else odds
        for k in range(n):
            u[STOP_CHARGING * n + k] *= x[CHARGING * n + k]
            u[STOP_DISCHARGING * n + k] *= x[DISCHARGING * n + k]
            pool = x[IDLE * n + k] + u[STOP_CHARGING * n + k] + u[STOP_DISCHARGING * n + k]
            u[START_CHARGING * n + k] *= pool
            u[START_DISCHARGING * n + k] *= pool
        u[CHARGE_EMPTY] *= x[AT_EMPTY]
        u[DISCHARGE_FULL] *= x[AT_FULL]
