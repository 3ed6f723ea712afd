"""What the single and the vector wrappers share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.spaces import Space

from ..control.action_map import FeatureMap
from ..control.policy import CompiledPolicy
from ..spaces.shapes import Shapes
from ..support.errors import InputError


def shapes_of(observations: Space[Any], actions: Space[Any], n_bins: int) -> Shapes:
    """Of the environment that is being wrapped, which must show its observation unchanged."""
    shapes = Shapes.of_spaces(observations, actions, n_bins)
    if observations != shapes.observation_space():
        raise InputError("This wrapper reads the plain observation. Put it inside the others.")
    return shapes


def learners_view(
    features: FeatureMap | None, policy: CompiledPolicy, observations: np.ndarray
) -> np.ndarray:
    """What the learner sees of each row."""
    if features is None:
        return observations
    return policy.features(features.function, observations, features.space.shape[0])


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
