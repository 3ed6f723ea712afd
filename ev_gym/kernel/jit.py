"""Numba's decorators, with a disk cache that is neither stale nor required."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent
_SHARED = [*sorted(_HERE.glob("*.py")), _HERE.parent / "states.py", _HERE.parent / "observation.py"]
_STAMP = hashlib.sha256(b"".join(path.read_bytes() for path in _SHARED)).hexdigest()[:8]


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls.

    One that runs at every step should fill an array that it is given: returning one costs 5 us.
    """
    # Numba watches only the function's own file. The name puts what it calls into the cache key.
    function.__qualname__ += f"_{_STAMP}"
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # nowhere is writable
        return numba.njit(function, nogil=True, error_model="numpy")


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. It must not allocate."""
    return numba.njit(
        function, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False
    )


def bound_to(function: Any, *arguments: Any) -> Callable[..., Any]:
    """`function` for exactly these arguments' types. It skips their matching, and all checks."""
    return function.compile(tuple(map(numba.typeof, arguments)))


@intrinsic
def pick(context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """`if_true if condition else if_false` in 32 bits, as one instruction rather than a branch."""
    kind = numba.float32 if if_true == numba.float32 else numba.int32
    return kind(numba.boolean, kind, kind), lambda _, builder, __, values: builder.select(*values)
