"""Small sums and limits for compiled code, where NumPy's own are slower or would allocate."""

import numpy as np

from .compiling import inner


@inner
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@inner
def ratio(part: float, whole: float) -> float:
    """The quotient, or 0 where there is no whole."""
    return part / whole if whole > 0 else 0.0


@inner
def interpolate(knots: np.ndarray, position: float) -> float:
    """The value at `position`, from 0 to 1, on a line through evenly spaced knots."""
    place = clip(position, 0.0, 1.0) * (len(knots) - 1)
    below = int(place)
    return knots[below] + (knots[min(below + 1, len(knots) - 1)] - knots[below]) * (place - below)


@inner
def total(values: np.ndarray) -> float:
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result


@inner
def fill(values: np.ndarray, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@inner
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """As many entries as both have. Slice assignment would allocate."""
    for i in range(min(len(target), len(source))):
        target[i] = source[i]
