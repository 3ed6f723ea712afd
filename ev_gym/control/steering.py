"""An action that steers `predictive`: how it corrects at every step, and how it leans by SOC."""

import math
from typing import Any, Literal

import numpy as np
from gymnasium.spaces import Box

from ..scenario import Scenario
from ..spaces import observation as at
from ..spaces import states
from ..support.compiling import compiled, inner
from ..support.intrinsics import as_record
from .decoding import Held, Observer
from .policy import CompiledPolicy
from .predictive import MEMORY, first_memory, listen, move

_KNOTS, _N_SETTINGS, _N_SEEN = 5, 8, 8
_OWN = np.dtype(
    [(name, np.float64) for name in ("step_h", "owed", "error", "reference", "expected_power")]
    + [("settings", np.float64, _N_SETTINGS)]
)
_OWN_SIZE = _OWN.itemsize // 8
_FINE = 1e-3  # of the rated power: where the logarithmic scales turn linear


class Steering(Held):
    """Ten numbers, held for `period_s`. All zero is `predictive`.

    Three weigh a correction at every step: by the change that it wants, the request's last change,
    and the model's news of plug events. The others set how it leans: its preference for a high SOC
    to give, its relief, and a further liking at five evenly spaced SOCs.
    """

    kind: Literal["steering"] = "steering"

    def space(self, n_bins: int) -> Box:
        return Box(-1, 1, (5 + _KNOTS,), np.float32)

    def policy(self, scenario: Scenario) -> CompiledPolicy:
        own = np.zeros(1, _OWN)
        own["step_h"], own["settings"] = scenario.step_h, _settings(scenario)
        memory = np.r_[own.view(np.float64), first_memory(scenario)]
        return CompiledPolicy(_steer, scenario.n_bins, np.zeros(5 + _KNOTS), memory)

    def observer(self, n_bins: int) -> Observer:
        size = states.n_states(n_bins) + at.N_EXTRAS + _N_SETTINGS + _N_SEEN
        return Observer(_observe, Box(-np.inf, np.inf, (size,), np.float32))


def _settings(scenario: Scenario) -> list[float]:
    delay_s = sum(
        share * law.quantiles(8).mean() for share, law in scenario.laws("response_delay_s")
    )
    return [
        math.log1p(delay_s / scenario.step_s),
        math.log1p(scenario.min_dwell_s / scenario.step_s),
        scenario.broadcast_loss,
        math.log1p(scenario.meter_noise / _FINE),
        scenario.soc_noise,
        scenario.follows_curves,
        scenario.schedule == "flat",
        scenario.reference == "steps" and not scenario.signal,
    ]


@compiled
def _steer(action: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    own, inside = as_record(memory, _OWN), as_record(memory[_OWN_SIZE:], MEMORY)
    begun, reported = inside.steps > 0, seen[at.REPORT_AGE] == 0
    own.error += (
        begun * (abs(own.reference - seen[at.METER]) - own.error) * min(4 * own.step_h, 1.0)
    )
    own.owed += (seen[at.REFERENCE] - seen[at.SCHEDULE]) * own.step_h

    change, pools = listen(inside, seen)
    change += 0.1 * action[0] * change + 0.1 * action[1] * inside.past[0]
    if not reported:
        change -= action[2] * (seen[at.POWER] - own.expected_power)
    n, knots = (len(u) - 2) // 4, action[-_KNOTS:]
    for level in range(n + 2):
        place = min(max((level - 1) / max(n - 1, 1), 0.0), 1.0) * (_KNOTS - 1)
        below = min(int(place), _KNOTS - 2)
        lean = knots[below] + (knots[below + 1] - knots[below]) * (place - below)
        liking = math.exp((inside.preference + 10 * action[3]) * (level / n - 0.5) + 4 * lean)
        inside.liking[0, level], inside.liking[1, level] = liking, 1 / liking
    move(inside, pools, change, inside.relief * math.exp(2 * action[4]), seen, u)
    own.reference, own.expected_power = seen[at.REFERENCE], seen[at.POWER] + _modelled(seen, u)


@inner
def _modelled(seen: np.ndarray, u: np.ndarray) -> float:
    """C B u: the change in power that the model expects."""
    n, charging, discharging = (len(u) - 2) // 4, u[states.CHARGE_EMPTY], u[states.DISCHARGE_FULL]
    for k in range(n):
        charging += u[states.START_CHARGING * n + k] - u[states.STOP_CHARGING * n + k]
        discharging += u[states.START_DISCHARGING * n + k] - u[states.STOP_DISCHARGING * n + k]
    return seen[at.DISCHARGE_RATING] * discharging - seen[at.CHARGE_RATING] * charging


@compiled
def _observe(action: np.ndarray, memory: np.ndarray, seen: np.ndarray, out: np.ndarray) -> None:
    own, inside = as_record(memory, _OWN), as_record(memory[_OWN_SIZE:], MEMORY)
    for i in range(len(seen)):
        out[i] = seen[i]
    for i in range(_N_SETTINGS):
        out[len(seen) + i] = own.settings[i]
    remembered = _remembered(own, inside, seen)
    for i in range(_N_SEEN):
        out[len(seen) + _N_SETTINGS + i] = remembered[i]


@inner
def _remembered(own: Any, inside: Any, seen: np.ndarray) -> tuple[float, ...]:
    reference = np.float64(seen[at.REFERENCE])
    return (
        own.owed,
        reference - seen[at.SCHEDULE],
        inside.steps * own.step_h % 3,  # the paper's request changes every three hours
        math.asinh(own.error / _FINE),
        math.asinh(math.sqrt(inside.change_variance) / _FINE),
        math.asinh(math.sqrt(inside.surprise_variance) / _FINE),
        math.asinh((seen[at.UPPER] - reference) / _FINE),
        math.asinh((reference - seen[at.LOWER]) / _FINE),
    )
