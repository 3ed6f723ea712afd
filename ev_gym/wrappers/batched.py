"""The action wrappers, for the environment of `gym.make_vec`."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from ..control.action_maps import AnyActionMap
from ..control.correction import Correction
from ..control.lean import Lean
from ..control.policy import CompiledPolicy
from ..control.probabilities import Probabilities
from ..control.steering import Steering
from ..engine.simulation import NOT_RUNNING
from ..spaces.action import finite_action
from ..support.errors import InputError
from ..vector import EVAggregateVectorEnv, roll_out
from .space import DecodedBox
from .stepping import is_bare, learners_view, shapes_of, step_through


class VectorMappedAction(VectorWrapper):
    def __init__(self, env: VectorEnv, action_map: AnyActionMap) -> None:
        super().__init__(env)
        if not isinstance(env.unwrapped, EVAggregateVectorEnv):
            raise InputError("Wrap gym.make_vec('EVAggregate-v0', ...) in its default mode.")
        self._fleets, self._action_map = env.unwrapped, action_map
        spaces = env.single_observation_space, env.single_action_space
        self._shapes = shapes_of(*spaces, self._fleets.scenario.n_bins)
        self._ends_in_curtailment = action_map.ends_in_curtailment(self._shapes)
        self.single_action_space = DecodedBox.of(action_map, self._shapes)
        self.action_space = batch_space(self.single_action_space, env.num_envs)
        self._feature_map = action_map.feature_map(self._fleets.scenario.n_bins)
        if self._feature_map:
            self.single_observation_space = self._feature_map.space
            self.observation_space = batch_space(self._feature_map.space, env.num_envs)
        self._observations: np.ndarray | None = None
        self._reset_is_next = False

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        """Begin every fleet's episode, with `seed` and `options` as for the environment."""
        observations, infos = self.env.reset(seed=seed, options=options)
        self._begin_episodes()
        return self._view(observations), infos

    def step(self, actions: np.ndarray) -> Any:
        """Turn each row of `actions` into u, and step for as long as an action holds."""
        actions = finite_action(actions, self.action_space.shape, self._ends_in_curtailment)
        if self._observations is None:
            raise ResetNeeded(NOT_RUNNING)
        self._policy.parameters[:] = actions
        if is_bare(self.env, EVAggregateVectorEnv):
            result = roll_out(self._fleets, self._policy, self._held)
        else:
            steps = 1 if self._reset_is_next else self._held
            result = step_through(self.env, self._policy.for_each, self._observations, steps)
        observations, rewards, terminated, truncated, infos = result
        if "final_obs" in infos:
            infos["final_obs"] = np.fromiter(self._view(np.stack(infos["final_obs"])), object)
        if self._reset_is_next or "final_obs" in infos:
            self._begin_episodes()
        else:
            self._reset_is_next = not self._fleets._batch.steps_left
        rewards = rewards / self._action_map.reward_unit
        return self._view(observations), rewards, terminated, truncated, infos

    def _view(self, observations: np.ndarray) -> np.ndarray:
        self._observations = observations.copy()
        return learners_view(self._feature_map, self._policy, observations)

    def _begin_episodes(self) -> None:
        policies = [self._action_map.policy(each, self._shapes) for each in self._fleets.scenarios]
        self._policy = CompiledPolicy.stack(policies)
        self._held, self._reset_is_next = self._action_map.held_steps(self._fleets.scenario), False


class VectorSwitchingProbabilities(VectorMappedAction):
    """`SwitchingProbabilities` for every fleet.

    Args:
        env: The result of `gym.make_vec("EVAggregate-v0", ...)`.
        **settings: Those of `SwitchingProbabilities`.
    """

    def __init__(self, env: VectorEnv, **settings: float) -> None:
        super().__init__(env, Probabilities.parse(settings, "SwitchingProbabilities"))


class VectorDispatchLean(VectorMappedAction):
    """`DispatchLean` for every fleet.

    Args:
        env: The result of `gym.make_vec("EVAggregate-v0", ...)`.
        **settings: Those of `DispatchLean`.
    """

    def __init__(self, env: VectorEnv, **settings: float) -> None:
        super().__init__(env, Lean.parse(settings, "DispatchLean"))


class VectorDispatchCorrection(VectorMappedAction):
    """`DispatchCorrection` for every fleet.

    Args:
        env: The result of `gym.make_vec("EVAggregate-v0", ...)`.
        **settings: Those of `DispatchCorrection`.
    """

    def __init__(self, env: VectorEnv, **settings: float) -> None:
        super().__init__(env, Correction.parse(settings, "DispatchCorrection"))


class VectorDispatchSteering(VectorMappedAction):
    """`DispatchSteering` for every fleet.

    Args:
        env: The result of `gym.make_vec("EVAggregate-v0", ...)`.
        **settings: Those of `DispatchSteering`.
    """

    def __init__(self, env: VectorEnv, **settings: Any) -> None:
        super().__init__(env, Steering.parse({"mid_ranging": True} | settings, "DispatchSteering"))
