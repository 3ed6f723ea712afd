"""The time at which each row of a series starts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..columns.numbers import read_hours
from ..columns.roles import TimeColumns, best, given, numeric, time_columns, undecided
from ..columns.row_offsets import row_offsets_s
from ..columns.stated_zone import stated_zone
from ..columns.timestamps import (
    DAY_S,
    SWAP_WARNING,
    Timestamps,
    counts_time,
    describe_times,
    read_timestamps,
    settle_order,
)
from ..columns.zones import Times, localise, says_utc
from ..options import DURATION_UNITS, DataFile
from ..tables import vocabulary as words
from ..tables.column import Column
from ..tables.table import Table
from .changing_days import clock_times_s
from .ends import block_time, stated_lengths_s
from .numbered import (
    flagged,
    is_numbered,
    is_repeat_flag,
    numbered_time,
    period_indices,
)

_LEAP_S = 20 * DAY_S


class WrittenTimes(NamedTuple):
    """The rows' times as written, before a zone is applied."""

    written_s: np.ndarray
    offset_s: np.ndarray  # NaN where the file tells none
    repeated: np.ndarray  # whether the clock has shown this time before
    lengths_s: np.ndarray  # NaN where the file gives a row no end
    in_utc: bool = False  # and the file has no local time
    zone: str | None = None  # the one that the file names

    def on(self, site_zone: str | None) -> Times:
        zone = site_zone or self.zone
        return localise(self.written_s, self.offset_s, zone, self.repeated, self.zone)


def find_time(table: Table, file: DataFile) -> TimeColumns:
    """The columns that hold each row's time."""

    def rank(column: Column) -> tuple[int, ...]:
        matches = column.header.matches
        return (
            not matches(words.NOT_ACTUAL),
            column.header.side != "end",
            matches(words.LOCAL),
            not read_timestamps([column.sampled]).in_utc,
        )

    named = given(table, file, "time")
    named = named[:1] + tuple(column for column in named[1:] if not is_repeat_flag(column))
    if block := block_time(replace(table, columns=list(named)) if named else table):
        return block
    if named:
        return (len(named) == 1 and numbered_time(table, named[0])) or named
    found, numbered = time_columns(table), numbered_time(table)
    # A time of day goes before numbers, unless it is only that of the publication.
    if numbered and all(t[-1] in numbered or not rank(t[-1])[0] or _is_date(t) for t in found):
        return numbered
    if time := best(found, rank, "time"):
        return time
    counters = [column for column in numeric(table) if column.header.matches(words.ELAPSED)]
    if len(counters) != 1:
        raise undecided("time", counters or table.columns)
    return (counters[0],)


def _is_date(time: TimeColumns) -> bool:
    return len(time) == 1 and not (read_timestamps([time[0].sampled]).clock_s > 0).any()


def read_times(
    table: Table, file: DataFile, time: TimeColumns, values: np.ndarray, dated: bool
) -> WrittenTimes:
    """Read each row's time. Unless the date matters (`dated`), one day may be in any order."""
    if time[0].kind == "number" and not counts_time(time[0]):
        return _elapsed(table, file, time)
    utc = file.utc or (says_utc(table) and not time[-1].header.matches(words.LOCAL))
    numbered = is_numbered(time)
    if numbered:
        index, periods = period_indices(time[1:], table.reading)
        stamps = read_timestamps(time[:1], utc, headers=time)
        stamps.clock_s = index * DAY_S / periods
    else:
        stamps = read_timestamps(time, utc)

    def span_s(order: str) -> float:
        """The right order keeps the samples together."""
        seconds = np.r_[stamps.written_s(order), np.nan]
        preference = 0 if dated else 1e-3 * (order != "dmy")
        return np.fmax.reduce(seconds) - np.fmin.reduce(seconds) + preference

    order = settle_order(time, [stamps], file, span_s)
    written_s = stamps.written_s(order, file.swap_day_month)
    steps_s = np.diff(written_s[~np.isnan(written_s)])
    if not file.swap_day_month and _looks_swapped(steps_s, stamps, order):
        table.reading.warnings.append(SWAP_WARNING)
    undated = time[0].kind == "clock"
    direction = 1 if np.sign(wrapped_steps_s(steps_s) if undated else steps_s).sum() >= 0 else -1
    if undated or table.rows_a_day:
        # Without a date on each row, a clock that jumps back has passed midnight.
        for run in np.split(written_s, len(written_s) // (table.rows_a_day or len(written_s))):
            run, present = run[::direction], ~np.isnan(run[::direction])
            run[present] += DAY_S * np.cumsum(np.diff(run[present], prepend=-np.inf) < -DAY_S / 2)

    table.reading.columns["time"] = ""  # so that it is listed before its zone and its end
    offset_s, beside = _offsets_s(table, stamps, written_s, order)
    is_local, zone = np.isnan(offset_s).all(), None
    if is_local or (stamps.in_utc and not file.utc):
        has_value = ~np.isnan(values) & is_local & (not numbered)
        zone = stated_zone(table, file, time, written_s[has_value])
    if numbered:
        clock = (zone or file.timezone) if is_local else "UTC"
        counts_on = len(time) == 2 and periods > 24  # only hours are numbered in other ways
        written_s, repeated = clock_times_s(
            written_s - stamps.clock_s, index, periods, clock, table.reading, counts_on
        )
        # The days may be newest first, so only the same time again counts as repeated.
        again = ~pl.Series(written_s[::direction]).is_first_distinct().to_numpy()[::direction]
        repeated = repeated if repeated.any() else again
    else:
        latest_s = np.fmax.accumulate(np.r_[-np.inf, written_s[::direction]])[:-1][::direction]
        repeated = written_s <= latest_s
    description = describe_times(time, stamps, order, file.timezone or zone)
    table.reading.columns["time"] = description + beside
    lengths_s = stated_lengths_s(table, file, time, stamps, order, utc)
    repeated = _flagged_repeats(table, file, written_s, repeated)
    if is_local and not undated:
        offset_s = row_offsets_s(table, file, time, written_s, repeated)
    return WrittenTimes(written_s, offset_s, repeated, lengths_s, stamps.in_utc and not zone, zone)


def _elapsed(table: Table, file: DataFile, time: TimeColumns) -> WrittenTimes:
    """A count of seconds, or of another unit, since midnight."""
    if time[1:]:
        raise InputError(f"{time[0].name!r} holds no dates. In `columns`, name the date first.")
    unit = time[0].header.unit(DURATION_UNITS) or "s"
    table.reading.columns["time"] = f"{time[0].name!r}, in {unit} since midnight"
    seconds = (3600 * read_hours(time[0], table, file, unit)).round(6)
    unknown = np.full(len(seconds), np.nan)
    return WrittenTimes(seconds, unknown, np.zeros(len(seconds), bool), unknown)


def _flagged_repeats(
    table: Table, file: DataFile, written_s: np.ndarray, by_order: np.ndarray
) -> np.ndarray:
    """The rows of the repeated hour: by a flag if the file has one, or else `by_order`."""
    flags = [c for c in table.columns if c.header.matches(words.REPEATED_HOUR)]
    for flag in filter(is_repeat_flag, [*given(table, file, "time")[1:], *flags]):
        marked = flagged(flag)
        # A flag that is set all summer marks something else.
        if np.isin(written_s[marked], written_s[~marked]).all():
            table.reading.columns["repeated hour"] = repr(flag.name)
            return marked if marked.any() else by_order
    return by_order


def _looks_swapped(steps_s: np.ndarray, stamps: Timestamps, order: str) -> bool:
    """Whether swapping day and month mends most of the leaps of a month between rows."""
    leaps = np.sum(abs(steps_s) > _LEAP_S)
    # Where every row leaps, it is a monthly series.
    if not 2 <= leaps < len(steps_s):
        return False
    return bool(np.sum(abs(np.diff(stamps.written_s(order, True))) > _LEAP_S) <= leaps / 3)


def wrapped_steps_s(steps_s: np.ndarray) -> np.ndarray:
    """Steps between times of day, taken the shorter way round the clock."""
    return DAY_S / 2 - (DAY_S / 2 - steps_s) % DAY_S


def _offsets_s(
    table: Table, stamps: Timestamps, written_s: np.ndarray, order: str
) -> tuple[np.ndarray, str]:
    """The offsets as written, or else as a column of the same times in UTC reveals them.

    The second result names that column, for the description of the time.
    """
    for other in time_columns(table) if np.isnan(stamps.offset_s).all() else ():
        if other[-1].header.side != "end" and read_timestamps([other[-1].sampled]).in_utc:
            ahead_s = written_s - read_timestamps(other).written_s(order)
            found_s = np.unique(ahead_s[~np.isnan(ahead_s)])
            if 0 < len(found_s) <= 2 and ((abs(found_s) <= 14 * 3600) & (found_s % 900 == 0)).all():
                return ahead_s, f", with {other[-1].name!r} as UTC"
    return stamps.offset_s, ""
