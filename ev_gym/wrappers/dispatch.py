"""From a lean of each SOC level towards discharging to u, closing the metered gap."""

from functools import cache
from typing import Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from .. import observation as at
from ..kernel.jit import compiled, inner
from ..kernel.model import ratio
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


@compiled
def dispatch(leans: np.ndarray, observations: np.ndarray) -> np.ndarray:
    """For each row, the u that gives bin k the net discharging share leans[k] + a common offset."""
    n = leans.shape[1]
    inputs, limits = np.zeros((len(leans), 4 * n + 2), np.float32), np.empty((3, n))
    for row in range(len(leans)):
        seen, lean, u = observations[row], leans[row], inputs[row]
        x = seen[: -at.N_EXTRAS]
        charge, discharge = seen[at.CHARGE_RATING], seen[at.DISCHARGE_RATING]

        # The empty count in the lowest bin, and the full in the highest.
        wanted = np.float64(seen[at.REFERENCE]) - seen[at.METER]
        for k in range(n):
            free = x[CHARGING * n + k] + x[IDLE * n + k] + x[DISCHARGING * n + k]
            empty, full = x[AT_EMPTY] * (k == 0), x[AT_FULL] * (k == n - 1)
            limits[0, k], limits[1, k] = -free - empty, (free + full) * (discharge > 0)
            limits[2, k] = free + empty + full
            wanted += discharge * x[DISCHARGING * n + k] - charge * x[CHARGING * n + k]

        low, high = -1 - lean.max(), 1 - lean.min()
        for _ in range(_HALVINGS):
            offset, power = (low + high) / 2, 0.0
            for k in range(n):
                net = _net_share(limits, k, lean[k] + offset)
                power += discharge * max(net, 0.0) + charge * min(net, 0.0)
            low, high = (offset, high) if power < wanted else (low, offset)

        for k in range(n):
            _reach(u, x, k, _net_share(limits, k, lean[k] + (low + high) / 2))
    return inputs


@inner
def _net_share(limits: np.ndarray, k: int, asked: float) -> float:
    return min(max(asked * limits[2, k], limits[0, k]), limits[1, k])


@inner
def _reach(u: np.ndarray, x: np.ndarray, k: int, net: float) -> None:
    """Fill in bin k's part of u, so that `net` discharge (or charge) and the others are idle."""
    n = (len(x) - 3) // 3
    more_charging = max(-net, 0.0) - x[CHARGING * n + k]
    more_discharging = max(net, 0.0) - x[DISCHARGING * n + k]
    u[STOP_CHARGING * n + k] = max(-more_charging, 0.0)
    u[STOP_DISCHARGING * n + k] = max(-more_discharging, 0.0)
    pool = x[IDLE * n + k] + u[STOP_CHARGING * n + k] + u[STOP_DISCHARGING * n + k]
    empty, full = x[AT_EMPTY] * (k == 0), x[AT_FULL] * (k == n - 1)
    charge = ratio(max(more_charging, 0.0), pool + empty)
    discharge = ratio(max(more_discharging, 0.0), pool + full)
    u[START_CHARGING * n + k], u[START_DISCHARGING * n + k] = charge * pool, discharge * pool
    u[CHARGE_EMPTY] += charge * empty
    u[DISCHARGE_FULL] += discharge * full
