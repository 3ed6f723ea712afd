"""The `ev-gym` command."""

import argparse
import atexit
import contextlib
import functools
import gc
import os
import shlex
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from ev_gym import InputError

from ..support.terminal import say
from . import bid, fit, inspect, leaderboard, paper, train

_COMMANDS = {
    "leaderboard": leaderboard,
    "train": train,
    "bid": bid,
    "paper": paper,
    "inspect": inspect,
    "fit": fit,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status is 0; 1 where an entry failed; 2 for bad input; or 128 plus a signal."""
    atexit.register(gc.freeze)  # spares the collector a last search of Numba's many objects
    try:
        try:
            return _run(list(sys.argv[1:] if arguments is None else arguments))
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # Python would flush once more on its way out, and complain.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return 141


def _run(words: list[str]) -> int:
    parser = _parser()
    args = parser.parse_args(words, argparse.Namespace(run=None))
    if args.run is None:
        parser.print_help()
        return 0
    args.words, args.typed = words, shlex.join(["ev-gym", *words])
    with warnings.catch_warnings(), _terminating_as_on_ctrl_c():
        warn_once = functools.cache(lambda text: say(f"Warning: {text}", stderr=True))
        warnings.showwarning = lambda message, *_: warn_once(str(message))
        try:
            return args.run(args)
        except InputError as error:
            say(f"Error: {error}", stderr=True)
        except BrokenPipeError:
            raise
        except OSError as error:
            say(f"Error: {error}. Check the path, its permissions and the free space.", stderr=True)
        except MemoryError:
            say("Error: out of memory. Lower n_evs, duration_h or --jobs.", stderr=True)
        except KeyboardInterrupt as interruption:
            say("Interrupted.", stderr=True)
            return 143 if isinstance(interruption, _Terminated) else 130
    return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "ev-gym",
        description="Steer fleets of electric vehicles, and sell their flexibility.",
        epilog="`ev-gym leaderboard --help` lists the scenarios and the controllers.",
    )
    parser.add_argument("--version", action="version", version=version("ev-gym"))
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


class _Terminated(KeyboardInterrupt):
    pass


@contextlib.contextmanager
def _terminating_as_on_ctrl_c() -> Iterator[None]:
    """SIGTERM too stops the workers, and saves what there is."""

    def interrupt(*_: object) -> None:
        raise _Terminated

    with contextlib.ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            undo.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, interrupt))
        yield
