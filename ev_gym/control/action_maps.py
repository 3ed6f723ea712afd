"""All the action maps. Files name one by its `kind`."""

from typing import Annotated, Literal

import numpy as np
from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces.shapes import Shapes
from ..support.arithmetic import copy_into
from ..support.compiling import compiled
from .action_map import ActionMap
from .correction import Correction
from .lean import Lean
from .policy import CompiledPolicy
from .probabilities import Probabilities
from .steering import Steering


class RawInput(ActionMap):
    """The action is u itself."""

    kind: Literal["u"] = "u"

    def space(self, shapes: Shapes) -> Box:
        return shapes.action_space()

    def policy(self, scenario: Scenario, shapes: Shapes) -> CompiledPolicy:
        return CompiledPolicy(_copy, shapes, np.zeros(shapes.action_size), np.zeros(0))


@compiled
def _copy(action: np.ndarray, memory: np.ndarray, observation: np.ndarray, u: np.ndarray) -> None:
    copy_into(u, action)


AnyActionMap = Annotated[
    RawInput | Probabilities | Lean | Correction | Steering, Field(discriminator="kind")
]
