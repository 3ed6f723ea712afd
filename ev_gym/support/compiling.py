"""Numba's decorators, and quick ways to call what they compile."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numba
from numba.core.types import Type

from .cache import CheckedCache, NoCache
from .errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
# Compiled code never allocates, so it need not count references to the arrays that it passes on.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: Callable[..., Any], *variant: object) -> Any:
    """Compile a function that Python calls. `variant` tells closures of one function apart."""
    if numba.config.DISABLE_JIT:
        return _refuse_without_jit
    function.__qualname__ = "_".join(map(str, (function.__name__, *variant)))
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    try:
        dispatcher._cache = CheckedCache(function)
    except RuntimeError:
        dispatcher._cache = NoCache()
    return dispatcher


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


def inlined(function: Function) -> Function:
    """As `inner`, but always copied into its caller. Passing a tuple of arrays costs far more than
    a few sums do."""
    return numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)


class Linked(NamedTuple):
    """A function compiled for one set of argument types. Neither way of calling checks them."""

    address: int  # for `intrinsics.call`, in this process only
    call: Callable[..., Any]  # for Python


_LINKED: dict[Any, Linked] = {}


def linked(function: Any, *examples: Any) -> Linked:
    """Compile `function` for these types or example arguments, the same ones at every call."""
    if function not in _LINKED:  # finding a record's type takes longer than a small reset
        if numba.config.DISABLE_JIT:
            _refuse_without_jit()
        types = tuple(each if isinstance(each, Type) else numba.typeof(each) for each in examples)
        call, result = function.compile(types), function.overloads[types]
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        _LINKED[function] = Linked(address, call)
    return _LINKED[function]


def _refuse_without_jit(*_: object) -> None:
    raise InputError(
        "ev-gym's simulation uses machine instructions that plain Python lacks, so it cannot run "
        "with NUMBA_DISABLE_JIT. Unset that environment variable."
    )
