"""The vector environment as stable-baselines3 wants it. This needs the `train` extra."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env import VecEnv

from .kernel.layout import INFO_KEYS
from .scenario import ScenarioSource
from .vector import EVAggregateVectorEnv

__all__ = ["EVAggregateVecEnv"]


class EVAggregateVecEnv(VecEnv):
    """`num_envs` fleets on the compiled kernel. `wrapper` is applied to the Gymnasium VectorEnv."""

    def __init__(
        self,
        num_envs: int,
        scenario: ScenarioSource = "paper",
        *,
        wrapper: Callable[[VectorEnv], VectorEnv] | None = None,
        **options: Any,
    ) -> None:
        fleets = EVAggregateVectorEnv(
            num_envs, scenario, autoreset_mode=AutoresetMode.SAME_STEP, **options
        )
        self._env = wrapper(fleets) if wrapper else fleets
        super().__init__(
            num_envs, self._env.single_observation_space, self._env.single_action_space
        )

    def reset(self) -> np.ndarray:
        seeds: Any = self._seeds
        observations, infos = self._env.reset(seed=seeds)
        self.reset_infos = _per_fleet(infos)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, rewards, _, truncated, infos = self._env.step(self._actions)
        ended = bool(truncated[0])
        rows = _per_fleet(infos["final_info"] if ended else infos)
        for index, row in enumerate(rows):
            row["TimeLimit.truncated"] = ended
            if ended:
                row["terminal_observation"] = infos["final_obs"][index]
        if ended:
            self.reset_infos = _per_fleet(infos)
        return observations, rewards.astype(np.float32), truncated, rows

    def close(self) -> None:
        self._env.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        owner = self._env if hasattr(self._env, attr_name) else self._env.unwrapped
        value = getattr(owner, attr_name)
        each = isinstance(value, np.ndarray) and value.shape == (self.num_envs,)
        return [value[index] if each else value for index in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise AttributeError("The fleets share fixed settings. Make a new environment instead.")

    def env_method(self, method_name: str, *args: Any, **kwargs: Any) -> list[Any]:
        raise AttributeError("The fleets are no separate environments. Use DummyVecEnv for that.")

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _per_fleet(infos: dict[str, Any]) -> list[dict[str, Any]]:
    rows = zip(*(infos[key].tolist() for key in INFO_KEYS), strict=True)
    return [dict(zip(INFO_KEYS, row, strict=True)) for row in rows]
