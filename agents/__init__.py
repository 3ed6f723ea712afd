"""What acts in the environment, and how that is judged: controllers, training, leaderboard."""

from .policies.sb3 import save_policy
from .task import Task

__all__ = ["Task", "save_policy"]
