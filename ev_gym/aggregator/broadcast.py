"""The rule between the input u and the probabilities that are broadcast, in both directions.

    p = min(1, u / max(source, SMALLEST_SOURCE))

The source is the share of the vehicles that an entry of u draws on. The floor under it keeps the
rule continuous, and lets a command reach vehicles in a state that the model believes to be empty.
"""

import numpy as np

from ..spaces.states import (
    AT_EMPTY,
    AT_FORCED,
    AT_FULL,
    CHARGING,
    DISCHARGING,
    IDLE,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ..spaces.views import unpack_input, unpack_observation, unpack_state
from ..support.arithmetic import clip
from ..support.compiling import inner

SMALLEST_SOURCE = 1e-4


@inner
def to_broadcast(u: np.ndarray, x: np.ndarray, broadcast: np.ndarray) -> None:
    """A broadcast has u's longest layout, with probabilities in place of shares."""
    for i in range(len(broadcast)):
        broadcast[i] = clip(np.float64(u[i]), 0.0, 1.0) if i < len(u) else 0.0
    (p, tail), (bins, ends) = unpack_input(broadcast), unpack_state(x)
    for k in range(p.shape[1]):
        p[STOP_CHARGING, k] = _probability(p[STOP_CHARGING, k], bins[CHARGING, k])
        p[STOP_DISCHARGING, k] = _probability(p[STOP_DISCHARGING, k], bins[DISCHARGING, k])
        # Both starts draw on the idle pool, and are scaled down together where they ask for more.
        asked = p[START_CHARGING, k] + p[START_DISCHARGING, k]
        source = max(idle_pool(bins, p, k), SMALLEST_SOURCE, asked)
        p[START_CHARGING, k] /= source
        p[START_DISCHARGING, k] /= source
    tail.charge_empty = _probability(tail.charge_empty, ends.empty)
    tail.discharge_full = _probability(tail.discharge_full, ends.full)


@inner
def probabilities_to_input(u: np.ndarray, observation: np.ndarray) -> None:
    """Replace the probabilities that `u` holds by the shares that ask for exactly those."""
    (p, tail), (bins, named) = unpack_input(u), unpack_observation(observation)
    for k in range(p.shape[1]):
        pool = max(idle_pool(bins, p, k), SMALLEST_SOURCE)
        p[START_CHARGING, k] *= pool
        p[START_DISCHARGING, k] *= pool
        p[STOP_CHARGING, k] *= max(bins[CHARGING, k], SMALLEST_SOURCE)
        p[STOP_DISCHARGING, k] *= max(bins[DISCHARGING, k], SMALLEST_SOURCE)
    tail.charge_empty *= max(named.empty, SMALLEST_SOURCE)
    tail.discharge_full *= max(named.full, SMALLEST_SOURCE)


@inner
def idle_pool(bins: np.ndarray, p: np.ndarray, k: int) -> float:
    """The idle in bin k, and those being stopped, who may start again in the same step."""
    stopped = np.float64(p[STOP_CHARGING, k]) * bins[CHARGING, k]
    return bins[IDLE, k] + stopped + np.float64(p[STOP_DISCHARGING, k]) * bins[DISCHARGING, k]


@inner
def to_mode_probabilities(broadcast: np.ndarray, table: np.ndarray) -> None:
    """Give each state's row its probabilities of ending up charging and discharging."""
    p, tail = unpack_input(broadcast)
    n_bins = p.shape[1]
    for k in range(n_bins):
        charge, discharge = p[START_CHARGING, k], p[START_DISCHARGING, k]
        row, stop = table[CHARGING * n_bins + k], p[STOP_CHARGING, k]
        row[0], row[1] = 1 - stop * (1 - charge), stop * discharge
        row = table[IDLE * n_bins + k]
        row[0], row[1] = charge, discharge
        row, stop = table[DISCHARGING * n_bins + k], p[STOP_DISCHARGING, k]
        row[0], row[1] = stop * charge, 1 - stop * (1 - discharge)
    table[AT_EMPTY, 0], table[AT_EMPTY, 1] = tail.charge_empty, 0.0
    table[AT_FULL, 0], table[AT_FULL, 1] = 0.0, tail.discharge_full
    table[AT_FORCED, 0], table[AT_FORCED, 1] = 1.0, 0.0


@inner
def _probability(share: float, source: float) -> float:
    return min(share / max(source, SMALLEST_SOURCE), 1.0)
