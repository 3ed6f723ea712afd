"""Checking an action's form."""

from typing import Any

import numpy as np

from ..support.errors import InputError

NOT_FINITE = "The action has a NaN or an infinity. Give finite numbers only."
_FLOAT32 = np.dtype(np.float32)


def as_action(action: Any, shape: Any, optional_last: bool = False) -> np.ndarray:
    """`action` as the kernel takes it: contiguous float32 of this shape. That finds any NaN."""
    if type(action) is np.ndarray and action.dtype is _FLOAT32 and action.shape == shape:
        return action if action.strides[-1] == 4 and action.ndim == 1 else action.copy()
    return finite_action(action, shape, optional_last)


def finite_action(action: Any, shape: Any, optional_last: bool = False) -> np.ndarray:
    """A float32 copy of `action`, cut to [-1, 1], or an error that says what is wrong with it.

    With `optional_last`, an action that lacks its last entry gets 0 there.
    """
    try:
        array = np.asarray(action)
        if array.dtype.kind == "O" and array.ndim:
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        array = np.array(None)
    if array.dtype.kind not in "fiub":
        raise InputError(f"The action is {action!r:.60}. Give numbers in the shape {shape}.")
    if array.shape != shape and not (optional_last and array.shape == (*shape[:-1], shape[-1] - 1)):
        raise InputError(f"The action has the shape {array.shape}. Give it the shape {shape}.")
    if not np.isfinite(array).all():
        raise InputError(NOT_FINITE)
    result = np.zeros(shape, np.float32)
    result[..., : array.shape[-1]] = np.maximum(np.minimum(array, 1.0), -1.0)
    return result
