"""The `ev-gym` command."""

import argparse
import atexit
import contextlib
import errno
import functools
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from ev_gym import InputError

from ..support.terminal import command_line, say
from . import bid, fit, inspect, leaderboard, models, paper, train

_COMMANDS = {
    "leaderboard": leaderboard,
    "models": models,
    "train": train,
    "bid": bid,
    "paper": paper,
    "inspect": inspect,
    "fit": fit,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status is 0; 1 where an entry failed; 2 for bad input; or 128 plus a signal."""
    atexit.register(gc.freeze)  # spares the collector a last search of Numba's many objects
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output on Windows has an encoding that lacks most characters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(list(sys.argv[1:] if arguments is None else arguments))
        finally:
            sys.stdout.flush()
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        # Python would flush once more on its way out, and complain.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return 141


def _is_closed_pipe(error: OSError) -> bool:
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        return True
    return isinstance(error, BrokenPipeError)


def _run(words: list[str]) -> int:
    parser = _parser()
    args = parser.parse_args(words, argparse.Namespace(run=None))
    if args.run is None:
        parser.print_help()
        return 0
    args.words, args.typed = words, command_line(["ev-gym", *words])
    with warnings.catch_warnings(), _terminating_as_on_ctrl_c():
        warn_once = functools.cache(lambda text: say(f"Warning: {text}", stderr=True))
        warnings.showwarning = lambda message, *_: warn_once(str(message))
        try:
            return args.run(args)
        except InputError as error:
            say(f"Error: {error}", stderr=True)
        except OSError as error:
            if _is_closed_pipe(error):
                raise
            remedy = "Check the path, its permissions and the free space"
            if isinstance(error, PermissionError):
                remedy = "Check its permissions, and close it in any other program"
            say(f"Error: {error}. {remedy}.", stderr=True)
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
    """Treat SIGTERM like Ctrl-C, so that the workers stop and finished work is saved."""

    def interrupt(*_: object) -> None:
        raise _Terminated

    with contextlib.ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            undo.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, interrupt))
        yield
