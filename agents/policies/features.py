"""What a network is shown. Policy files name their features, so a set never changes once named."""

import math
from typing import Literal

import numpy as np

from ev_gym import observation as at
from ev_gym.kernel.jit import compiled
from ev_gym.states import AT_EMPTY, AT_FULL

Features = Literal["plain", "gaps"]
_FINE = 1e-3  # of the rated power, or of the fleet: where the logarithmic scales turn linear


def features_of(kind: Features, observations: np.ndarray) -> np.ndarray:
    if kind == "plain":
        return observations
    features = np.empty((len(observations), observations.shape[1] + 9), np.float32)
    _with_gaps(observations, features)
    return features


@compiled
def _with_gaps(observations: np.ndarray, features: np.ndarray) -> None:
    """Append the request and the mean SOC; and, on a signed-log scale, gaps and shares by mode."""
    size = observations.shape[1]
    n = (size - at.N_EXTRAS - 3) // 3
    for row in range(len(observations)):
        seen, x = observations[row], observations[row, : -at.N_EXTRAS]
        reference, mean_soc = seen[at.REFERENCE], x[AT_FULL]
        for i in range(3 * n):
            mean_soc += x[i] * (i % n + 0.5) / n
        for i in range(size):
            features[row, i] = seen[i]
        features[row, size], features[row, size + 1] = reference - seen[at.SCHEDULE], mean_soc
        logarithmic = (
            reference - seen[at.METER],
            reference - seen[at.POWER],
            seen[at.UPPER] - reference,
            reference - seen[at.LOWER],
            x[:n].sum(),
            x[n : 2 * n].sum() + x[AT_EMPTY] + x[AT_FULL],
            x[2 * n : 3 * n].sum(),
        )
        for i, value in enumerate(logarithmic):
            features[row, size + 2 + i] = math.asinh(value / _FINE)
