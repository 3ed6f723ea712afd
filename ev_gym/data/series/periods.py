"""How long each row of a series lasts, and where the series has gaps."""

from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..columns.roles import TimeColumns
from ..columns.zones import Times
from ..records import Reading
from ..tables import vocabulary as words
from .numbered import is_numbered

_SHORTEST_MARKET_PERIOD_S = 300


class Periods(NamedTuple):
    """The periods of rows at rising times."""

    usual_s: float
    lengths_s: np.ndarray  # what a row's price or energy is for
    covered_s: np.ndarray  # how much of the time up to the next row is no gap


def periods_of(times: Times, stated_s: np.ndarray) -> Periods:
    """`stated_s` is the length that the file gives each row, or NaN."""
    usual_s, steps_s = period_of(times.utc_s), np.diff(times.utc_s, append=np.inf)
    # Blocks of several hours follow the local clock, whatever time elapses when it changes.
    by_clock = usual_s > 3600 and (np.diff(times.local_s) > 0).all()
    starts_s = times.local_s if by_clock else times.utc_s
    room_s, lengths_s = np.diff(starts_s, append=np.inf).round(3), _lengths_between(starts_s)
    # A market may move from hours to quarters. A logger that slows down leaves gaps.
    may_change = (usual_s >= _SHORTEST_MARKET_PERIOD_S) & (lengths_s <= 3600)
    covered_s = np.where(may_change, lengths_s, usual_s)
    if (stated := ~np.isnan(stated_s)).any():
        lengths_s = np.where(stated, np.minimum(stated_s, room_s), lengths_s)
        covered_s = np.where(stated, np.where(stated_s >= room_s, steps_s, stated_s), covered_s)
        usual_s = min(usual_s, float(np.quantile(stated_s[stated], 0.5, method="lower")))
    return Periods(usual_s, lengths_s, covered_s)


def period_of(time_s: np.ndarray) -> float:
    """The usual step between these rising times."""
    if len(time_s) < 2:
        raise InputError("it has fewer than two usable samples. Check the `columns`.")
    return round(float(np.quantile(np.diff(time_s), 0.5, method="lower")), 6)


def _lengths_between(time_s: np.ndarray) -> np.ndarray:
    """How long the row at each of these rising times lasts. A step beyond the period is a gap.

    The period may change. At each row it is the usual step, or the last three equal steps.
    """
    steps_s, period_s = np.diff(time_s).round(3), period_of(time_s)
    run = np.r_[0, np.cumsum(np.diff(steps_s) != 0)]
    regular = (np.bincount(run)[run] >= 3) | (steps_s == round(period_s, 3))
    latest = np.maximum.accumulate(np.where(regular, np.arange(len(run)), regular.argmax()))
    return np.r_[np.minimum(steps_s, steps_s[latest]), steps_s[latest[-1]]]


def marks_ends(time: TimeColumns) -> bool:
    """Whether each time ends its period: by the header, or as days end at 24:00 and skip 0:00."""
    matches = time[-1].header.matches
    if matches(words.PERIOD_START) or is_numbered(time):
        return False

    def shows(hour: str) -> bool:
        return time[-1].cells.str.contains(rf"^([^:]*[ T])?{hour}:00(:00)?$").any()

    return matches(words.PERIOD_END) or (shows("24") and not shows("0?0"))


def period_starts(
    times: Times, time: TimeColumns, reading: Reading, by_clock: bool = False
) -> Times:
    """Move times that mark the end of a period. Blocks are even `by_clock`, and others in UTC."""
    if not marks_ends(time):
        return times
    reading.columns["time"] += ", at the end of each period"
    even_s = times.local_s if by_clock else times.utc_s
    period = np.searchsorted(ends_s := np.unique(even_s[~np.isnan(even_s)]), even_s)
    period = period.clip(max=len(ends_s) - 1)
    lengths_s = _lengths_between(-ends_s[::-1])[::-1][period]
    return Times(times.local_s - lengths_s, times.utc_s - lengths_s)


def report_gaps(
    reading: Reading, time_s: np.ndarray, periods: Periods, duplicates: int, advice: str
) -> None:
    """Warn of rows that repeat a time, and of steps that outlast their row by half a period."""
    if reading.skip("duplicate time", duplicates):
        reading.warnings.append(
            f"{duplicates:,} samples are duplicates of an earlier time; the first was kept. "
            + advice
        )
    steps_s = np.diff(time_s)
    if len(gaps_s := steps_s[steps_s > periods.covered_s[:-1] + periods.usual_s / 2]):
        reading.warnings.append(
            f"The series has gaps: {len(gaps_s):,}, the longest of {gaps_s.max():,.0f} s. The last "
            "value is held over short ones, and no episode spans a long one."
        )
