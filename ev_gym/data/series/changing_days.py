"""Numbered periods on the two days of the year on which the clocks change.

Markets number those days in three ways. Some follow the clock, and skip or repeat a number. Some
count on from midnight, to 23 or 25 hours. Some follow the clock, and call the repeated hour 25.
"""

from typing import NamedTuple

import numpy as np

from ..columns.timestamps import DAY_S
from ..columns.zones import CHANGING_CLOCKS, localise
from ..records import Reading

_LATEST_CHANGE_S = 4 * 3600


class _Day(NamedTuple):
    midnight_s: float
    rows: np.ndarray
    numbered_s: np.ndarray  # each row's number, as the time since midnight
    count_s: float  # where the highest number ends


def clock_times_s(
    midnight_s: np.ndarray,
    index: np.ndarray,
    periods: int,
    zone: str | None,
    reading: Reading,
    counts_on: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The local time of each period, and whether it is in the second pass through an hour.

    `counts_on` says that the numbers are known to count on from midnight.
    """
    period_s = DAY_S / periods
    written_s, repeated = midnight_s + index * period_s, np.zeros(len(index), bool)
    days = _unusual_days(midnight_s, index * period_s, period_s)
    zone = zone or _likeliest_zone(days, periods)
    lengths_s = _lengths_s(days, zone)

    # The spring shows whether the file's numbers follow the clock or count on.
    follows_clock, whole_s = False, np.arange(periods) * period_s
    for day in (day for day, each_s in zip(days, lengths_s, strict=True) if each_s < DAY_S):
        shown_s = _counted_on(day.midnight_s, whole_s, zone)[0]
        if np.isin(day.midnight_s + day.numbered_s, shown_s).all():
            follows_clock |= day.count_s == DAY_S
        elif day.count_s < DAY_S:
            counts_on = True
            written_s[day.rows] = _counted_on(day.midnight_s, day.numbered_s, zone)[0]

    for day, length_s in zip(days, lengths_s, strict=True):
        date = np.datetime64(int(day.midnight_s // DAY_S), "D")
        elapsed_s, extra = day.numbered_s, day.numbered_s >= DAY_S
        if extra.any() and length_s <= DAY_S:
            reading.warnings.append(
                f"{date} has over 24 hours, but the clocks are not known to go back on that day, "
                "so its last periods run into the next. Set `timezone` to the market's."
            )
        if length_s <= DAY_S or not (extra.any() or (counts_on and day.count_s < DAY_S)):
            continue
        again_s = _place_in_file_s(elapsed_s, extra, period_s)
        if again_s is None and follows_clock and extra.any():
            again_s = period_s * _counted_on(day.midnight_s, whole_s, zone)[1].argmax()
        if again_s is not None:
            later_s = elapsed_s + (length_s - DAY_S) * (elapsed_s >= again_s)
            elapsed_s = np.where(extra, elapsed_s - DAY_S + again_s, later_s)
        elif not counts_on:
            reading.warnings.append(
                f"The 25 hours of {date} were taken to be numbered in order of time. If hour 25 "
                "is the repeated hour, move it in the file to just after that hour's first pass."
            )
        written_s[day.rows], repeated[day.rows] = _counted_on(day.midnight_s, elapsed_s, zone)
    return written_s, repeated


def _unusual_days(midnight_s: np.ndarray, numbered_s: np.ndarray, period_s: float) -> list[_Day]:
    """The days whose numbers are not just those of 24 hours."""
    rows = np.flatnonzero(~np.isnan(midnight_s + numbered_s))
    rows = rows[np.argsort(midnight_s[rows], kind="stable")]
    days = (
        _Day(midnight_s[each[0]], each, numbered_s[each], numbered_s[each].max() + period_s)
        for each in np.split(rows, np.flatnonzero(np.diff(midnight_s[rows])) + 1)
        if len(each)
    )
    whole = np.arange(0, DAY_S, period_s)
    return [day for day in days if not np.array_equal(np.unique(day.numbered_s), whole)]


def _likeliest_zone(days: list[_Day], periods: int) -> str | None:
    """The zone whose changes explain the most days of 23 or 25 hours, if any does."""
    counts_s = np.array([day.count_s for day in days])

    def explained(zone: str | None) -> int:
        return int(np.sum((_lengths_s(days, zone) == counts_s) & (counts_s != DAY_S)))

    # Half-hours are Great Britain's, where the clocks change an hour earlier than in Berlin.
    return max(("Europe/London" if periods == 48 else None, *CHANGING_CLOCKS), key=explained)


def _lengths_s(days: list[_Day], zone: str | None) -> np.ndarray:
    midnights_s = np.array([day.midnight_s for day in days])
    return _utc_s(midnights_s + DAY_S, zone) - _utc_s(midnights_s, zone)


def _utc_s(local_s: np.ndarray, zone: str | None) -> np.ndarray:
    """Of a time that the clock shows twice, the first."""
    unknown, first_pass = np.full(len(local_s), np.nan), np.zeros(len(local_s), bool)
    return localise(local_s, unknown, zone, first_pass).utc_s


def _counted_on(
    midnight_s: float, elapsed_s: np.ndarray, zone: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """What the clock shows so long after midnight, and whether it does for the second time."""
    utc_s = _utc_s(np.array([midnight_s]), zone) + elapsed_s
    local_s = localise(utc_s, np.zeros(len(utc_s)), zone, np.zeros(len(utc_s), bool)).local_s
    return local_s, _utc_s(local_s, zone) != utc_s


def _place_in_file_s(numbered_s: np.ndarray, extra: np.ndarray, period_s: float) -> float | None:
    """When the `extra` rows begin, if the file puts them between two successive periods."""
    at = np.flatnonzero(extra)
    if not len(at) or at[0] == 0 or at[-1] == len(extra) - 1:
        return None
    before_s, after_s = sorted(numbered_s[[at[0] - 1, at[-1] + 1]])
    is_night = after_s <= _LATEST_CHANGE_S
    return float(after_s) if is_night and after_s - before_s == period_s else None
