"""Reading in a forked process, where Polars would wait for ever on threads that it has lost."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from ..support.errors import InputError

Result = TypeVar("Result")
_threads_lost = False


def _note_fork() -> None:
    global _threads_lost
    _threads_lost = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def call_safely(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call `function` here; or, after such a fork, in a fresh interpreter."""
    if not _threads_lost:
        return function(*arguments)
    # Not by multiprocessing, which lets no daemonic worker have children.
    done = subprocess.run(
        [sys.executable, "-P", "-c", f"from {__name__} import _answer; _answer()"],
        input=pickle.dumps((function, arguments)),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        check=True,
    )
    result = pickle.loads(done.stdout)
    if isinstance(result, InputError):
        raise result
    return result


def _answer() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        result = function(*arguments)
    except InputError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
