"""Numba's decorators, and two ways to call what they compile."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from .cache import NoCache, SealedCache

Function = TypeVar("Function", bound=Callable[..., Any])
# Compiled code never allocates, so it need not count references to the arrays that it passes on.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: Callable[..., Any], *variant: object, allocates: bool = False) -> Any:
    """Compile a function that Python calls. `variant` tells closures of one function apart."""
    function.__qualname__ = "_".join(map(str, (function.__name__, *variant)))
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS | {"_nrt": allocates})
    try:
        dispatcher._cache = SealedCache(function)
    except RuntimeError:
        dispatcher._cache = NoCache()
    return dispatcher


def allocating(function: Callable[..., Any]) -> Any:
    """As `compiled`, for one that makes or keeps objects. Returning an array costs 5 us."""
    return compiled(function, allocates=True)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


def bound_to(function: Any, *arguments: Any) -> Callable[..., Any]:
    """`function` for exactly these arguments' types. It skips their matching, and all checks."""
    return function.compile(tuple(map(numba.typeof, arguments)))


def address_of(function: Any, *arguments: Any) -> int:
    """Where `intrinsics.call` finds `function` in this process, for these arguments' types."""
    kinds = tuple(map(numba.typeof, arguments))
    function.compile(kinds)
    result = function.overloads[kinds]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
