"""From a lean of each SOC level towards discharging to u, closing the metered gap."""

from functools import cache
from typing import Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from .. import observation as at
from ..kernel.jit import compiled, inner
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
    n_inputs,
)
from ..validation import Count, Number, Settings

_HALVINGS = 22  # of the search for the offset: to a millionth of the rated power


class Lean(Settings):
    """The lean at `knots` evenly spaced SOCs, as a share of `reach`, held for `period_s`."""

    kind: Literal["lean"] = "lean"
    period_s: Number = Field(1800, gt=0)
    knots: Count = Field(5, ge=2, le=200)
    reach: Number = Field(1, gt=0, le=10)

    def space(self, n_bins: int) -> Box:
        return Box(-1, 1, (self.knots,), np.float32)

    def held_steps(self, scenario: Scenario) -> int:
        return max(round(self.period_s / scenario.step_s), 1)

    def to_u(self, actions: np.ndarray, observations: np.ndarray) -> np.ndarray:
        spread = _interpolation(self.knots, at.bins_of(observations.shape[1]), self.reach)
        return dispatch(actions @ spread, observations)


@cache
def _interpolation(knots: int, n_bins: int, reach: float) -> np.ndarray:
    bins = np.linspace(0, knots - 1, n_bins)
    return reach * np.maximum(1 - abs(bins - np.arange(knots)[:, None]), 0)


def dispatch(leans: np.ndarray, observations: np.ndarray) -> np.ndarray:
    """For each row, the u that gives bin k the net discharging share leans[k] + a common offset.

    The empty follow the lowest bin where it charges, and the full the highest where it discharges.
    """
    inputs = np.empty((len(leans), n_inputs(leans.shape[1])), np.float32)
    _dispatch(leans, observations, inputs)
    return inputs


@compiled
def _dispatch(leans: np.ndarray, observations: np.ndarray, inputs: np.ndarray) -> None:
    n = leans.shape[1]
    held = np.empty(n)
    for row in range(len(leans)):
        seen, lean, u = observations[row], leans[row], inputs[row]
        x = seen[: -at.N_EXTRAS]
        charge, discharge = seen[at.CHARGE_RATING], seen[at.DISCHARGE_RATING]
        most = 1.0 if discharge > 0 else 0.0

        wanted = np.float64(seen[at.REFERENCE]) - seen[at.METER]
        for k in range(n):
            held[k] = x[CHARGING * n + k] + x[IDLE * n + k] + x[DISCHARGING * n + k]
            wanted += discharge * x[DISCHARGING * n + k] - charge * x[CHARGING * n + k]

        low, high = -1 - lean.max(), 1 - lean.min()
        for _ in range(_HALVINGS):
            offset = (low + high) / 2
            charging = x[AT_EMPTY] * _share(-lean[0] - offset, 1.0)
            discharging = x[AT_FULL] * _share(lean[-1] + offset, most)
            for k in range(n):
                charging += held[k] * _share(-lean[k] - offset, 1.0)
                discharging += held[k] * _share(lean[k] + offset, most)
            too_low = discharge * discharging - charge * charging < wanted
            low, high = (offset, high) if too_low else (low, offset)

        for k in range(n):
            # An entry of u below 0 switches nobody, so each change can go to both directions.
            more = held[k] * _share(-lean[k] - offset, 1.0) - x[CHARGING * n + k]
            u[START_CHARGING * n + k], u[STOP_CHARGING * n + k] = more, -more
            more = held[k] * _share(lean[k] + offset, most) - x[DISCHARGING * n + k]
            u[START_DISCHARGING * n + k], u[STOP_DISCHARGING * n + k] = more, -more
        u[CHARGE_EMPTY] = x[AT_EMPTY] * _share(-lean[0] - offset, 1.0)
        u[DISCHARGE_FULL] = x[AT_FULL] * _share(lean[-1] + offset, most)


@inner
def _share(asked: float, most: float) -> float:
    return min(max(asked, 0.0), most)
