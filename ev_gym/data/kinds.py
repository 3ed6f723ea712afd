"""Whether a table is a log of sessions, a signal or prices."""

import numpy as np

from . import vocabulary as words
from .energy import energies
from .log_columns import durations
from .options import POWER_UNITS
from .price_columns import named_prices
from .roles import moments, numeric
from .series import block_time, short_way
from .table import Column, Table
from .times import DAY_S, read_stamps

_HEAD_ROWS = 500


def kind_of_table(table: Table) -> str:
    names_a_signal = any(column.header.says(words.SIGNAL) for column in numeric(table))
    has_stays = len(moments(table)) + bool(durations(table)) > 1
    if not is_series(table) and (energies(table) or (has_stays and not names_a_signal)):
        return "sessions"
    prices = named_prices(table)
    others = (
        c
        for c in numeric(table)
        if c not in prices and len(set(c.sample)) > 1 and not c.header.says(words.HOUR_NUMBER)
    )
    # A price may stand beside a signal; but a volume that names no power stands beside prices.
    measured = any(c.header.unit(POWER_UNITS) or not c.says(words.VOLUME) for c in others)
    return "prices" if prices and not measured else "signal"


def is_series(table: Table) -> bool:
    """Whether the rows come at even steps of the clock, and each ends as the next begins."""
    if durations(table):
        return False
    times = [block] if (block := block_time(table)) else moments(table)
    times = [
        tuple(Column(column.name, column.cells.head(_HEAD_ROWS)) for column in moment)
        for moment in times
        if not moment[-1].header.says(words.NOT_ACTUAL)
    ]
    if not times:
        return False
    start, *others = sorted(times, key=lambda moment: moment[-1].header.side == "end")
    start_s = read_stamps(start).clock_s
    steps_s = abs(short_way(np.diff(start_s)))
    if len(steps_s := steps_s[steps_s > 0].round(3)) < 2:
        return False
    period_s = np.quantile(steps_s, 0.5, method="lower")
    # A second time of no named side may be an end too, unless it is the first on another clock.
    twins = any(m[-1].header.says(f"{words.UTC}|{words.LOCAL}") for m in times)
    ends = [m for m in others if m[-1].header.side == "end" or not (twins or m[-1].header.side)]
    divides_a_day = period_s < 1 or (period_s <= 4 * 3600 and DAY_S % period_s == 0)
    if not divides_a_day or np.mean(steps_s == period_s) < 0.8:
        return False
    lengths_s = [(read_stamps(end).clock_s - start_s) % DAY_S for end in ends]
    return not ends or any(np.mean(each == period_s) >= 0.8 for each in lengths_s)
