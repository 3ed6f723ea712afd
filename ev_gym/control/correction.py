"""An action that corrects the paper's rule, with an observation that remembers a few steps."""

from typing import Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces import observation as at
from ..spaces.states import AT_FORCED, AT_FULL, CHARGING, DISCHARGING, IDLE
from ..support.compiling import compiled, inner
from ..support.validation import Count, Number
from .decoding import Decoding, Observer
from .policy import CompiledPolicy
from .rules import change_power

_LIMIT = 10.0  # of any entry
_SERIES = 5  # that are remembered
# The paper's rule would take a correction back at the next step. Exploration would then switch
# vehicles to and fro, until most of them were waiting out their dwell.
_KEPT = 0.7
# The memory: these, then the series from the newest step back, then scratch space.
_REACH, _STEPS, _LAST_REFERENCE, _LAST_ASKED, _BEGUN, _OFFSET, _HISTORY = range(7)


class Correction(Decoding):
    """The action adds up to `reach` of the connected rated power to what `paper` asks for.

    What was added fades over the next steps.
    """

    kind: Literal["correction"] = "correction"
    reach: Number = Field(0.015, gt=0, le=1)
    memory_steps: Count = Field(2, ge=1, le=100)

    def space(self, n_bins: int) -> Box:
        return Box(-1, 1, (1,), np.float32)

    def policy(self, scenario: Scenario) -> CompiledPolicy:
        memory = np.zeros(_HISTORY + _SERIES * self.memory_steps + scenario.n_bins + 1)
        memory[_REACH], memory[_STEPS] = self.reach, self.memory_steps
        return CompiledPolicy(_correct, scenario.n_bins, [0], memory)

    def observer(self, n_bins: int) -> Observer:
        low = np.r_[[-_LIMIT] * (_SERIES * self.memory_steps), [0] * 5, -_LIMIT, -_LIMIT, 0, 0]
        return Observer(_observe, Box(low.astype(np.float32), _LIMIT))

    @property
    def reward_unit(self) -> float:
        return 10 * self.reach  # returns of about 10, which a stock critic soon learns


@compiled
def _correct(action: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    memory[_OFFSET] = _KEPT * memory[_OFFSET] + action[0] * _unit(memory, seen)
    change = np.float64(seen[at.REFERENCE]) - seen[at.POWER] + memory[_OFFSET]
    scratch = memory[_HISTORY + _SERIES * int(memory[_STEPS]) :]
    left = change_power(change, False, scratch, seen, u)
    memory[_LAST_ASKED] = change - left if change > 0 else change + left


@compiled
def _observe(action: np.ndarray, memory: np.ndarray, seen: np.ndarray, out: np.ndarray) -> None:
    steps, unit = int(memory[_STEPS]), _unit(memory, seen)
    reference = np.float64(seen[at.REFERENCE])
    newest = (
        reference - seen[at.METER],
        reference - seen[at.POWER],
        (reference - memory[_LAST_REFERENCE]) * memory[_BEGUN],
        memory[_LAST_ASKED],
        # What the model has counted on and the meter has not seen, but for the last request
        2 * (np.float64(seen[at.POWER]) - seen[at.METER] - memory[_LAST_ASKED]),
    )
    memory[_LAST_REFERENCE], memory[_BEGUN] = reference, 1
    for series in range(_SERIES):
        past = memory[_HISTORY + series * steps :]
        for age in range(steps - 1, -1, -1):
            past[age] = past[age - 1] if age else newest[series]
            out[series * steps + age] = past[age] / unit

    x, rest = seen[: -at.N_EXTRAS], out[_SERIES * steps :]
    n = (len(x) - 3) // 3
    for mode in (CHARGING, IDLE, DISCHARGING):
        rest[mode] = 0
        for k in range(n):
            rest[mode] += 2 * x[mode * n + k]
    rest[3], rest[4] = 2 * x[AT_FULL], 2 * x[AT_FORCED]
    rest[5], rest[6] = (reference - seen[at.SCHEDULE]) / (5 * unit), memory[_OFFSET] / unit
    rest[7], rest[8] = seen[at.CONNECTED], seen[at.REPORT_AGE]
    for i in range(len(out)):
        out[i] = min(max(out[i], -_LIMIT), _LIMIT)


@inner
def _unit(memory: np.ndarray, seen: np.ndarray) -> float:
    """It follows the fleet's size, so that what is learnt at one hour holds at another."""
    return memory[_REACH] * max(seen[at.CONNECTED], 0.01)
