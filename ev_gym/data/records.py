"""What a file becomes once it is read: plain arrays, and an account of the reading."""

import datetime
import itertools
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, SupportsInt

import numpy as np
from numpy.typing import ArrayLike

_EPOCH = datetime.date(1970, 1, 1)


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
    figures: dict[str, float] = field(default_factory=dict)  # of the rows before any is left out
    names: list[str] = field(default_factory=list)  # of the file's columns
    kind_guessed: bool = False

    @property
    def unused(self) -> list[str]:
        """The file's columns that no role mentions."""
        mentioned = " ".join(self.columns.values())
        return [name for name in self.names if repr(name) not in mentioned]

    def skip(self, reason: str, rows: SupportsInt) -> int:
        if int(rows):
            self.skipped[reason] = self.skipped.get(reason, 0) + int(rows)
        return int(rows)


@dataclass(frozen=True, eq=False)
class SessionLog:
    """The sessions that were kept. `plug_in_h` counts local clock hours from 1970."""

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
class Series:
    """Values at rising seconds from 1970. Each holds until the next."""

    held_gap_s: ClassVar[float]  # or two periods, if that is more

    time_s: np.ndarray
    offset_s: np.ndarray  # what the local clock is ahead of `time_s`
    values: np.ndarray
    unit: str
    period_s: float
    reading: Reading = field(default_factory=Reading)
    lengths_s: np.ndarray | None = field(default=None, kw_only=True)  # by default, the period

    @cached_property
    def end_s(self) -> np.ndarray:
        """When each sample's own period ends. A gap may follow."""
        return self.time_s + (self.period_s if self.lengths_s is None else self.lengths_s)

    @cached_property
    def stretches_s(self) -> np.ndarray:
        """The begin and end of each run of samples whose gaps are short enough to hold over."""
        longest_s = max(self.held_gap_s, 2 * self.period_s)
        breaks = np.flatnonzero(self.time_s[1:] - self.end_s[:-1] > longest_s)
        return np.column_stack([self.time_s[np.r_[0, breaks + 1]], self.end_s[np.r_[breaks, -1]]])

    @property
    def mean(self) -> float:
        """The mean over the time that is covered."""
        ends_s = self.stretches_s[:, 1]
        stretch = np.searchsorted(self.stretches_s[:, 0], self.time_s, side="right") - 1
        until_s = np.minimum(np.r_[self.time_s[1:], np.inf], ends_s[stretch])
        return float(np.average(self.values, weights=until_s - self.time_s))


@dataclass(frozen=True, eq=False)
class Signal(Series):
    """Samples in the file's unit."""

    held_gap_s = 900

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


@dataclass(frozen=True, eq=False)
class Prices(Series):
    """Per MWh, or per MW and hour. `currency` is an ISO code, or None if the file names none."""

    held_gap_s = 7200

    currency: str | None = None

    def days(self, start_h: float, duration_h: float) -> np.ndarray:
        """The local dates, as days from 1970, from whose `start_h` on `duration_h` is covered."""
        first, last = (self._clock_s[[0, -1]] - 3600 * start_h) // 86_400
        days = np.arange(first, last + 2 + (self.end_s[-1] - self.time_s[-1]) // 86_400).astype(int)
        starts_s = self._instant_s(86_400 * days + 3600.0 * start_h)
        begins_s, ends_s = self.stretches_s.T
        stretch = np.searchsorted(begins_s, starts_s + 1e-3) - 1
        return days[(stretch >= 0) & (starts_s + 3600 * duration_h <= ends_s[stretch] + 1e-3)]

    def means(self, day: int, edges_h: ArrayLike) -> np.ndarray:
        """The mean price between rising edges: an hour of `day`'s clock, then that plus the hours
        elapsed. Before and after the file, its first and last price hold."""
        hours = np.asarray(edges_h, float)
        edges_s = self._instant_s(86_400 * int(day) + 3600 * hours[0]) + 3600 * (hours - hours[0])
        rows = (np.searchsorted(self.time_s, edges_s, side="right") - 1).clip(0)
        window = slice(rows[0], rows[-1] + 1)
        totals = np.r_[0, np.cumsum(self.values[window][:-1] * np.diff(self.time_s[window]))]
        totals = totals[rows - rows[0]] + self.values[rows] * (edges_s - self.time_s[rows])
        return np.diff(totals) / np.diff(edges_s)

    def _instant_s(self, clock_s: np.ndarray) -> np.ndarray:
        """When the local clock first shows `clock_s`."""
        rows = (np.searchsorted(self._clock_s, clock_s, side="right") - 1).clip(0)
        return clock_s - self.offset_s[np.searchsorted(self._clock_s, self._clock_s[rows])]

    @cached_property
    def _clock_s(self) -> np.ndarray:
        """The local clock at each price. It stands still through an hour that is repeated."""
        return np.maximum.accumulate(self.time_s + self.offset_s)
