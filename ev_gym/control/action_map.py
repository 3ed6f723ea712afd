"""An action map turns a learner's action into the input u. This is their base."""

from typing import Any, NamedTuple

from gymnasium.spaces import Box
from pydantic import Field

from ..scenario import Scenario
from ..spaces.shapes import Shapes
from ..support.validation import Number, Settings
from .policy import CompiledPolicy


class FeatureMap(NamedTuple):
    """What the learner sees in place of the observation.

    `function` is compiled like a policy's `decide` and shares its memory, but fills a row of
    `space`. It is called once before each action.
    """

    function: Any
    space: Box


class ActionMap(Settings):
    """`shapes` are those of the environment that it is used on."""

    def space(self, shapes: Shapes) -> Box:
        raise NotImplementedError

    def policy(self, scenario: Scenario, shapes: Shapes) -> CompiledPolicy:
        """It ends in u. Its `parameters` are the action."""
        raise NotImplementedError

    def ends_in_curtailment(self, shapes: Shapes) -> bool:
        """Whether the action has u's curtailment as its last entry, which may then be left out."""
        return self.space(shapes).shape != self.space(shapes._replace(curtailment=False)).shape

    def held_steps(self, scenario: Scenario) -> int:
        return 1

    def feature_map(self, n_bins: int) -> FeatureMap | None:
        return None

    def observation_space(self, shapes: Shapes) -> Box:
        features = self.feature_map(shapes.n_bins)
        return features.space if features else shapes.observation_space()

    @property
    def reward_unit(self) -> float:
        return 1.0


class HeldActionMap(ActionMap):
    """Its action lasts for `period_s`."""

    period_s: Number = Field(1800, gt=0)

    def held_steps(self, scenario: Scenario) -> int:
        return max(round(self.period_s / scenario.step_s), 1)
