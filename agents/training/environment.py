"""The environment as the learner sees it: decoded actions, shaped rewards and features."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

from ev_gym import Scenario
from ev_gym.sb3 import EVAggregateVecEnv
from ev_gym.toolkit import EVAggregateVectorEnv, VectorDecoded

from ..policies.features import Features, features_of
from .config import TrainConfig

_FINE_ERROR = 1e-3  # of the rated power: below it, the `log` reward is nearly linear


def training_env(config: TrainConfig, scenario: Scenario) -> VecNormalize:
    action = config.action
    if config.training_period_s:
        action = action.model_copy(update={"period_s": config.training_period_s})

    def wrap(fleets: VectorEnv) -> VectorEnv:
        env: VectorEnv = VectorDecoded(fleets, action)
        if config.reward == "log":
            env = _LogReward(env)
        elif config.reward == "gain":
            twins = EVAggregateVectorEnv(
                config.n_envs, scenario, autoreset_mode=AutoresetMode.SAME_STEP
            )
            env = _GainReward(env, VectorDecoded(twins, action))
        return _WithFeatures(env, config.features)

    fleets = EVAggregateVecEnv(config.n_envs, scenario, wrapper=wrap)
    return VecNormalize(VecMonitor(fleets))


class _LogReward(VectorWrapper):
    """Small errors still count beside the large ones that no action can mend."""

    def step(self, actions: np.ndarray) -> Any:
        observations, rewards, *rest = self.env.step(actions)
        return observations, np.arcsinh(rewards / _FINE_ERROR), *rest


class _GainReward(VectorWrapper):
    """The reward less that of the zero action on the same day, which cancels the day's luck."""

    def __init__(self, env: VectorEnv, twins: VectorEnv) -> None:
        super().__init__(env)
        self._twins = twins

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        self._twins.reset(seed=seed)
        return self.env.reset(seed=seed, options=options)

    def step(self, actions: np.ndarray) -> Any:
        observations, rewards, *rest = self.env.step(actions)
        return observations, rewards - self._twins.step(np.zeros_like(actions))[1], *rest


class _WithFeatures(VectorWrapper):
    def __init__(self, env: VectorEnv, kind: Features) -> None:
        super().__init__(env)
        self._kind = kind
        blank = np.zeros(env.observation_space.shape or (), np.float32)
        self.single_observation_space = Box(-np.inf, np.inf, features_of(kind, blank).shape[1:])
        self.observation_space = batch_space(self.single_observation_space, env.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        observations, infos = self.env.reset(seed=seed, options=options)
        return features_of(self._kind, observations), infos

    def step(self, actions: np.ndarray) -> Any:
        observations, *rest, infos = self.env.step(actions)
        if "final_obs" in infos:
            infos["final_obs"] = features_of(self._kind, np.stack(infos["final_obs"]))
        return features_of(self._kind, observations), *rest, infos
