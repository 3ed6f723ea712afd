"""The observation's layout, its bounds, and a view of it by name."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from ..support.errors import InputError
from .states import AT_EMPTY, AT_FORCED, AT_FULL, CHARGING, DISCHARGING, IDLE, n_states

# The entries after x, counted from the end.
N_EXTRAS = 12
(
    REFERENCE,
    SCHEDULE,
    METER,
    POWER,
    UPPER,
    LOWER,
    CHARGE_RATING,
    DISCHARGE_RATING,
    CONNECTED,
    TIME_SIN,
    TIME_COS,
    REPORT_AGE,
) = range(-N_EXTRAS, 0)
POWER_LIMIT = 2.0


def observation_space(n_bins: int) -> Box:
    low = np.zeros(n_states(n_bins) + N_EXTRAS, np.float32)
    high = np.ones_like(low)
    low[REFERENCE:CONNECTED], high[REFERENCE:CONNECTED] = -POWER_LIMIT, POWER_LIMIT
    low[[TIME_SIN, TIME_COS]] = -1
    return Box(low, high)


def bins_of(observation_size: int) -> int:
    return (observation_size - N_EXTRAS - 3) // 3


class Entry:
    def __init__(self, index: int | slice) -> None:
        self._index = index

    def __get__(self, view: Any, owner: type) -> Any:
        return self if view is None else view.array[..., self._index][()]


class Observation:
    """Names for the entries of an observation, or of a batch of them. Nothing is copied.

    `x` and its parts are shares of the connected vehicles. Powers are shares of `rated_kw`.
    """

    empty = Entry(AT_EMPTY - N_EXTRAS)
    full = Entry(AT_FULL - N_EXTRAS)
    forced = Entry(AT_FORCED - N_EXTRAS)
    reference = Entry(REFERENCE)
    schedule = Entry(SCHEDULE)
    meter = Entry(METER)
    power = Entry(POWER)
    upper = Entry(UPPER)
    lower = Entry(LOWER)
    charge_rating = Entry(CHARGE_RATING)
    discharge_rating = Entry(DISCHARGE_RATING)
    connected = Entry(CONNECTED)
    time_sin = Entry(TIME_SIN)
    time_cos = Entry(TIME_COS)
    report_age = Entry(REPORT_AGE)

    def __init__(self, observation: ArrayLike) -> None:
        self.array = np.asarray(observation)
        size = self.array.shape[-1] if self.array.ndim else 0
        self.n_bins = bins_of(size)
        if self.n_bins < 1 or size % 3:
            raise InputError(f"An observation has 3N + 15 entries, not {size}. Pass it unchanged.")

    @property
    def x(self) -> np.ndarray:
        return self.array[..., :-N_EXTRAS]

    @property
    def charging(self) -> np.ndarray:
        return self._block(CHARGING)

    @property
    def idle(self) -> np.ndarray:
        return self._block(IDLE)

    @property
    def discharging(self) -> np.ndarray:
        return self._block(DISCHARGING)

    def _block(self, mode: int) -> np.ndarray:
        return self.array[..., mode * self.n_bins : (mode + 1) * self.n_bins]
