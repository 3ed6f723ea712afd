"""The action wrappers, for the environment of `gym.make_vec`."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from ..action import finite_action
from ..errors import InputError
from ..vector import EVAggregateVectorEnv
from .decoder import Decoder, check_unchanged, hold
from .dispatch import Lean
from .probabilities import Probabilities


class VectorDecoded(VectorWrapper):
    def __init__(self, env: VectorEnv, decoder: Decoder) -> None:
        super().__init__(env)
        if not isinstance(env.unwrapped, EVAggregateVectorEnv):
            raise InputError("Wrap gym.make_vec('EVAggregate-v0', ...) in its default mode.")
        scenario = env.unwrapped.scenario
        check_unchanged(env.single_observation_space, scenario)
        self.single_action_space = decoder.space(scenario.n_bins)
        self.action_space = batch_space(self.single_action_space, env.num_envs)
        self._decoder, self._held_steps = decoder, decoder.held_steps(scenario)
        self._observations: np.ndarray | None = None
        self._reset_is_next = False

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        observations, infos = self.env.reset(seed=seed, options=options)
        self._observations, self._reset_is_next = observations.copy(), False
        return observations, infos

    def step(self, actions: np.ndarray) -> Any:
        actions = finite_action(actions, self.action_space.shape)
        result = hold(
            lambda seen: self.env.step(self._decoder.to_u(actions, seen)),
            self._observations,
            1 if self._reset_is_next else self._held_steps,
        )
        resets_late = self.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP
        self._observations, self._reset_is_next = result[0].copy(), resets_late and result[3][0]
        return result


class VectorSwitchingProbabilities(VectorDecoded):
    """`SwitchingProbabilities` for every fleet."""

    def __init__(self, env: VectorEnv, **settings: float) -> None:
        super().__init__(env, Probabilities.parse(settings, "SwitchingProbabilities"))


class VectorDispatchLean(VectorDecoded):
    """`DispatchLean` for every fleet."""

    def __init__(self, env: VectorEnv, **settings: float) -> None:
        super().__init__(env, Lean.parse(settings, "DispatchLean"))
