"""Full knowledge of an episode, which no controller may have. Label whatever uses it as such."""

from typing import NamedTuple

import numpy as np

from .env import EVAggregateEnv
from .plant import access
from .spaces.states import CHARGING, DISCHARGING, FORCED, IDLE

__all__ = ["CHARGING", "DISCHARGING", "FORCED", "IDLE", "Truth"]


class Connected(NamedTuple):
    rows: np.ndarray  # of the fleet
    soc: np.ndarray
    modes: np.ndarray


class Truth:
    """Every vehicle and the whole reference, of the episode that `env` is in."""

    def __init__(self, env: EVAggregateEnv) -> None:
        self._simulation = env._simulation
        self._plant = self._simulation.memory.plant
        self.fleet = self._simulation.fleet

    @property
    def reference_kw(self) -> np.ndarray:
        """For every step, past and to come."""
        return self._simulation.memory.timeline["reference_kw"][:-1].copy()

    def connected(self) -> Connected:
        rows = access.in_slots(self._plant, "session")
        soc = access.soc(self._plant, self._simulation.scenario)[rows]
        return Connected(rows, soc, access.modes(self._plant))

    def set_modes(self, modes: np.ndarray) -> None:
        """Command each of `connected()` directly, with no delay, dwell or loss.

        SOC limits and forced charging still rule.
        """
        access.set_modes(self._plant, modes)
