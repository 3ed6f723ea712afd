"""The end that a file gives each row: by the name of a block, an interval, a time or a duration."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from ...support.errors import InputError
from ..columns.numbers import read_hours
from ..columns.roles import TimeColumns, date_columns, durations, highest, time_columns
from ..columns.timestamps import DAY_S, Timestamps, read_timestamps
from ..options import DataFile
from ..tables import vocabulary as words
from ..tables.cells import INTERVAL
from ..tables.column import Column
from ..tables.table import Table
from .numbered import is_numbered
from .periods import marks_ends

_BLOCK = r"^[A-Za-z_ -]*([01]\d|2[0-3]) ?[_-] ?([01]\d|2[0-4])$"  # NEGPOS_00_04, or 00 - 01
_TIGHT_INTERVAL = r"^(.*\d:\d\d)-(\d\d?:\d\d)$"  # 00:00-00:15, unless that is an offset


def block_time(table: Table) -> TimeColumns:
    """A date, and the hours of a block that is named for them, as an interval; or nothing."""
    if any(column.kind == "clock" for column in table.columns):
        return ()
    for column in table.columns:
        hours = [re.match(_BLOCK, cell) for cell in column.sample]
        if hours and all(h and (h[1] < h[2] or h[2] == "00") for h in hours):
            dates = highest(
                date_columns(table),
                lambda c: (not c.header.matches(words.NOT_ACTUAL), c.header.side != "end"),
            )
            intervals = column.cells.str.replace(_BLOCK, "${1}:00 - ${2}:00")
            timed = [time for time in time_columns(table) if time[-1] not in dates]
            actual = any(_is_actual_start(time) for time in timed)
            return (dates[0], Column(column.name, intervals)) if dates and not actual else ()
    return ()


def _is_actual_start(time: TimeColumns) -> bool:
    return not time[-1].header.matches(words.NOT_ACTUAL) and time[-1].header.side != "end"


def stated_lengths_s(
    table: Table, file: DataFile, time: TimeColumns, start: Timestamps, order: str, utc: bool
) -> np.ndarray:
    """From each row's start to its end; NaN where the file gives none."""
    start_s = start.written_s(order, file.swap_day_month)
    for columns in _ends(table, time, start):
        end = read_timestamps(columns, utc)
        if np.isnan(end.offset_s).all() != np.isnan(start.offset_s).all():
            continue  # it is on another clock
        if columns[-1].kind == "clock" and columns[:-1] in ((), time[:1]):
            lengths_s = end.clock_s - start.clock_s
            lengths_s += DAY_S * ((lengths_s < 0) | (end.clock_s == 0))
        else:
            lengths_s = end.written_s(order, file.swap_day_month) - start_s
        lengths_s = (lengths_s - np.nan_to_num(end.offset_s - start.offset_s)).round(3)
        # An end such as 00:59 or 00:59:59 includes its last minute or second.
        lengths_s += 60 * (lengths_s % 900 == 840)
        lengths_s = np.where(lengths_s % 60 >= 59, 60 * (lengths_s // 60 + 1), lengths_s)
        lengths_s[lengths_s <= 0] = np.nan
        # Where most rows would overlap the next, it is the end of something else.
        starts_s = np.r_[np.unique(start_s[~np.isnan(start_s)]), np.inf]
        next_s = starts_s[
            np.searchsorted(starts_s, start_s, side="right").clip(max=len(starts_s) - 1)
        ]
        if np.mean(lengths_s <= next_s - start_s + 1e-3) > 0.5:
            if columns[-1].name != time[-1].name:
                table.reading.columns["end"] = " + ".join(repr(c.name) for c in columns)
            return lengths_s
    return _durations_s(table, file, start_s)


def _durations_s(table: Table, file: DataFile, start_s: np.ndarray) -> np.ndarray:
    """A column of durations, if most rows then end as another starts; or else NaN."""
    for column in (c for c in durations(table) if c.header.matches(words.SURELY_DURATION)):
        with contextlib.suppress(InputError):  # it names no unit, and is listed as unused
            lengths_s = (3600 * read_hours(column, table, file, None)).round(3)
            lengths_s = np.where(lengths_s > 0, lengths_s, np.nan)
            if np.isin(start_s + lengths_s, start_s).mean() > 0.5:
                table.reading.columns["duration"] = repr(column.name)
                return lengths_s
    return np.full(len(start_s), np.nan)


def _ends(table: Table, time: TimeColumns, start: Timestamps) -> Iterator[TimeColumns]:
    """The columns that may hold each row's end."""
    if is_numbered(time) or marks_ends(time):
        return
    last = time[-1]
    for pattern in (INTERVAL, _TIGHT_INTERVAL)[: 1 + np.isnan(start.offset_s).all()]:
        if any(re.match(pattern, cell) for cell in last.sample):
            yield (Column(last.name, last.cells.str.extract(pattern, 2)),)
    for other in time_columns(table):
        is_end = "end" in (other[0].header.side, other[-1].header.side) and other[-1] is not last
        if is_end and not other[-1].header.matches(words.NOT_ACTUAL):
            yield other
