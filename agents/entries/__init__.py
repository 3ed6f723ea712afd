"""From what a user types to a controller: a built-in name, a file, a folder or Python code."""

from .entry import Entry, built_in_names, load_controller, read_entry
from .stepping import policy_for

__all__ = ["Entry", "built_in_names", "load_controller", "policy_for", "read_entry"]
