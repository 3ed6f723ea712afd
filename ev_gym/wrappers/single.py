"""Action wrappers for one environment. They read its observation, so put them innermost."""

from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import RecordConstructorArgs
from numpy.typing import ArrayLike

from ..control.action_maps import AnyActionMap
from ..control.correction import Correction
from ..control.lean import Lean
from ..control.probabilities import Probabilities
from ..control.steering import Steering
from ..engine.simulation import NOT_RUNNING
from ..env import EVAggregateEnv, roll_out
from ..spaces.action import finite_action
from ..spaces.observation import Observation
from .space import DecodedBox
from .stepping import is_bare, learners_view, shapes_of, step_through


class MappedAction(gymnasium.Wrapper[np.ndarray, np.ndarray, np.ndarray, np.ndarray]):
    """The base of the wrappers: `action_map` turns each action into one or many inputs u."""

    def __init__(self, env: gymnasium.Env[Any, Any], action_map: AnyActionMap) -> None:
        gymnasium.Wrapper.__init__(self, env)
        scenario = env.get_wrapper_attr("scenario")
        self._shapes = shapes_of(env.observation_space, env.action_space, scenario.n_bins)
        self.action_space, self._action_map = DecodedBox.of(action_map, self._shapes), action_map
        self._feature_map = action_map.feature_map(scenario.n_bins)
        if self._feature_map:
            self.observation_space = self._feature_map.space
        self._ends_in_curtailment = action_map.ends_in_curtailment(self._shapes)
        self._observation: np.ndarray | None = None
        self._fleet: Any = env.unwrapped

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin an episode, with `seed` and `options` as for the environment."""
        observation, info = self.env.reset(seed=seed, options=options)
        scenario = self.env.get_wrapper_attr("scenario")
        self._policy = self._action_map.policy(scenario, self._shapes)
        self._held = self._action_map.held_steps(scenario)
        return self._view(observation), info

    def step(self, action: np.ndarray) -> Any:
        """Turn `action` into u, and step the environment for as long as the action holds."""
        action = finite_action(action, self.action_space.shape, self._ends_in_curtailment)
        if self._observation is None:
            raise ResetNeeded(NOT_RUNNING)
        if self._references_set != getattr(self._fleet, "_references_set", 0):
            self._view_again()
        self._policy.parameters[0] = action
        if self._held > 1 and is_bare(self.env, EVAggregateEnv):
            result = roll_out(cast(EVAggregateEnv, self.env), self._policy, self._held)
        else:
            result = step_through(self.env, self._policy, self._observation, self._held)
        observation, reward, *rest = result
        return self._view(observation), reward / self._action_map.reward_unit, *rest

    def set_reference(self, kw: ArrayLike) -> np.ndarray:
        """Set the reference to `kw` as the environment does. Return this wrapper's observation."""
        if self._observation is None:
            raise ResetNeeded(NOT_RUNNING)
        self.env.get_wrapper_attr("set_reference")(kw)
        return self._view_again()

    def _view(self, observation: np.ndarray) -> np.ndarray:
        self._observation = observation.copy()
        self._references_set = getattr(self._fleet, "_references_set", 0)
        if self._feature_map:
            self._memory_before_view = self._policy.memory.copy()
        return learners_view(self._feature_map, self._policy, observation[None])[0]

    def _view_again(self) -> np.ndarray:
        """Redo the last view with the new reference, so that the features count the step once."""
        observation = Observation(cast(np.ndarray, self._observation))
        observation.reference = Observation(self._fleet._simulation.memory.observation).reference
        if self._feature_map:
            self._policy.memory[:] = self._memory_before_view
        return self._view(observation.array)


class SwitchingProbabilities(MappedAction, RecordConstructorArgs):
    """The action is the 4N + 2 probabilities to broadcast, in u's order. 0 or less is never.

    Where u has a curtailment, the action has it as one more entry at its end.

    Args:
        env: `EVAggregate-v0`, with no wrapper that changes its spaces.
        **settings: With a `sharpness` s above 0, an entry a gives the probability expm1(s a) /
            expm1(s), which makes small ones easier to reach. With `knots`, each of u's four blocks
            has only that many entries, from low SOC to high.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        MappedAction.__init__(self, env, Probabilities.parse(settings, "SwitchingProbabilities"))


class DispatchLean(MappedAction, RecordConstructorArgs):
    """The action says at which states of charge (SOC) vehicles should do the discharging.

    Each entry adds to the net share of discharging vehicles at one SOC. At every step, one common
    offset closes the gap to the meter. All zeros is the controller `feedback`. The reward is the
    sum over the steps for which the action holds.

    Args:
        env: `EVAggregate-v0`, with no wrapper that changes its spaces.
        **settings: `period_s` (1800) is the seconds for which an action holds. `knots` (5) is the
            number of entries, at evenly spaced SOCs from low to high. `reach` (1) is the share that
            an entry of 1 adds.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        MappedAction.__init__(self, env, Lean.parse(settings, "DispatchLean"))


class DispatchCorrection(MappedAction, RecordConstructorArgs):
    """The action corrects the change in power that the paper's rule asks for. Zero is that rule.

    The unit is `reach` (0.015) of the connected rated power, and the action up to 1 of those. The
    correction is the action plus 0.7 of the last correction.

    Observation: five series, each over the last `memory_steps` (2) steps from the newest: the
    reference less the meter; the reference less the model's power; the reference's change; the
    change asked for; and twice the model's power less the meter less that change. Then twice the
    shares charging, idle, discharging, full and forced; the request in fives of the unit; the last
    correction; `connected`; and `report_age`.

    Reward: that of the environment, over 10 times `reach`.

    Args:
        env: `EVAggregate-v0`, with no wrapper that changes its spaces.
        **settings: `reach` and `memory_steps`.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        MappedAction.__init__(self, env, Correction.parse(settings, "DispatchCorrection"))


class DispatchSteering(MappedAction, RecordConstructorArgs):
    """The action tunes the controller `predictive` for the next `period_s` (1800) seconds.

    All zeros is `predictive` itself, so a constant action is a tuned `predictive`. The reward is
    the sum over the period's steps. Each entry a lies in [-1, 1]:

    - 0 multiplies every change in power by 1 + 0.1 a.
    - 1 adds 0.1 a times the request's last change, to run ahead of a trend.
    - 2 cancels a times the change that plug events made in the model's power since the last step.
    - 3 adds 10 a to the preference for a high SOC to give and a low one to take. The preference is
      the logarithm of the ratio between the two ends' switching probabilities.
    - 4 multiplies by exp(2 a) how often active vehicles are swapped for idle ones.
    - 5 to 9 multiply the priority to give by exp(4 a), at five evenly spaced SOCs from low to high.
    - 10 adds 0.4 a to the curtailment at which mid-ranging rests, which is 0.4.
    - 11 multiplies by exp(2 a) how quickly switching moves the curtailment back there.
    - 12 multiplies by exp(0.5 a) the share of what curtailment cannot do that switching takes on.

    Entry 4 does nothing with `max_pauses`, since swaps would use the pauses up. The last three
    do nothing without a curtailment.

    Observation: the environment's, with the lockout model's seven entries, which are 0 under other
    models. Then come eight of the scenario's settings: the delay, the dwell, the broadcast loss,
    the meter's and the SOC's noise, and flags for charging curves, the flat schedule and the
    paper's steps. The last eight are the energy requested so far, the request, the hours into a
    block of three, and on a signed logarithmic scale the recent error, the request's and the
    meter's volatility, and the reference's distance from the upper and the lower bound.

    Args:
        env: `EVAggregate-v0`, with no wrapper that changes its spaces.
        **settings: `period_s`.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        action_map = Steering.parse({"mid_ranging": True} | settings, "DispatchSteering")
        MappedAction.__init__(self, env, action_map)
