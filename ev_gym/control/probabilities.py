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
)
from ..support.compiling import compiled
from ..support.validation import Count, Number
from .decoding import Decoding
from .policy import CompiledPolicy


class Probabilities(Decoding):
    """An entry a above 0 is a probability: a itself, or expm1(sharpness a) / expm1(sharpness).

    With `knots`, each of u's four blocks has that many entries, at evenly spaced SOCs.
    """

    kind: Literal["probabilities"] = "probabilities"
    sharpness: Number = Field(0, ge=0, le=20)
    knots: Count | None = Field(None, ge=1, le=200)

    def space(self, n_bins: int) -> Box:
        return Box(-1, 1, (4 * self.knots,), np.float32) if self.knots else action_space(n_bins)

    def policy(self, scenario: Scenario) -> CompiledPolicy:
        decide = _from_knots if self.knots else _times_sources
        never = np.zeros(self.space(scenario.n_bins).shape)
        return CompiledPolicy(decide, scenario.n_bins, never, [self.sharpness])


@compiled
def _from_knots(action: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    """The empty go with the lowest bin, and the full with the highest."""
    n, count = (len(u) - 2) // 4, len(action) // 4
    for k in range(n):
        place = k * (count - 1) / max(n - 1, 1)
        below, above = int(place), min(int(place) + 1, count - 1)
        for block in range(4):
            low, high = action[block * count + below], action[block * count + above]
            u[block * n + k] = low + (high - low) * (place - below)
    u[CHARGE_EMPTY], u[DISCHARGE_FULL] = u[START_CHARGING * n], u[START_DISCHARGING * n + n - 1]
    _times_sources(u, memory, seen, u)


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
