"""Vehicle-to-grid control of a large fleet. Importing this registers its environments."""

import contextlib
import importlib.metadata

import gymnasium

from .env import EVAggregateEnv
from .episode import Episode
from .reserve import EVReserveEnv
from .scenario import Scenario
from .spaces.observation import Observation
from .spaces.reserve import ReserveObservation
from .state_space import StateSpaceModel
from .support.errors import InputError

__all__ = [
    "EVAggregateEnv",
    "EVReserveEnv",
    "Episode",
    "InputError",
    "Observation",
    "ReserveObservation",
    "Scenario",
    "StateSpaceModel",
]

with contextlib.suppress(importlib.metadata.PackageNotFoundError):  # a copy that was not installed
    __version__ = importlib.metadata.version("ev-gym")

# No max_episode_steps, which would silently cut a longer duration_h. No default wrappers either:
# the environments check actions and the order of calls themselves, at less cost.
for _id, _single, _vector in (
    ("EVAggregate-v0", "env:EVAggregateEnv", "vector:EVAggregateVectorEnv"),
    ("EVDispatch-v0", "dispatch:make", "dispatch:make_vector"),
    ("EVReserve-v0", "reserve:EVReserveEnv", "reserve:EVReserveVectorEnv"),
):
    gymnasium.register(
        _id,
        entry_point=f"ev_gym.{_single}",
        vector_entry_point=f"ev_gym.{_vector}",
        order_enforce=False,
        disable_env_checker=True,
    )
