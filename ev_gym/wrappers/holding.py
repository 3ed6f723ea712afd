"""What the wrappers share: holding an action over many steps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.spaces import Space

from ..control.decoding import Observer
from ..control.policy import CompiledPolicy
from ..scenario import Scenario
from ..spaces.observation import observation_space
from ..support.errors import InputError


def check_unchanged(observations: Space[Any], scenario: Scenario) -> None:
    if observations != observation_space(scenario.n_bins):
        raise InputError("This wrapper reads the plain observation. Put it inside the others.")


def shown(
    observer: Observer | None, policy: CompiledPolicy, observations: np.ndarray
) -> np.ndarray:
    """What the learner sees of each row."""
    if observer is None:
        return observations
    return policy.observe(observer.function, observations, observer.space.shape[0])


def is_bare(env: Any, kind: Any) -> bool:
    """Whether nothing lies between a wrapper and the engine, so that a roll-out skips no code."""
    return getattr(env.step, "__func__", None) is kind.step


def step_through(
    env: Any, policy: Callable[[np.ndarray], np.ndarray], observation: np.ndarray, steps: int
) -> Any:
    """Step `steps` times, or until any episode ends, and add up the rewards."""
    total: Any = 0.0
    for left in reversed(range(steps)):
        observation, reward, terminated, truncated, info = env.step(policy(observation))
        total = total + reward
        if left and (np.any(terminated) or np.any(truncated)):
            break
    return observation, total, terminated, truncated, info
