"""The `ev-gym` command."""

import argparse
import shlex
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from ev_gym import InputError

from ..support.terminal import say
from . import fit, inspect, leaderboard, paper, train

_COMMANDS = {
    "leaderboard": leaderboard,
    "train": train,
    "paper": paper,
    "inspect": inspect,
    "fit": fit,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status is 0; 1 where an entry failed; 2 for bad input; or 130 after Ctrl-C."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    parser = argparse.ArgumentParser("ev-gym", description="Vehicle-to-grid power tracking.")
    parser.add_argument("--version", action="version", version=version("ev-gym"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, typed=shlex.join(["ev-gym", *words]))
    args = parser.parse_args(words)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: say(f"Warning: {message}", stderr=True)
        try:
            return args.run(args)
        except InputError as error:
            say(f"Error: {error}", stderr=True)
        except OSError as error:
            say(f"Error: {error}. Check the path, its permissions and the free space.", stderr=True)
        except MemoryError:
            say("Error: out of memory. Lower n_evs, duration_h or --jobs.", stderr=True)
        except KeyboardInterrupt:
            say("Interrupted.", stderr=True)
            return 130
    return 2
