"""The environment as the learner sees it: mapped actions, shaped rewards and features."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

from ev_gym import Scenario, sb3
from ev_gym.toolkit import VectorMappedAction, sessions_a_day

from ..bidders.planner import correctable_planner
from ..kinds import kind_of
from ..policies.features import Features, features_of
from ..task import task_of
from .config import TrainConfig

_FINE_ERROR = 1e-3  # of the rated power: smaller errors count for little on a relative scale


def training_env(config: TrainConfig, scenario: Scenario) -> VecNormalize:
    action, kind = config.action, kind_of(scenario)
    if config.training_period_s:
        action = action.model_copy(update={"period_s": config.training_period_s})

    def wrap(fleets: VectorEnv) -> VectorEnv:
        env = VectorMappedAction(fleets, action) if kind.has_action_wrappers else fleets
        if config.corrects:
            env = _CorrectedPlanner(env)
        if config.short_fine_per_mw_h:
            env = _ShortFine(env, config.short_fine_per_mw_h)
        if config.reward == "log":
            env = _LogReward(env)
        elif config.reward != "plain":
            mode = AutoresetMode.SAME_STEP
            reference_env = gymnasium.make_vec(
                kind.environment_id, config.n_envs, scenario=scenario, autoreset_mode=mode
            )
            floor = (
                _FINE_ERROR * action.held_steps(scenario) if config.reward == "relative" else None
            )
            env = _GainReward(env, VectorMappedAction(reference_env, action), floor)
        if min(config.group_size, config.n_envs) > 1:
            env = _Groups(env, config.group_size)
        return _WithFeatures(env, config.features)

    fleets = getattr(sb3, kind.vec_env)(config.n_envs, scenario, wrapper=wrap)
    return VecNormalize(VecMonitor(fleets))


class _CorrectedPlanner(VectorWrapper):
    """The action corrects what `planner` would bid, so that zero is `planner` itself."""

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        self._observations, infos = self.env.reset(seed=seed, options=options)
        self._restart_planners()
        return self._observations, infos

    def step(self, actions: np.ndarray) -> Any:
        rows = zip(self._planners, self._observations, actions, strict=True)
        offers = np.array([planner(seen, correction) for planner, seen, correction in rows])
        self._observations, *rest, infos = self.env.step(offers)
        if "final_obs" in infos:
            self._restart_planners()
        return self._observations, *rest, infos

    def _restart_planners(self) -> None:
        fleets: Any = self.env.unwrapped
        tasks = (task_of(fleets.scenario, drawn, 0) for drawn in fleets.scenarios)
        self._planners = [*map(correctable_planner, tasks)]


class _ShortFine(VectorWrapper):
    """A fine on the whole bid of each block that is short, since such blocks count against
    qualifying. The market's own penalty goes by the price, and so neglects the cheap hours."""

    def __init__(self, env: VectorEnv, fine_per_mw_h: float) -> None:
        super().__init__(env)
        self._fine_per_mw_h = fine_per_mw_h

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        result = self.env.reset(seed=seed, options=options)
        self._rescale()
        return result

    def step(self, actions: np.ndarray) -> Any:
        observations, rewards, *rest, infos = self.env.step(actions)
        blocks = infos.get("final_info", infos)
        short_kw = blocks["bid_kw"] * (blocks["delivered_kw"] < blocks["bid_kw"])
        rewards = rewards - self._reward_per_kw * short_kw
        if "final_info" in infos:
            self._rescale()
        return observations, rewards, *rest, infos

    def _rescale(self) -> None:
        fleets: Any = self.env.unwrapped
        cents_per_kw = self._fine_per_mw_h * fleets.scenario.product.block_h / 10
        self._reward_per_kw = cents_per_kw / np.array([*map(sessions_a_day, fleets.scenarios)])


class _Groups(VectorWrapper):
    """The fleets of a group play the same episodes, and each reward is less the group's mean.

    Days differ far more than actions do. What is left of the reward is due to the actions.
    """

    def __init__(self, env: VectorEnv, size: int) -> None:
        super().__init__(env)
        n_groups = max(env.num_envs // size, 1)  # spare fleets make some groups larger
        self._groups = np.arange(env.num_envs) * n_groups // env.num_envs

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        shared: Any = [seed[first] for first in np.searchsorted(self._groups, self._groups)]
        return self.env.reset(seed=shared, options=options)

    def step(self, actions: np.ndarray) -> Any:
        observations, rewards, *rest = self.env.step(actions)
        means = np.bincount(self._groups, rewards) / np.bincount(self._groups)
        return observations, rewards - means[self._groups], *rest


class _LogReward(VectorWrapper):
    """The reward on a logarithmic scale, on which small errors count beside unavoidable ones."""

    def step(self, actions: np.ndarray) -> Any:
        observations, rewards, *rest = self.env.step(actions)
        return observations, np.arcsinh(rewards / _FINE_ERROR), *rest


class _GainReward(VectorWrapper):
    """The reward minus that of the zero action in the same episode, which lowers its variance.

    With a `floor`, it is divided by the zero action's mean loss plus the floor, so that the easy
    scenarios of a mixture count as much as the hard ones.
    """

    def __init__(self, env: VectorEnv, reference_env: VectorEnv, floor: float | None) -> None:
        super().__init__(env)
        self._reference_env, self._floor = reference_env, floor

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        self._reference_env.reset(seed=seed, options=options)
        self._reference_rewards: list[np.ndarray] = []
        return self.env.reset(seed=seed, options=options)

    def step(self, actions: np.ndarray) -> Any:
        if not self._reference_rewards:
            self._play_reference(np.zeros_like(actions))
        observations, rewards, *rest = self.env.step(actions)
        return observations, (rewards - self._reference_rewards.pop(0)) / self._unit, *rest

    def _play_reference(self, zero_actions: np.ndarray) -> None:
        ended = False
        while not ended:
            _, rewards, _, truncated, _ = self._reference_env.step(zero_actions)
            self._reference_rewards.append(rewards)
            ended = truncated[0]
        self._unit = self._floor - np.mean(self._reference_rewards, axis=0) if self._floor else 1


class _WithFeatures(VectorWrapper):
    def __init__(self, env: VectorEnv, features: Features) -> None:
        super().__init__(env)
        self._features = features
        blank = np.zeros(env.observation_space.shape or (), np.float32)
        self.single_observation_space = Box(-np.inf, np.inf, features_of(features, blank).shape[1:])
        self.observation_space = batch_space(self.single_observation_space, env.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        observations, infos = self.env.reset(seed=seed, options=options)
        return features_of(self._features, observations), infos

    def step(self, actions: np.ndarray) -> Any:
        observations, *rest, infos = self.env.step(actions)
        if "final_obs" in infos:
            infos["final_obs"] = features_of(self._features, np.stack(infos["final_obs"]))
        return features_of(self._features, observations), *rest, infos
