"""The action wrappers, for the environment of `gym.make_vec`."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from ..control.correction import Correction
from ..control.decoders import Decoder
from ..control.dispatch import Lean
from ..control.policy import CompiledPolicy
from ..control.probabilities import Probabilities
from ..engine.simulation import NOT_RUNNING
from ..spaces.action import finite_action
from ..support.errors import InputError
from ..vector import EVAggregateVectorEnv, roll_out
from .holding import check_unchanged, is_bare, shown, step_through
from .space import DecodedBox


class VectorDecoded(VectorWrapper):
    def __init__(self, env: VectorEnv, decoder: Decoder) -> None:
        super().__init__(env)
        if not isinstance(env.unwrapped, EVAggregateVectorEnv):
            raise InputError("Wrap gym.make_vec('EVAggregate-v0', ...) in its default mode.")
        self._fleets, self._decoder = env.unwrapped, decoder
        check_unchanged(env.single_observation_space, self._fleets.scenario)
        self.single_action_space = DecodedBox.of(decoder, self._fleets.scenario.n_bins)
        self.action_space = batch_space(self.single_action_space, env.num_envs)
        self._observer = decoder.observer(self._fleets.scenario.n_bins)
        if self._observer:
            self.single_observation_space = self._observer.space
            self.observation_space = batch_space(self._observer.space, env.num_envs)
        self._observations: np.ndarray | None = None
        self._reset_is_next = False

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        observations, infos = self.env.reset(seed=seed, options=options)
        self._begin_episodes()
        return self._shown(observations), infos

    def step(self, actions: np.ndarray) -> Any:
        actions = finite_action(actions, self.action_space.shape)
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
            infos["final_obs"] = np.fromiter(self._shown(np.stack(infos["final_obs"])), object)
        if self._reset_is_next or "final_obs" in infos:
            self._begin_episodes()
        else:
            self._reset_is_next = not self._fleets._batch.steps_left
        rewards = rewards / self._decoder.reward_unit
        return self._shown(observations), rewards, terminated, truncated, infos

    def _shown(self, observations: np.ndarray) -> np.ndarray:
        self._observations = observations.copy()
        return shown(self._observer, self._policy, observations)

    def _begin_episodes(self) -> None:
        self._policy = CompiledPolicy.stack([*map(self._decoder.policy, self._fleets.scenarios)])
        self._held, self._reset_is_next = self._decoder.held_steps(self._fleets.scenario), False


class VectorSwitchingProbabilities(VectorDecoded):
    """`SwitchingProbabilities` for every fleet."""

    def __init__(self, env: VectorEnv, **settings: float) -> None:
        super().__init__(env, Probabilities.parse(settings, "SwitchingProbabilities"))


class VectorDispatchLean(VectorDecoded):
    """`DispatchLean` for every fleet."""

    def __init__(self, env: VectorEnv, **settings: float) -> None:
        super().__init__(env, Lean.parse(settings, "DispatchLean"))


class VectorDispatchCorrection(VectorDecoded):
    """`DispatchCorrection` for every fleet."""

    def __init__(self, env: VectorEnv, **settings: float) -> None:
        super().__init__(env, Correction.parse(settings, "DispatchCorrection"))
