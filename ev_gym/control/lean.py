"""An action that says which SOC levels lean towards discharging, while feedback meets the meter."""

from typing import Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces.shapes import Shapes
from ..spaces.states import (
    CHARGING,
    DISCHARGING,
    IDLE,
    MAX_BINS,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ..spaces.views import unpack_input, unpack_observation
from ..support.arithmetic import clip, interpolate
from ..support.compiling import compiled
from ..support.intrinsics import as_record
from ..support.validation import Count, Number
from .action_map import HeldActionMap
from .policy import CompiledPolicy, state_record

_BISECTIONS = 22  # in the search for the offset: to a millionth of the rated power
_STATE = state_record("reach", lean=MAX_BINS, in_bin=MAX_BINS)


class Lean(HeldActionMap):
    """The lean at `knots` evenly spaced SOCs, as a share of `reach`, held for `period_s`."""

    kind: Literal["lean"] = "lean"
    knots: Count = Field(5, ge=2, le=200)
    reach: Number = Field(1, gt=0, le=10)

    def space(self, shapes: Shapes) -> Box:
        return Box(-1, 1, (self.knots,), np.float32)

    def policy(self, scenario: Scenario, shapes: Shapes) -> CompiledPolicy:
        state = np.zeros(1, _STATE)
        state["reach"] = self.reach
        return CompiledPolicy(_decide, shapes, np.zeros(self.knots), state)


@compiled
def _decide(knots: np.ndarray, memory: np.ndarray, observation: np.ndarray, u: np.ndarray) -> None:
    """Give bin k the net discharging share lean[k] + an offset that closes the metered gap.

    The empty follow the lowest bin where it charges, and the full the highest where it discharges.
    """
    state, (x, named) = as_record(memory, _STATE), unpack_observation(observation)
    n_bins, charge, discharge = x.shape[1], named.charge_rating, named.discharge_rating
    lean, in_bin = state.lean[:n_bins], state.in_bin
    most = 1.0 if discharge > 0 else 0.0  # share discharging

    wanted = np.float64(named.reference) - named.meter
    low, high = np.inf, -np.inf
    for k in range(n_bins):
        lean[k] = state.reach * interpolate(knots, k / max(n_bins - 1, 1))
        in_bin[k] = x[CHARGING, k] + x[IDLE, k] + x[DISCHARGING, k]
        wanted += discharge * x[DISCHARGING, k] - charge * x[CHARGING, k]
        low, high = min(low, -1 - lean[k]), max(high, 1 - lean[k])

    for _ in range(_BISECTIONS):
        offset = (low + high) / 2
        charging = named.empty * clip(-lean[0] - offset, 0.0, 1.0)
        discharging = named.full * clip(lean[-1] + offset, 0.0, most)
        for k in range(n_bins):
            charging += in_bin[k] * clip(-lean[k] - offset, 0.0, 1.0)
            discharging += in_bin[k] * clip(lean[k] + offset, 0.0, most)
        too_low = discharge * discharging - charge * charging < wanted
        low, high = (offset, high) if too_low else (low, offset)

    shares, tail = unpack_input(u)
    for k in range(n_bins):
        # An entry of u below 0 switches nobody, so each change can go to both directions.
        more = in_bin[k] * clip(-lean[k] - offset, 0.0, 1.0) - x[CHARGING, k]
        shares[START_CHARGING, k], shares[STOP_CHARGING, k] = more, -more
        more = in_bin[k] * clip(lean[k] + offset, 0.0, most) - x[DISCHARGING, k]
        shares[START_DISCHARGING, k], shares[STOP_DISCHARGING, k] = more, -more
    tail.charge_empty = named.empty * clip(-lean[0] - offset, 0.0, 1.0)
    tail.discharge_full = named.full * clip(lean[-1] + offset, 0.0, most)
