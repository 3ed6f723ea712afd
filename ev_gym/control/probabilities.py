"""From switching probabilities to u."""

import math
from typing import Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces.action import action_space
from ..spaces.observation import N_EXTRAS
from ..spaces.states import (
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
    n_inputs,
)
from ..support.compiling import compiled
from ..support.validation import Number
from .decoding import Decoding
from .policy import CompiledPolicy


class Probabilities(Decoding):
    """An entry a above 0 is a probability: a itself, or expm1(sharpness a) / expm1(sharpness)."""

    kind: Literal["probabilities"] = "probabilities"
    sharpness: Number = Field(0, ge=0, le=20)

    def space(self, n_bins: int) -> Box:
        return action_space(n_bins)

    def policy(self, scenario: Scenario) -> CompiledPolicy:
        never = np.zeros(n_inputs(scenario.n_bins))
        return CompiledPolicy(_times_sources, scenario.n_bins, never, [self.sharpness])


@compiled
def _times_sources(action: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    n, x, sharpness = (len(u) - 2) // 4, seen[:-N_EXTRAS], memory[0]
    certain = math.expm1(sharpness)
    for i in range(len(u)):
        odds = min(max(action[i], 0.0), 1.0)
        u[i] = math.expm1(sharpness * odds) / certain if sharpness and odds else odds
    for k in range(n):
        u[STOP_CHARGING * n + k] *= x[CHARGING * n + k]
        u[STOP_DISCHARGING * n + k] *= x[DISCHARGING * n + k]
        pool = x[IDLE * n + k] + u[STOP_CHARGING * n + k] + u[STOP_DISCHARGING * n + k]
        u[START_CHARGING * n + k] *= pool
        u[START_DISCHARGING * n + k] *= pool
    u[CHARGE_EMPTY] *= x[AT_EMPTY]
    u[DISCHARGE_FULL] *= x[AT_FULL]
