"""Reading files in a forked process. Polars would hang there, since a fork copies no threads."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from ..support.errors import InputError

Result = TypeVar("Result")
_forked_after_polars = False


def _note_fork() -> None:
    global _forked_after_polars
    _forked_after_polars = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def call_safely(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call `function` here; or, after such a fork, in a fresh interpreter."""
    if not _forked_after_polars:
        return function(*arguments)
    # Not by multiprocessing, which lets no daemonic worker have children.
    process = subprocess.run(
        [sys.executable, "-P", "-c", f"from {__name__} import _serve_call; _serve_call()"],
        input=pickle.dumps((function, arguments)),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        check=True,
    )
    result = pickle.loads(process.stdout)
    if isinstance(result, InputError):
        raise result
    return result


def _serve_call() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        result = function(*arguments)
    except InputError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
