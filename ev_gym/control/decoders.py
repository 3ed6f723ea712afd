"""The kinds of action."""

from typing import Annotated, Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces.action import action_space
from ..spaces.states import n_inputs
from ..support.compiling import compiled
from .correction import Correction
from .decoding import Decoding
from .dispatch import Lean
from .policy import CompiledPolicy
from .probabilities import Probabilities
from .steering import Steering


class RawInput(Decoding):
    """The action is u itself."""

    kind: Literal["u"] = "u"

    def space(self, n_bins: int) -> Box:
        return action_space(n_bins)

    def policy(self, scenario: Scenario) -> CompiledPolicy:
        return CompiledPolicy(_as_given, scenario.n_bins, np.zeros(n_inputs(scenario.n_bins)), [])


@compiled
def _as_given(action: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    for i in range(len(u)):
        u[i] = action[i]


Decoder = Annotated[
    RawInput | Probabilities | Lean | Correction | Steering, Field(discriminator="kind")
]
