"""From what a user types to a controller: a built-in name, a file, a folder or Python code."""

from .entry import Entry, built_in_names, load_controller, read_entry

__all__ = ["Entry", "built_in_names", "load_controller", "read_entry"]
