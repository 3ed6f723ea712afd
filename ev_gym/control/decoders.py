"""The kinds of action. Each has a space, a time for which it holds, and a policy that ends in u.

The policy's `parameters` are the action.
"""

from typing import Annotated, Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces.action import action_space
from ..spaces.states import n_inputs
from ..support.compiling import compiled
from ..support.validation import Settings
from .dispatch import Lean
from .policy import CompiledPolicy
from .probabilities import Probabilities


class RawInput(Settings):
    """The action is u itself."""

    kind: Literal["u"] = "u"

    def space(self, n_bins: int) -> Box:
        return action_space(n_bins)

    def held_steps(self, scenario: Scenario) -> int:
        return 1

    def policy(self, scenario: Scenario) -> CompiledPolicy:
        return CompiledPolicy(_as_given, scenario.n_bins, np.zeros(n_inputs(scenario.n_bins)), [])


@compiled
def _as_given(action: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    for i in range(len(u)):
        u[i] = action[i]


Decoder = Annotated[RawInput | Probabilities | Lean, Field(discriminator="kind")]
