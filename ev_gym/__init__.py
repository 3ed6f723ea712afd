"""Vehicle-to-grid power tracking with a large fleet. Importing registers `EVAggregate-v0`."""

import gymnasium

from .env import EVAggregateEnv
from .episode import Episode
from .scenario import Scenario
from .spaces.observation import Observation
from .state_space import StateSpaceModel
from .support.errors import InputError

__all__ = ["EVAggregateEnv", "Episode", "InputError", "Observation", "Scenario", "StateSpaceModel"]

# No max_episode_steps, which would silently cut a longer duration_h. No default wrappers either:
# the environment checks actions and the order of calls itself, at less cost.
gymnasium.register(
    "EVAggregate-v0",
    entry_point="ev_gym.env:EVAggregateEnv",
    vector_entry_point="ev_gym.vector:EVAggregateVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
