"""A world as one pointer. Passing its many arrays from Python would cost more than a small step."""

from typing import Any

from numba import types
from numba.experimental import structref
from numba.typed import List

from .jit import compiled
from .layout import World


@structref.register
class _HandleType(types.StructRef):
    pass


class _Handle(structref.StructRefProxy):
    pass


structref.define_proxy(_Handle, _HandleType, ["world"])


@compiled
def handle_to(world: World) -> Any:
    return _Handle(world)


def list_of(handles: list[Any]) -> Any:
    listed = _new_list(handles[0])
    for handle in handles[1:]:
        _append(listed, handle)
    return listed


# Python's own access to a typed list would be compiled anew in every process.
@compiled
def _new_list(handle: Any) -> Any:
    listed = List()
    listed.append(handle)
    return listed


@compiled
def _append(listed: Any, handle: Any) -> None:
    listed.append(handle)
