"""Threads that share out the fleets of one step, each taking the next unclaimed one.

Waking a thread takes as long as stepping ten fleets. So helpers wait busily for a moment after
each step, and the leader never waits for one that has not begun.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .jit import compiled
from .step import step_into

_UNFINISHED = (
    0  # this entry of the tally counts fleets; the others are 1 while a fleet is unclaimed
)
_PATIENCE = 100_000  # looks at the tally, some 0.2 ms, before a helper goes to sleep
LEADER = 0


def new_tally(fleets: int) -> np.ndarray:
    return np.zeros(1 + fleets, np.int64)


@compiled
def take_part(
    handles: Any,
    actions: np.ndarray,
    observations: np.ndarray,
    outcomes: np.ndarray,
    tally: np.ndarray,
    first: int,
) -> None:
    """The LEADER returns when every fleet has stepped, and a helper when no work comes.

    Each thread begins at its own `first` fleet, so that fleets tend to stay in one core's cache.
    """
    count, patience = len(handles), _PATIENCE
    if first == LEADER:
        _add(tally, _UNFINISHED, count)
        for fleet in range(count):
            _add(tally, 1 + fleet, 1)
    while patience:
        if _read(tally, _UNFINISHED) == 0:
            patience = 0 if first == LEADER else patience - 1
            continue
        patience = _PATIENCE
        for place in range(first, first + count):
            fleet = place % count
            if _read(tally, 1 + fleet) and _swap(tally, 1 + fleet, 0):
                world = handles[fleet].world
                step_into(world, actions[fleet], observations[fleet], outcomes[:, fleet])
                _add(tally, _UNFINISHED, -1)


def _atomic(array: Any, count: int, operation: Any) -> Any:
    """An intrinsic that applies `operation` to an entry of `array`, and `count` more numbers."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return operation(builder, builder.gep(data, [values[1]]), *values[2:])

    return types.int64(array, *[types.int64] * (count + 1)), generate


@intrinsic
def _read(context: Any, array: Any, index: Any) -> Any:
    return _atomic(array, 0, lambda ir, entry: ir.load_atomic(entry, "seq_cst", 8))


@intrinsic
def _add(context: Any, array: Any, index: Any, amount: Any) -> Any:
    return _atomic(array, 1, lambda ir, *operands: ir.atomic_rmw("add", *operands, "seq_cst"))


@intrinsic
def _swap(context: Any, array: Any, index: Any, new: Any) -> Any:
    return _atomic(array, 1, lambda ir, *operands: ir.atomic_rmw("xchg", *operands, "seq_cst"))
