"""The action's space, and the one check of an action's form."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box

from ..support.errors import InputError
from .states import n_inputs

NOT_FINITE = "The action has a NaN or an infinity. Give finite numbers only."
_FLOAT32 = np.dtype(np.float32)


def action_space(n_bins: int) -> Box:
    return Box(-1, 1, (n_inputs(n_bins),), np.float32)


def as_action(action: Any, shape: Any) -> np.ndarray:
    """`action` as the kernel takes it: contiguous float32 of this shape. That finds any NaN."""
    if type(action) is np.ndarray and action.dtype is _FLOAT32 and action.shape == shape:
        return action if action.strides[-1] == 4 and action.ndim == 1 else action.copy()
    return finite_action(action, shape)


def finite_action(action: Any, shape: Any) -> np.ndarray:
    """A float32 copy of `action`, cut to [-1, 1], or an error that says what is wrong with it."""
    try:
        array = np.asarray(action)
        if array.dtype.kind == "O" and array.ndim:
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        array = np.array(None)
    if array.dtype.kind not in "fiub":
        raise InputError(f"The action is {action!r:.60}. Give numbers in the shape {shape}.")
    if array.shape != shape:
        raise InputError(f"The action has the shape {array.shape}. Give it the shape {shape}.")
    if not np.isfinite(array).all():
        raise InputError(NOT_FINITE)
    return np.maximum(np.minimum(array, 1.0), -1.0).astype(np.float32, order="C")
