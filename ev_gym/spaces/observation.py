"""The observation's layout, and a view of it by name."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import InputError, MissingEntryError
from .states import CHARGING, DISCHARGING, IDLE, bins_by_mode, n_states

POWER_LIMIT = 2.0  # of any power, as a share of the rated power
_POWER, _SHARE, _SIGNED = (-POWER_LIMIT, POWER_LIMIT), (0, 1), (-1, 1)
# The entries that follow x, in order, with their bounds.
READINGS = {
    **dict.fromkeys(("reference", "schedule", "meter", "power", "upper", "lower"), _POWER),
    **dict.fromkeys(("charge_rating", "discharge_rating"), _POWER),
    "connected": _SHARE,
    "time_sin": _SIGNED,
    "time_cos": _SIGNED,
    "report_age": _SHARE,
}
# Those that the lockout model adds.
LOCKOUT_READINGS = {
    **dict.fromkeys(("stoppable_charging", "startable_discharging"), (0, POWER_LIMIT)),
    **dict.fromkeys(("stoppable_discharging", "startable_charging"), (0, POWER_LIMIT)),
    "pending": _POWER,
    "curtailment": _SHARE,
    "curtailable": (0, POWER_LIMIT),
}
NAMED_ENTRIES = ("empty", "full", "forced", *READINGS, *LOCKOUT_READINGS)  # all after the bins


def observation_size(n_bins: int, lockout: bool = False) -> int:
    return n_states(n_bins) + len(READINGS) + lockout * len(LOCKOUT_READINGS)


class Entry:
    """An attribute that reads and writes part of its owner's `array`."""

    def __init__(self, doc: str, index: int | slice = 0) -> None:
        self.__doc__, self._index = doc, index

    def __get__(self, view: Any, owner: type) -> Any:
        return self if view is None else view.array[..., self._index_in(view)][()]

    def __set__(self, view: Any, value: ArrayLike) -> None:
        view.array[..., self._index_in(view)] = value

    def _index_in(self, view: Any) -> int | slice:
        return self._index


class _Named(Entry):
    def __set_name__(self, owner: type, name: str) -> None:
        self._name, self._offset = name, NAMED_ENTRIES.index(name)

    def _index_in(self, view: Any) -> int:
        if (index := 3 * view.n_bins + self._offset) >= view.array.shape[-1]:
            raise MissingEntryError(
                f"This observation has no `{self._name}`. Set model='lockout' to get it."
            )
        return index


class _Bins(Entry):
    def __init__(self, doc: str, mode: int | None) -> None:
        self.__doc__, self._mode = doc, mode

    def _index_in(self, view: Any) -> slice:
        if self._mode is None:
            return slice(n_states(view.n_bins))
        return slice(self._mode * view.n_bins, (self._mode + 1) * view.n_bins)


class Observation:
    """Names for the entries of an observation, or of a batch of them.

    Nothing is copied, so assigning to a name changes the array. `x` and its parts are shares of
    the connected vehicles. Powers are shares of `rated_kw`, and positive towards the grid. The
    entries from `stoppable_charging` on exist only with `model="lockout"`.

    Args:
        observation: An array that `EVAggregate-v0` returned.

    Attributes:
        array: That array.
        n_bins: N, the number of bins of the state of charge (SOC).
    """

    __slots__ = ("array", "n_bins")
    n_bins: int

    x = _Bins("The model's state: 3N + 3 shares of the connected vehicles.", None)
    charging = _Bins("The share that is charging in each SOC bin, from low to high.", CHARGING)
    idle = _Bins("The share that is idle in each SOC bin.", IDLE)
    discharging = _Bins("The share that is discharging in each SOC bin.", DISCHARGING)
    empty = _Named("The share that is idle at the lowest SOC.")
    full = _Named("The share that is idle at the highest SOC.")
    forced = _Named("The share that must charge to be ready in time, and ignores commands.")
    reference = _Named("The power to follow in the coming step.")
    schedule = _Named("The planned power for the coming step, without any request.")
    meter = _Named("The metered power of the last step.")
    power = _Named("The model's power, once every command has taken effect.")
    upper = _Named("The model's highest possible power.")
    lower = _Named("The model's lowest possible power.")
    charge_rating = _Named("The connected count times the mean power of a charging vehicle.")
    discharge_rating = _Named("The connected count times the mean power of a discharging one.")
    connected = _Named("The connected count, as a share of the episode's peak.")
    time_sin = _Named("The sine of the time of day.")
    time_cos = _Named("The cosine of the time of day.")
    report_age = _Named("The share of the report period that has gone by.")
    stoppable_charging = _Named("The power that stopping charging vehicles now could add.")
    startable_discharging = _Named("The power that discharging idle vehicles now could add.")
    stoppable_discharging = _Named("The power that stopping discharging ones could take away.")
    startable_charging = _Named("The power that charging idle vehicles now could take away.")
    pending = _Named("The change in power that was commanded and has not reached the meter.")
    curtailment = _Named("The curtailment last broadcast, from 0 to 1. It is no power.")
    curtailable = _Named("The power between no curtailment and full curtailment.")

    def __init__(self, observation: ArrayLike) -> None:
        self.array = np.asarray(observation)
        size = self.array.shape[-1] if self.array.ndim else 0
        for lockout in (False, True):
            self.n_bins, extra = divmod(size - observation_size(0, lockout), 3)
            if self.n_bins >= 1 and not extra:
                return
        raise InputError(
            f"An observation has 3N + 15 or 3N + 22 entries, not {size}. Pass it unchanged."
        )

    def __repr__(self) -> str:
        if self.array.ndim > 1:
            return f"Observation(a batch of shape {self.array.shape[:-1]}, n_bins={self.n_bins})"
        totals = zip(("charging", "idle", "discharging"), bins_by_mode(self.x).sum(1), strict=True)
        named = zip(NAMED_ENTRIES[:9], self.array[3 * self.n_bins :], strict=False)
        entries = ", ".join(f"{name}={value:.3g}" for name, value in (*totals, *named))
        return f"Observation({entries}, ...)"
