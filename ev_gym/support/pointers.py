"""Many arrays behind one pointer. Passing each from Python would cost more than a small step."""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import NativeValue, models, register_model, unbox

from .compiling import compiled, linked

_WORDS = 1024  # room for the descriptions of some 90 arrays


class PointerTo(types.CPointer):
    """Python passes it as a whole number. Compiled code reads `pointer[0]`."""


register_model(PointerTo)(models.PointerModel)


@unbox(PointerTo)
def _unbox(kind: Any, address: Any, c: Any) -> Any:
    pointer = c.pyapi.long_as_voidptr(address)
    return NativeValue(c.builder.bitcast(pointer, c.context.get_value_type(kind)))


class Handle:
    """`address` leads to `content`, a named tuple of arrays, for as long as this object lives."""

    _kinds: dict[type, PointerTo] = {}

    def __init__(self, content: tuple[Any, ...]) -> None:
        if type(content) not in self._kinds:  # every tuple of a class must have the same types
            self._kinds[type(content)] = PointerTo(numba.typeof(content))
        self.kind, self._content = self._kinds[type(content)], content
        self._buffer = np.zeros(_WORDS, np.int64)
        self.address: int = self._buffer.ctypes.data
        linked(_store, self.kind, content).call(self.address, content)


@compiled
def _store(pointer: Any, content: Any) -> None:
    pointer[0] = content
