"""What a network is shown. Policy files name their features, so a set never changes once named."""

import math
from typing import Literal

import numpy as np

from ev_gym import Observation
from ev_gym.toolkit import Shapes, compiled, copy_into, states, total, unpack_observation

Features = Literal["plain", "gaps"]
_N_ADDED = 9  # by "gaps"
_FINE = 1e-3  # of the rated power, or of the fleet: where the logarithmic scales turn linear
_NO_ACTION, _NO_MEMORY = np.zeros(0, np.float32), np.zeros(0)


def features_of(kind: Features, observations: np.ndarray) -> np.ndarray:
    if kind == "plain":
        return observations
    count, size = observations.shape
    longest_size = Shapes(Observation(observations).n_bins).longest.observation_size
    longest = np.zeros((count, longest_size), np.float32)
    longest[:, :size], features = observations, np.empty((count, size + _N_ADDED), np.float32)
    _gaps_of_each(_NO_ACTION, _NO_MEMORY, longest, features)
    return features


@compiled
def _plain(_: np.ndarray, memory: np.ndarray, observation: np.ndarray, out: np.ndarray) -> None:
    copy_into(out, observation)


@compiled
def _gaps(_: np.ndarray, memory: np.ndarray, observation: np.ndarray, out: np.ndarray) -> None:
    """Append the request and the mean SOC; and, on a signed-log scale, gaps and shares by mode."""
    (x, named), added = unpack_observation(observation), out[-_N_ADDED:]
    copy_into(out[:-_N_ADDED], observation)
    reference, mean_soc = np.float64(named.reference), np.float64(named.full)
    charging, idle, discharging = x[states.CHARGING], x[states.IDLE], x[states.DISCHARGING]
    for k in range(len(idle)):
        mean_soc += (charging[k] + idle[k] + discharging[k]) * (k + 0.5) / len(idle)
    added[0], added[1] = reference - named.schedule, mean_soc
    logarithmic = (
        reference - named.meter,
        reference - named.power,
        named.upper - reference,
        reference - named.lower,
        total(charging),
        total(idle) + named.empty + named.full,
        total(discharging),
    )
    for i in range(len(logarithmic)):
        added[2 + i] = math.asinh(logarithmic[i] / _FINE)


@compiled
def _gaps_of_each(
    action: np.ndarray, memory: np.ndarray, observations: np.ndarray, out: np.ndarray
) -> None:
    for row in range(len(observations)):
        _gaps(action, memory, observations[row], out[row])


COMPILED = {"plain": _plain, "gaps": _gaps}
