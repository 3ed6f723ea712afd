"""The `ev-gym` command. A subcommand is a module with `add_arguments` and `run`."""

from .main import main

__all__ = ["main"]
