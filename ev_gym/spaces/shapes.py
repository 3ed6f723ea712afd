"""What decides the lengths of the observation and the action in tracking."""

from typing import Any, NamedTuple, Self

import numpy as np
from gymnasium.spaces import Box, Space

from .observation import LOCKOUT_READINGS, READINGS, observation_size
from .states import n_inputs, n_states


class Shapes(NamedTuple):
    n_bins: int
    lockout: bool = False  # whether the observation has the lockout model's entries
    curtailment: bool = False  # whether u ends in a curtailment

    @classmethod
    def of_spaces(cls, observations: Space[Any], actions: Space[Any], n_bins: int) -> Self:
        longest = cls(n_bins).longest
        lockout = observations.shape == (longest.observation_size,)
        return cls(n_bins, lockout, actions.shape == (longest.action_size,))

    @property
    def observation_size(self) -> int:
        return observation_size(self.n_bins, self.lockout)

    @property
    def action_size(self) -> int:
        return n_inputs(self.n_bins, self.curtailment)

    @property
    def longest(self) -> "Shapes":
        """Compiled code always works on these. Entries that an episode lacks are 0."""
        return Shapes(self.n_bins, True, True)

    def observation_space(self) -> Box:
        bounds = [(0, 1)] * n_states(self.n_bins) + [*(READINGS | LOCKOUT_READINGS).values()]
        return Box(*np.array(bounds[: self.observation_size], np.float32).T)

    def action_space(self) -> Box:
        return Box(-1, 1, (self.action_size,), np.float32)

    def common(self, other: "Shapes") -> "Shapes":
        """With only the entries that `other` has too."""
        return Shapes(
            self.n_bins, self.lockout and other.lockout, self.curtailment and other.curtailment
        )
