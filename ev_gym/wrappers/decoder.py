"""What the wrappers share: a rule that turns actions into u, and how long an action holds."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box, Space
from pydantic import Field

from ..action import action_space
from ..env import NOT_RUNNING
from ..errors import InputError
from ..observation import observation_space
from ..scenario import Scenario
from ..validation import Settings
from .dispatch import Lean
from .probabilities import Probabilities


class RawInput(Settings):
    """The action is u itself."""

    kind: Literal["u"] = "u"

    def space(self, n_bins: int) -> Box:
        return action_space(n_bins)

    def held_steps(self, scenario: Scenario) -> int:
        return 1

    def to_u(self, actions: np.ndarray, observations: np.ndarray) -> np.ndarray:
        return actions


Decoder = Annotated[RawInput | Probabilities | Lean, Field(discriminator="kind")]


def check_unchanged(observations: Space[Any], scenario: Scenario) -> None:
    if observations != observation_space(scenario.n_bins):
        raise InputError("This wrapper reads the plain observation. Put it inside the others.")


def hold(step: Callable[[Any], tuple[Any, ...]], observation: Any, steps: int) -> tuple[Any, ...]:
    """Call `step` on each new observation, `steps` times or to the end, and add up the rewards."""
    if observation is None:
        raise ResetNeeded(NOT_RUNNING)
    total: Any = 0.0
    for _ in range(steps):
        observation, reward, terminated, truncated, info = step(observation)
        total = total + reward
        if truncated if isinstance(truncated, bool) else truncated[0]:  # fleets end together
            break
    return observation, total, terminated, truncated, info
