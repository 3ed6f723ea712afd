"""Whether a table's rows follow one another in time, as those of a signal or of prices do."""

import numpy as np

from ..columns.roles import durations, time_columns
from ..columns.timestamps import DAY_S, read_timestamps
from ..tables import vocabulary as words
from ..tables.table import Column, Table
from .times import block_time, wrapped_steps_s

_HEAD_ROWS = 500


def is_series(table: Table) -> bool:
    """Whether the rows come at even steps of the clock, and each ends as the next begins."""
    if durations(table):
        return False
    times = [block] if (block := block_time(table)) else time_columns(table)
    times = [
        tuple(Column(column.name, column.cells.head(_HEAD_ROWS)) for column in time)
        for time in times
        if not time[-1].header.matches(words.NOT_ACTUAL)
    ]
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
    divides_a_day = period_s < 1 or (period_s <= 4 * 3600 and DAY_S % period_s == 0)
    if not divides_a_day or np.mean(steps_s == period_s) < 0.8:
        return False
    lengths_s = [(read_timestamps(end).clock_s - start_s) % DAY_S for end in ends]
    return not ends or any(np.mean(each == period_s) >= 0.8 for each in lengths_s)
