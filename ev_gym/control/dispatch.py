"""From a lean of each SOC level towards discharging to u, closing the metered gap."""

from typing import Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..aggregator.update import within
from ..scenario import Scenario
from ..spaces import observation as at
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
from ..support.compiling import compiled, inner
from ..support.validation import Count, Number
from .decoding import Held
from .policy import CompiledPolicy

_HALVINGS = 22  # of the search for the offset: to a millionth of the rated power


class Lean(Held):
    """The lean at `knots` evenly spaced SOCs, as a share of `reach`, held for `period_s`."""

    kind: Literal["lean"] = "lean"
    knots: Count = Field(5, ge=2, le=200)
    reach: Number = Field(1, gt=0, le=10)

    def space(self, n_bins: int) -> Box:
        return Box(-1, 1, (self.knots,), np.float32)

    def policy(self, scenario: Scenario) -> CompiledPolicy:
        n_bins = scenario.n_bins
        memory = np.r_[np.zeros(2 * n_bins), np.linspace(0, self.knots - 1, n_bins), self.reach]
        return CompiledPolicy(_follow_knots, n_bins, np.zeros(self.knots), memory)


@compiled
def _follow_knots(knots: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    n, reach = len(memory) // 3, memory[-1]
    lean, held, places = memory[:n], memory[n : 2 * n], memory[2 * n : -1]
    for k in range(n):
        below = min(int(places[k]), len(knots) - 2)
        lean[k] = 0
        for knot in (below, below + 1):
            lean[k] += knots[knot] * (reach * (1 - abs(places[k] - knot)))
    _dispatch(lean, held, seen, u)


@inner
def _dispatch(lean: np.ndarray, held: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    """The u that gives bin k the net discharging share lean[k] + a common offset.

    The empty follow the lowest bin where it charges, and the full the highest where it discharges.
    """
    n, x = len(lean), seen[: -at.N_EXTRAS]
    charge, discharge = seen[at.CHARGE_RATING], seen[at.DISCHARGE_RATING]
    most = 1.0 if discharge > 0 else 0.0

    wanted = np.float64(seen[at.REFERENCE]) - seen[at.METER]
    low, high = np.inf, -np.inf
    for k in range(n):
        held[k] = x[CHARGING * n + k] + x[IDLE * n + k] + x[DISCHARGING * n + k]
        wanted += discharge * x[DISCHARGING * n + k] - charge * x[CHARGING * n + k]
        low, high = min(low, -1 - lean[k]), max(high, 1 - lean[k])

    for _ in range(_HALVINGS):
        offset = (low + high) / 2
        charging = x[AT_EMPTY] * within(-lean[0] - offset, 1.0)
        discharging = x[AT_FULL] * within(lean[-1] + offset, most)
        for k in range(n):
            charging += held[k] * within(-lean[k] - offset, 1.0)
            discharging += held[k] * within(lean[k] + offset, most)
        too_low = discharge * discharging - charge * charging < wanted
        low, high = (offset, high) if too_low else (low, offset)

    for k in range(n):
        # An entry of u below 0 switches nobody, so each change can go to both directions.
        more = held[k] * within(-lean[k] - offset, 1.0) - x[CHARGING * n + k]
        u[START_CHARGING * n + k], u[STOP_CHARGING * n + k] = more, -more
        more = held[k] * within(lean[k] + offset, most) - x[DISCHARGING * n + k]
        u[START_DISCHARGING * n + k], u[STOP_DISCHARGING * n + k] = more, -more
    u[CHARGE_EMPTY] = x[AT_EMPTY] * within(-lean[0] - offset, 1.0)
    u[DISCHARGE_FULL] = x[AT_FULL] * within(lean[-1] + offset, most)
