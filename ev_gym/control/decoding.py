"""What a kind of action must say of itself."""

from typing import Any, NamedTuple

from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces.observation import observation_space
from ..support.validation import Number, Settings
from .policy import CompiledPolicy


class Observer(NamedTuple):
    """`function` is compiled like a policy's `decide` and shares its memory, but fills a row of
    `space`. It is called once before each action."""

    function: Any
    space: Box


class Decoding(Settings):
    def space(self, n_bins: int) -> Box:
        raise NotImplementedError

    def policy(self, scenario: Scenario) -> CompiledPolicy:
        """It ends in u. Its `parameters` are the action."""
        raise NotImplementedError

    def held_steps(self, scenario: Scenario) -> int:
        return 1

    def observer(self, n_bins: int) -> Observer | None:
        """What the learner sees, if that is not the plain observation."""
        return None

    def observation_space(self, n_bins: int) -> Box:
        return own.space if (own := self.observer(n_bins)) else observation_space(n_bins)

    @property
    def reward_unit(self) -> float:
        return 1.0


class Held(Decoding):
    """An action that lasts for `period_s`."""

    period_s: Number = Field(1800, gt=0)

    def held_steps(self, scenario: Scenario) -> int:
        return max(round(self.period_s / scenario.step_s), 1)
