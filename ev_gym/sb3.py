"""The vector environment as stable-baselines3 wants it. This needs the `train` extra."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env import VecEnv

from .reserve import EVReserveVectorEnv
from .scenario import ScenarioSource
from .support.errors import InputError
from .vector import EVAggregateVectorEnv

__all__ = ["EVAggregateVecEnv", "EVReserveVecEnv"]


class _Fleets(VecEnv):
    _kind: Callable[..., VectorEnv]

    def __init__(
        self,
        num_envs: int,
        scenario: ScenarioSource | None = None,
        *,
        wrapper: Callable[[VectorEnv], VectorEnv] | None = None,
        **options: Any,
    ) -> None:
        given = () if scenario is None else (scenario,)
        fleets = self._kind(num_envs, *given, autoreset_mode=AutoresetMode.SAME_STEP, **options)
        self._env = wrapper(fleets) if wrapper else fleets
        super().__init__(
            num_envs, self._env.single_observation_space, self._env.single_action_space
        )

    def reset(self) -> np.ndarray:
        """Begin an episode for every fleet, and return the observations."""
        seeds: Any = self._seeds
        if any(options != self._options[0] for options in self._options):
            raise InputError("These episodes begin together. Give them all the same options.")
        observations, infos = self._env.reset(seed=seeds, options=self._options[0] or None)
        self.reset_infos = self._per_fleet(infos)
        self._returns, self._length, self._began_s = np.zeros(self.num_envs), 0, time.monotonic()
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        """Keep `actions`, which has a row for each fleet, for `step_wait`."""
        self._actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        """Step every fleet. Return the observations, the rewards, the ends and the infos."""
        observations, rewards, terminated, truncated, infos = self._env.step(self._actions)
        dones, restarted = terminated | truncated, "final_obs" in infos
        self._returns, self._length = self._returns + rewards, self._length + 1
        if not dones.any():
            rows = self._per_fleet(infos)
            for row in rows:
                row["TimeLimit.truncated"] = False
            return observations, rewards.astype(np.float32), dones, rows
        if not dones.all():
            raise InputError("These episodes end together. Let the wrapper end all, or none.")

        # What a wrapper adds at the end stands beside the next episode's first info.
        rows = self._per_fleet(infos | infos.get("final_info", {}))
        for index, row in enumerate(rows):
            row["TimeLimit.truncated"] = bool(truncated[index] and not terminated[index])
            row["terminal_observation"] = (infos["final_obs"] if restarted else observations)[index]
            elapsed_s = round(time.monotonic() - self._began_s, 6)
            row.setdefault(
                "episode", {"r": self._returns[index], "l": self._length, "t": elapsed_s}
            )
        if not restarted:  # it was the wrapper that ended them
            observations, infos = self._env.reset()
        self.reset_infos = self._per_fleet(infos)
        self._returns, self._length = np.zeros(self.num_envs), 0
        return observations, rewards.astype(np.float32), dones, rows

    def close(self) -> None:
        """Close the vector environment."""
        self._env.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """The attribute `attr_name` of each fleet in `indices`, or of all."""
        owner = self._env if hasattr(self._env, attr_name) else self._env.unwrapped
        value = getattr(owner, attr_name)
        each = isinstance(value, np.ndarray) and value.shape == (self.num_envs,)
        return [value[index] if each else value for index in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        """Refuse any `attr_name`, `value` and `indices`, since the fleets share fixed settings."""
        raise AttributeError("The fleets share fixed settings. Make a new environment instead.")

    def env_method(self, method_name: str, *args: Any, **kwargs: Any) -> list[Any]:
        """Refuse any `method_name`, since the fleets are no separate environments."""
        raise AttributeError("The fleets are no separate environments. Use DummyVecEnv for that.")

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        """False for each fleet in `indices`, since none has a `wrapper_class` of its own."""
        return [False for _ in self._get_indices(indices)]

    def _per_fleet(self, infos: dict[str, Any]) -> list[dict[str, Any]]:
        """From Gymnasium's arrays, each with a mask of the fleets that have it, to a dict each."""
        rows: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for key, values in infos.items():
            if key in ("final_obs", "final_info") or (key[:1] == "_" and key[1:] in infos):
                continue
            if isinstance(values, dict):
                values = self._per_fleet(values)
            elif isinstance(values, np.ndarray) and values.ndim == 1:
                values = values.tolist()
            elif not isinstance(values, list | np.ndarray):
                values = [values] * self.num_envs
            mask = infos.get(f"_{key}")
            for index in range(self.num_envs) if mask is None else mask.nonzero()[0].tolist():
                rows[index][key] = values[index]
        return rows


class EVAggregateVecEnv(_Fleets):
    """Many fleets of EVAggregate-v0 as one `VecEnv` of stable-baselines3.

    An episode's last info has its `episode`, as under `Monitor`, so that its reward is logged.

    Args:
        num_envs: The number of fleets.
        scenario: As for `gym.make`. The default is "paper".
        wrapper: A function that wraps the Gymnasium `VectorEnv`, such as `VectorDispatchLean`.
        **options: `threads`, and any fields of `Scenario`.
    """

    _kind = EVAggregateVectorEnv


class EVReserveVecEnv(_Fleets):
    """Many fleets of EVReserve-v0 as one `VecEnv` of stable-baselines3.

    Args:
        num_envs: The number of fleets.
        scenario: As for `gym.make`. The default is "reserve".
        wrapper: A function that wraps the Gymnasium `VectorEnv`.
        **options: `threads`, and any fields of `Scenario`.
    """

    _kind = EVReserveVectorEnv
