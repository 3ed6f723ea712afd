"""What signals and prices share: a time for each row, and one value for each time."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..columns.numbers import read_hours
from ..columns.roles import TimeColumns, best, given, highest, numeric, time_columns, undecided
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
from ..records import Reading
from ..tables import vocabulary as words
from ..tables.table import Column, Table

_BLOCK = r"^[A-Za-z_ -]*([01]\d|2[0-3]) ?[_-] ?([01]\d|2[0-4])$"  # NEGPOS_00_04, or 00 - 01
_LEAP_S = 20 * DAY_S


class WrittenTimes(NamedTuple):
    """The rows' times as written, before a zone is applied."""

    written_s: np.ndarray
    offset_s: np.ndarray  # NaN where the file tells none
    repeated: np.ndarray  # whether the clock has shown this time before
    in_utc: bool  # and the file has no local time

    def on(self, zone: str | None) -> Times:
        return localise(self.written_s, self.offset_s, zone, self.repeated)


def find_time(table: Table, file: DataFile) -> TimeColumns:
    def rank(column: Column) -> tuple[int, ...]:
        matches = column.header.matches
        return (
            not matches(words.NOT_ACTUAL),
            column.header.side != "end",
            matches(words.LOCAL),
            not read_timestamps([column.sampled]).in_utc,
        )

    named = given(table, file, "time")
    if block := block_time(replace(table, columns=list(named)) if named else table):
        return block
    if found := named or best(time_columns(table), rank, "time"):
        return found
    dates = [column for column in table.columns if column.kind == "date"]
    hours = [column for column in numeric(table) if column.header.matches(words.HOUR_NUMBER)]
    if len(dates) == len(hours) == 1:
        return dates[0], hours[0]
    counters = [column for column in numeric(table) if column.header.matches(words.ELAPSED)]
    if len(counters) != 1:
        raise undecided("time", counters or table.columns)
    return (counters[0],)


def block_time(table: Table) -> TimeColumns:
    """A date, and the hour at which a block that is named for its hours begins."""
    dates = [c for c in table.columns if c.kind in ("date", "datetime") or counts_time(c)]
    if not dates or any(c.kind == "clock" for c in table.columns):
        return ()
    date = highest(
        dates, lambda c: (not c.header.matches(words.NOT_ACTUAL), c.header.side != "end")
    )[0]
    for column in table.columns:
        hours = [re.match(_BLOCK, cell) for cell in column.sample]
        named = hours and all(h and (h[1] < h[2] or h[2] == "00") for h in hours)
        if named and not (read_timestamps([date.sampled]).clock_s > 0).any():
            return date, Column(column.name, column.cells.str.replace(_BLOCK, "${1}:00"))
    return ()


def read_times(table: Table, file: DataFile, time: TimeColumns, dated: bool) -> WrittenTimes:
    """Unless the values are `dated`, a file of one day may have its day and month in any order."""
    if time[0].kind == "number" and not counts_time(time[0]):
        unit = time[0].header.unit(DURATION_UNITS) or "s"
        table.reading.columns["time"] = f"{time[0].name!r}, in {unit} since midnight"
        seconds = (3600 * read_hours(time[0], table, file, unit)).round(6)
        return WrittenTimes(
            seconds, np.full(len(seconds), np.nan), np.zeros(len(seconds), bool), False
        )
    in_utc = says_utc(table) and not time[-1].header.matches(words.LOCAL)
    stamps = read_timestamps(time, file.utc or in_utc)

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
    direction = (
        1
        if np.sign(wrapped_steps_s(steps_s) if time[0].kind == "clock" else steps_s).sum() >= 0
        else -1
    )
    if time[0].kind == "clock" or table.rows_a_day:
        # Without a date on each row, a clock that jumps back has passed midnight.
        for run in np.split(written_s, len(written_s) // (table.rows_a_day or len(written_s))):
            run, present = run[::direction], ~np.isnan(run[::direction])
            run[present] += DAY_S * np.cumsum(np.diff(run[present], prepend=-np.inf) < -DAY_S / 2)
    latest_s = np.fmax.accumulate(np.r_[-np.inf, written_s[::direction]])[:-1][::direction]
    table.reading.columns["time"] = describe_times(time, stamps, order, file.timezone)
    offset_s = _offsets_s(table, stamps, written_s, order)
    return WrittenTimes(written_s, offset_s, written_s <= latest_s, stamps.in_utc)


def _looks_swapped(steps_s: np.ndarray, stamps: Timestamps, order: str) -> bool:
    """Whether swapping day and month mends most of the leaps of a month between rows."""
    leaps = np.sum(abs(steps_s) > _LEAP_S)
    # Where every row leaps, it is a monthly series.
    if not 2 <= leaps < len(steps_s):
        return False
    return bool(np.sum(abs(np.diff(stamps.written_s(order, True))) > _LEAP_S) <= leaps / 3)


def block_lengths_s(table: Table, time: TimeColumns) -> np.ndarray | None:
    """Each row's length, where its block is named for its hours."""
    if len(time) < 2 or not all(re.match(_BLOCK, c) for c in table.named(time[1].name).sample):
        return None
    cells = table.named(time[1].name).cells
    begin, end = (cells.str.extract(_BLOCK, i).cast(float).to_numpy() for i in (1, 2))
    return 3600 * ((end - begin - 1) % 24 + 1)


def periods_at(time_s: np.ndarray) -> np.ndarray:
    """The period at each of these rising times, where it may change: the last three equal steps."""
    steps_s, period_s = np.diff(time_s).round(3), period_of(time_s)
    run = np.r_[0, np.cumsum(np.diff(steps_s) != 0)]
    regular = (np.bincount(run)[run] >= 3) | (steps_s == round(period_s, 3))
    latest = np.maximum.accumulate(np.where(regular, np.arange(len(run)), regular.argmax()))
    return steps_s[np.r_[latest, latest[-1]]]


def lengths_of(time_s: np.ndarray) -> np.ndarray:
    """How long the row at each of these rising times lasts. A step beyond the period is a gap."""
    lengths_s = np.minimum(np.diff(time_s).round(3), periods_at(time_s)[:-1])
    return np.r_[lengths_s, lengths_s[-1]]


def period_starts(
    times: Times, time: TimeColumns, reading: Reading, by_clock: bool = False
) -> Times:
    """Move stamps that mark the end of a period. Blocks are even `by_clock`, and others in UTC."""
    if not time[-1].header.matches(words.PERIOD_END) or time[-1].header.matches(words.PERIOD_START):
        return times
    reading.columns["time"] += ", at the end of each period"
    even_s = times.local_s if by_clock else times.utc_s
    period = np.searchsorted(ends_s := np.unique(even_s[~np.isnan(even_s)]), even_s)
    lengths_s = lengths_of(-ends_s[::-1])[::-1][period.clip(max=len(ends_s) - 1)]
    return Times(times.local_s - lengths_s, times.utc_s - lengths_s)


def wrapped_steps_s(steps_s: np.ndarray) -> np.ndarray:
    """Steps between times of day, taken the shorter way round the clock."""
    return DAY_S / 2 - (DAY_S / 2 - steps_s) % DAY_S


def _offsets_s(table: Table, stamps: Timestamps, written_s: np.ndarray, order: str) -> np.ndarray:
    """Those written; or else those that the same times in UTC, beside local ones, reveal."""
    for in_utc in time_columns(table) if np.isnan(stamps.offset_s).all() else ():
        if in_utc[-1].header.side != "end" and read_timestamps([in_utc[-1].sampled]).in_utc:
            ahead_s = written_s - read_timestamps(in_utc).written_s(order)
            found_s = np.unique(ahead_s[~np.isnan(ahead_s)])
            if 0 < len(found_s) <= 2 and ((abs(found_s) <= 14 * 3600) & (found_s % 900 == 0)).all():
                table.reading.columns["time"] += f", with {in_utc[-1].name!r} as UTC"
                return ahead_s
    return stamps.offset_s


def period_of(time_s: np.ndarray) -> float:
    """The usual step between these rising times."""
    if len(time_s) < 2:
        raise InputError("it has fewer than two usable samples. Check the `columns`.")
    return round(float(np.quantile(np.diff(time_s), 0.5, method="lower")), 6)


def report_gaps(reading: Reading, gaps_s: np.ndarray, duplicates: int, advice: str) -> None:
    if reading.skip("duplicate time", duplicates):
        reading.warnings.append(
            f"{duplicates:,} samples are duplicates of an earlier time; the first was kept. "
            + advice
        )
    if len(gaps_s):
        reading.warnings.append(
            f"The series has gaps: {len(gaps_s):,}, the longest of {gaps_s.max():,.0f} s. The last "
            "value is held over short ones, and no episode spans a long one."
        )
