"""What a log or a signal becomes once it is read: plain arrays, and an account of the reading."""

import datetime
import itertools
from dataclasses import dataclass, field
from functools import cached_property
from typing import SupportsInt

import numpy as np

_EPOCH = datetime.date(1970, 1, 1)
_LONGEST_HELD_GAP_S = 900


def hours_of(date: datetime.date) -> float:
    return 24.0 * (date - _EPOCH).days


def date_of(hours: float) -> datetime.date:
    return _EPOCH + datetime.timedelta(days=hours // 24)


@dataclass
class Reading:
    """How a file was understood, for `ev-gym inspect`."""

    rows: int = 0
    columns: dict[str, str] = field(default_factory=dict)  # role: the column, and how it was read
    skipped: dict[str, int] = field(default_factory=dict)  # reason: rows
    warnings: list[str] = field(default_factory=list)

    def skip(self, reason: str, rows: SupportsInt) -> int:
        if int(rows):
            self.skipped[reason] = int(rows)
        return int(rows)


@dataclass(frozen=True, eq=False)
class SessionLog:
    """The usable sessions. `plug_in_h` counts local clock hours from 1970."""

    plug_in_h: np.ndarray
    stay_h: np.ndarray
    energy_kwh: np.ndarray
    # Any of initial_soc, demanded_soc, capacity_kwh, charge_kw and departure_error_h (the stated
    # plug-out less the true one); NaN where a row has none.
    extras: dict[str, np.ndarray] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)

    def overlapping(self, start_h: float, duration_h: float) -> np.ndarray:
        return (self.plug_in_h < start_h + duration_h) & (self.plug_in_h + self.stay_h > start_h)

    @cached_property
    def days(self) -> np.ndarray:
        """The dates on which somebody plugs in, as days from 1970."""
        return np.unique(self.plug_in_h // 24)

    @cached_property
    def by_plug_out(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows in order of plug-out, and that time in hours from their own first midnight."""
        plug_out_h = self.plug_in_h % 24 + self.stay_h
        rows = np.argsort(plug_out_h, kind="stable")
        return rows, plug_out_h[rows]


@dataclass(frozen=True, eq=False)
class Signal:
    """Samples in the file's unit, at rising seconds from 1970."""

    time_s: np.ndarray
    offset_s: np.ndarray  # what the local clock is ahead of `time_s`
    values: np.ndarray
    unit: str
    period_s: float
    reading: Reading = field(default_factory=Reading)

    @staticmethod
    def nominal_hz(hz: np.ndarray) -> int:
        """50 or 60; or 0 where these are deviations."""
        return min((0, 50, 60), key=lambda nominal: abs(nominal - np.median(hz)))

    @cached_property
    def large_magnitude(self) -> float:
        """The 99th percentile, in the file's unit; or the largest, if nearly all are 0."""
        return float(np.percentile(abs(self.values), 99) or abs(self.values).max())

    def offset_at(self, time_s: np.ndarray) -> np.ndarray:
        return self.offset_s[np.searchsorted(self.time_s, time_s).clip(0, len(self.time_s) - 1)]

    @cached_property
    def stretches_s(self) -> np.ndarray:
        """The begin and end of each run of samples whose gaps are short enough to hold over."""
        longest_s = max(_LONGEST_HELD_GAP_S, 2 * self.period_s) + self.period_s
        breaks = np.flatnonzero(np.diff(self.time_s) > longest_s)
        begins_s = self.time_s[np.r_[0, breaks + 1]]
        return np.column_stack([begins_s, self.time_s[np.r_[breaks, -1]] + self.period_s])

    def starts_s(self, start_h: float, duration_s: float) -> np.ndarray:
        """Every time, at hour `start_h` of its day, from which `duration_s` is covered."""
        # Loggers stamp a little late, so the first sample may stand for the moment before it.
        early_s = min(self.period_s, 60) * 0.999
        starts = []
        for (begin_s, end_s), offset_s in itertools.product(self.stretches_s, self._offsets_s):
            first_s = begin_s - early_s + (start_h * 3600 - offset_s - begin_s + early_s) % 86_400
            found_s = np.arange(first_s, end_s - duration_s + 1e-3, 86_400).round(3)
            starts.append(found_s[self.offset_at(found_s) == offset_s])
        return np.concatenate(starts)

    @cached_property
    def _offsets_s(self) -> np.ndarray:
        return np.unique(self.offset_s)
