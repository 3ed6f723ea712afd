"""Many arrays behind one pointer. Passing each from Python would cost more than a small step."""

import functools
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import NativeValue, models, register_model, unbox

from .compiling import compiled, linked

_WORDS = 1024  # room for the descriptions of some 90 arrays


class PointerTo(types.CPointer):
    """Python and `intrinsics.call` pass it as a whole number. Compiled code reads `pointer[0]`."""


register_model(PointerTo)(models.PointerModel)


@unbox(PointerTo)
def _unbox(kind: Any, address: Any, c: Any) -> Any:
    pointer = c.pyapi.long_as_voidptr(address)
    return NativeValue(c.builder.bitcast(pointer, c.context.get_value_type(kind)))


class Handle:
    """`address` leads to `content`, a named tuple of arrays, for as long as this object lives.

    It also keeps `owner` alive, for content that holds addresses of the owner's memory.
    """

    _kinds: dict[type, PointerTo] = {}

    def __init__(self, content: tuple[Any, ...], owner: object = None) -> None:
        if type(content) not in self._kinds:  # every tuple of a class must have the same types
            self._kinds[type(content)] = PointerTo(numba.typeof(content))
        self.kind, self._kept = self._kinds[type(content)], (content, owner)
        self._buffer = np.zeros(_WORDS, np.int64)
        self.address: int = self._buffer.ctypes.data
        linked(_store_for(type(content)), self.kind, content).call(self.address, content)


@functools.cache
def _store_for(kind: type) -> Any:
    def store(pointer: Any, content: Any) -> None:
        pointer[0] = content

    return compiled(store, kind.__name__)
