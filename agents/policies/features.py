"""What a network is shown. Policy files name their features, so a set never changes once named."""

import math
from typing import Literal

import numpy as np

from ev_gym.toolkit import compiled, states
from ev_gym.toolkit import observation as at

Features = Literal["plain", "gaps"]
_FINE = 1e-3  # of the rated power, or of the fleet: where the logarithmic scales turn linear
_NO_PARAMETERS, _NO_MEMORY = np.zeros(0, np.float32), np.zeros(0)


def features_of(kind: Features, observations: np.ndarray) -> np.ndarray:
    if kind == "plain":
        return observations
    features = np.empty((len(observations), observations.shape[1] + 9), np.float32)
    _gaps_of_each(observations, _NO_PARAMETERS, _NO_MEMORY, features)
    return features


@compiled
def _plain(given: np.ndarray, kept: np.ndarray, seen: np.ndarray, features: np.ndarray) -> None:
    for i in range(len(seen)):
        features[i] = seen[i]


@compiled
def _gaps(given: np.ndarray, kept: np.ndarray, seen: np.ndarray, features: np.ndarray) -> None:
    """Append the request and the mean SOC; and, on a signed-log scale, gaps and shares by mode."""
    size, x = len(seen), seen[: -at.N_EXTRAS]
    n = (len(x) - 3) // 3
    reference, mean_soc = seen[at.REFERENCE], x[states.AT_FULL]
    for i in range(3 * n):
        mean_soc += x[i] * (i % n + 0.5) / n
    for i in range(size):
        features[i] = seen[i]
    features[size], features[size + 1] = reference - seen[at.SCHEDULE], mean_soc
    charging = idle = discharging = np.float32(0)
    for k in range(n):
        charging, idle, discharging = charging + x[k], idle + x[n + k], discharging + x[2 * n + k]
    logarithmic = (
        reference - seen[at.METER],
        reference - seen[at.POWER],
        seen[at.UPPER] - reference,
        reference - seen[at.LOWER],
        charging,
        idle + x[states.AT_EMPTY] + x[states.AT_FULL],
        discharging,
    )
    for i in range(len(logarithmic)):
        features[size + 2 + i] = math.asinh(logarithmic[i] / _FINE)


@compiled
def _gaps_of_each(seen: np.ndarray, given: np.ndarray, kept: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(seen)):
        _gaps(given, kept, seen[row], out[row])


COMPILED = {"plain": _plain, "gaps": _gaps}
