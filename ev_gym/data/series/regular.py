"""Whether a table's rows follow one another in time, as those of a signal or of prices do."""

import numpy as np

from ..columns.roles import date_columns, durations, time_columns
from ..columns.timestamps import DAY_S, read_timestamps
from ..tables import vocabulary as words
from ..tables.column import Column
from ..tables.table import Table
from .ends import block_time
from .numbered import counts_periods, numbered_time
from .times import wrapped_steps_s

_HEAD_ROWS = 500


def is_series(table: Table) -> bool:
    """Whether the rows come at even steps of the clock, or each ends as the next begins."""
    if not all(map(counts_periods, durations(table))):
        return False
    dates = [column.name for column in date_columns(table)]
    times = [block] if (block := block_time(table)) else time_columns(table)
    times = [
        tuple(Column(column.name, column.cells.head(_HEAD_ROWS)) for column in time)
        for time in times
        if not time[-1].header.matches(words.NOT_ACTUAL)
    ]
    if all(time[-1].name in dates or counts_periods(time[-1]) for time in times) and numbered_time(
        table
    ):
        return True
    if not times:
        return False
    start, *others = sorted(times, key=lambda time: time[-1].header.side == "end")
    start_s = read_timestamps(start).clock_s
    steps_s = abs(wrapped_steps_s(np.diff(start_s)))
    if len(steps_s := steps_s[steps_s > 0].round(3)) < 2:
        return False
    period_s = np.quantile(steps_s, 0.5, method="lower")
    # A second time of no named side may be an end too, unless it is the first on another clock.
    two_clocks = any(m[-1].header.matches(f"{words.UTC}|{words.LOCAL}") for m in times)
    ends = [
        m for m in others if m[-1].header.side == "end" or not (two_clocks or m[-1].header.side)
    ]
    ends_s = [read_timestamps(end).clock_s for end in ends]
    on_the_quarter = (start_s % 900 == 0).all() and len(start_s) > 3
    if on_the_quarter and any(_joined(start_s, end_s) for end_s in ends_s):
        return True
    divides_a_day = period_s < 1 or (period_s <= 4 * 3600 and DAY_S % period_s == 0)
    if not divides_a_day or np.mean(steps_s == period_s) < 0.8:
        return False
    lengths_s = [(end_s - start_s) % DAY_S for end_s in ends_s]
    return not ends or any(np.mean(each == period_s) >= 0.8 for each in lengths_s)


def _joined(start_s: np.ndarray, end_s: np.ndarray) -> bool:
    """Whether nearly every row ends as its neighbour starts, whichever way they are sorted."""
    pairs = ((end_s[:-1], start_s[1:]), (end_s[1:], start_s[:-1]))
    return any(np.mean((start - end) % DAY_S <= 60) >= 0.9 for end, start in pairs)
