"""What acts in the environment, and how that is judged: controllers, training, leaderboard."""

from .entries import load_controller, policy_for
from .leaderboard.in_process import rank
from .policies.adapter import as_controller
from .policies.saving import save_policy
from .task import Task, run_episode

__all__ = [
    "Task",
    "as_controller",
    "load_controller",
    "policy_for",
    "rank",
    "run_episode",
    "save_policy",
]
