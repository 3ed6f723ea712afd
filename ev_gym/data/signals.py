"""From a table to the samples of a grid signal."""

import numpy as np
import polars as pl

from ..support.errors import InputError
from . import vocabulary as words
from .cells import kind_of
from .numbers import read_hours, read_numbers, written_unit
from .options import DURATION_UNITS, FREQUENCY_UNITS, POWER_UNITS, SHARE_UNITS, SignalFile
from .records import Reading, Signal
from .roles import Moment, best, given, moments, numeric, undecided
from .table import Column, Table
from .times import DAY_S, Times, counts_time, describe_times, localise, read_stamps, settle_order

_UNITS = FREQUENCY_UNITS | POWER_UNITS | SHARE_UNITS
_MOST_DEVIATION_HZ = 5


def signal_from(table: Table, file: SignalFile) -> Signal:
    time = _find_time(table, file)
    days = [
        c for c in table.columns if c.kind == "number" and kind_of(c.name) in ("date", "moment")
    ]
    if days and time[0].kind == "clock" and "value" not in file.columns:
        table, time = _stack_days(table, time[0], days)
    column = _find_value(table, file, time)
    times = _read_times(table, file, time)
    unit = file.unit or written_unit(column, _UNITS)
    plausible = None if unit in POWER_UNITS else (0, 100 / FREQUENCY_UNITS.get(unit or "", 1))
    values = read_numbers(column, table, file, plausible)

    usable = table.readable("time", time, times.utc_s, np.ones(len(values), bool))
    usable = table.readable("value", (column,), values, usable)
    if usable.any():
        unit = unit or _guess_unit(column, values[usable])
        usable &= _believable(column, values, usable, unit, table.reading)
        table.reading.columns["value"] = f"{column.name!r}, in {unit}"
    time_s, first = np.unique(times.utc_s[usable], return_index=True)
    if unit is None or len(time_s) < 2:
        raise InputError("it has fewer than two usable samples. Check the `columns`.")
    rows = np.flatnonzero(usable)[first]
    period_s = round(float(np.quantile(np.diff(time_s), 0.5, method="lower")), 6)
    _report_holes(table.reading, np.diff(time_s), period_s, int(usable.sum()) - len(rows))
    offset_s = (times.local_s - times.utc_s)[rows].round()
    return Signal(time_s, offset_s, values[rows], unit, period_s, table.reading)


def _find_time(table: Table, file: SignalFile) -> Moment:
    def rank(column: Column) -> tuple[int, ...]:
        says = column.header.says
        return (
            not says(words.NOT_ACTUAL),
            column.header.side != "end",
            says(words.LOCAL),
            not says(words.UTC),
        )

    if found := given(table, file, "time") or best(moments(table), rank, "time"):
        return found
    counters = [column for column in numeric(table) if column.header.says(words.ELAPSED)]
    if len(counters) != 1:
        raise undecided("time", counters or table.columns)
    return (counters[0],)


def _find_value(table: Table, file: SignalFile, time: Moment) -> Column:
    def rank(column: Column) -> tuple[int, ...]:
        says = column.header.says
        named = says(words.SIGNAL) or bool(column.header.unit(_UNITS))
        counter = all(cell.isdigit() for cell in column.sample)
        return not says(words.NOT_ACTUAL), named, len(set(column.sample)) > 1, named or not counter

    candidates = given(table, file, "value") or [c for c in numeric(table) if c not in time]
    if not (found := best(candidates, rank, "value")):
        raise undecided("value", table.columns)
    return found


def _stack_days(table: Table, clock: Column, days: list[Column]) -> tuple[Table, Moment]:
    """Turn a column a day, as PJM publishes, into a row a sample."""
    dates = pl.Series([day.name for day in days]).gather(
        np.repeat(range(len(days)), len(clock.cells))
    )
    time = (
        Column("each column's date", dates),
        Column(clock.name, pl.concat([clock.cells] * len(days))),
    )
    value = Column(f"{len(days)} columns of a day each", pl.concat([day.cells for day in days]))
    return Table([*time, value], table.separator, table.reading, rows_a_day=len(clock.cells)), time


def _read_times(table: Table, file: SignalFile, time: Moment) -> Times:
    if time[0].kind == "number" and not counts_time(time[0]):
        unit = time[0].header.unit(DURATION_UNITS) or "s"
        table.reading.columns["time"] = f"{time[0].name!r}, in {unit} since midnight"
        seconds = (3600 * read_hours(time[0], table, file, unit)).round(6)
        return Times(seconds, seconds)
    stamps = read_stamps(time)

    def span_s(order: str) -> float:
        """The right order keeps the samples together. Within one day, any order will do."""
        seconds = np.r_[stamps.written_s(order), np.nan]
        return np.fmax.reduce(seconds) - np.fmin.reduce(seconds) + 1e-3 * (order != "dmy")

    order = settle_order(time, [stamps], file, span_s)
    written_s = stamps.written_s(order, file.swap_day_month)
    steps_s = np.diff(written_s[~np.isnan(written_s)])
    if time[0].kind == "clock":
        steps_s = DAY_S / 2 - (DAY_S / 2 - steps_s) % DAY_S  # the short way round the clock
    direction = 1 if np.sign(steps_s).sum() >= 0 else -1
    if time[0].kind == "clock" or table.rows_a_day:
        # Without a date on each row, a clock that jumps back has passed midnight.
        for run in np.split(written_s, len(written_s) // (table.rows_a_day or len(written_s))):
            run, seen = run[::direction], ~np.isnan(run[::direction])
            run[seen] += DAY_S * np.cumsum(np.diff(run[seen], prepend=-np.inf) < -DAY_S / 2)
    latest_s = np.fmax.accumulate(np.r_[-np.inf, written_s[::direction]])[:-1][::direction]
    table.reading.columns["time"] = describe_times(time, stamps, order, file.timezone)
    return localise(written_s, stamps.offset_s, file.timezone, written_s <= latest_s)


def _guess_unit(column: Column, values: np.ndarray) -> str:
    low, high = np.percentile(values, [25, 75])
    for unit, scale in FREQUENCY_UNITS.items():
        if any(hz - 1 < low * scale and high * scale < hz + 1 for hz in (50, 60)):
            return unit
    if np.percentile(abs(values), 99) <= 1.01:
        return "Hz" if column.header.says(f"({words.FREQUENCY})(?!.*reg)") else "pu"
    raise InputError(
        f"{column.name!r} names no unit, and its values, from {values.min():g} to "
        f"{values.max():g}, are neither a frequency nor within [-1, 1]. Set `unit` to kW, MW or %."
    )


def _believable(
    column: Column, values: np.ndarray, usable: np.ndarray, unit: str, reading: Reading
) -> np.ndarray:
    """Loggers mark dropouts with 0 Hz or -999. Where most values are off, the unit is wrong."""
    scaled = values * _UNITS[unit]
    if unit in FREQUENCY_UNITS:
        nominal_hz = Signal.nominal_hz(scaled[usable])
        believable = abs(scaled - nominal_hz) <= _MOST_DEVIATION_HZ
    else:
        believable = abs(scaled) <= (1.5 if unit in SHARE_UNITS else 1e9)
    off = values[usable & ~believable]
    if 2 * len(off) > usable.sum():
        raise InputError(f"{off[0]:g} in {column.name!r} is implausible in {unit}. Set `unit`.")
    if reading.skip("implausible value", len(off)):
        reading.warnings.append(
            f"{len(off):,} implausible values, such as {off[0]:g}, were skipped."
        )
    return believable


def _report_holes(reading: Reading, steps_s: np.ndarray, period_s: float, duplicates: int) -> None:
    if reading.skip("duplicate time", duplicates):
        reading.warnings.append(
            f"{duplicates:,} samples are duplicates of an earlier time; the first was kept. "
            "If the clock was put back, set `timezone`."
        )
    if len(gaps_s := steps_s[steps_s > 1.5 * period_s]):
        reading.warnings.append(
            f"The signal has gaps: {len(gaps_s):,}, the longest of {gaps_s.max():,.0f} s. The last "
            "value is held over short ones, and no episode spans a long one."
        )
