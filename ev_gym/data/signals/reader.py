"""From a table to the samples of a grid signal."""

import numpy as np

from ...support.errors import InputError
from ..columns.numbers import read_numbers, written_unit
from ..columns.roles import TimeColumns, given, highest, numeric, undecided
from ..columns.zones import Times
from ..kinds import holds_prices, kind_of_table
from ..options import ENERGY_UNITS, FREQUENCY_UNITS, POWER_UNITS, SHARE_UNITS, SignalFile
from ..prices.products import named_prices
from ..records import Reading, Signal
from ..series.layouts import with_a_row_for_each_value
from ..series.periods import Periods, period_of, period_starts, periods_of, report_gaps
from ..series.times import WrittenTimes, find_time, read_times
from ..tables import vocabulary as words
from ..tables.column import Column, listed
from ..tables.table import Table

_UNITS = FREQUENCY_UNITS | POWER_UNITS | SHARE_UNITS
_MOST_DEVIATION_HZ = 5


def signal_from(table: Table, file: SignalFile) -> Signal:
    table = with_a_row_for_each_value(table, file)
    time = find_time(table, file)
    columns = given(table, file, "up")[:1] + given(table, file, "down")[:1]
    columns = columns or (_find_value(table, file, time),)
    name = " less ".join(repr(column.name) for column in columns)
    values, unit = _read_values(columns, table, file)
    clock = read_times(table, file, time, values, dated=False)
    times = clock.on(file.timezone)

    usable = table.readable("time", time, times.utc_s, np.ones(len(values), bool))
    usable = table.readable("value", columns, values, usable)
    period_of(np.unique(times.utc_s[usable]))  # it refuses too few samples
    times = period_starts(times, time, table.reading)
    if unit in ENERGY_UNITS:
        _refuse_other_kinds(table)
        rows = _first_rows(times, usable)
        period = np.searchsorted(times.utc_s[rows], times.utc_s[usable])
        values = values.copy()
        values[usable] *= 3600 / _periods(times, clock, rows).lengths_s[period]
        name, unit = f"{name} as a mean power", unit[:-1]
    unit = unit or _guess_unit(columns[0], values[usable], table)
    usable &= _plausible_samples(columns[0], values, usable, unit, table.reading)
    table.reading.columns["value"] = f"{name}, in {unit}"

    if not file.columns.keys() - {"time"} and holds_prices(table):
        table.reading.warnings.append(
            f"{name} was read as a signal, but the file seems to hold prices. Give it as those, "
            "or confirm the value in `columns`."
        )

    rows = _first_rows(times, usable)
    time_s, periods = times.utc_s[rows], _periods(times, clock, rows)
    advice = "If the clock was put back, set `timezone`; if these are several series, `where`."
    report_gaps(table.reading, time_s, periods, usable.sum() - len(rows), advice)
    offset_s = (times.local_s - times.utc_s)[rows].round()
    lengths_s = None if (periods.covered_s == periods.usual_s).all() else periods.covered_s
    return Signal(
        time_s, offset_s, values[rows], unit, periods.usual_s, table.reading, lengths_s=lengths_s
    )


def _first_rows(times: Times, usable: np.ndarray) -> np.ndarray:
    """The first usable row of each time, in order of time."""
    return np.flatnonzero(usable)[np.unique(times.utc_s[usable], return_index=True)[1]]


def _periods(times: Times, clock: WrittenTimes, rows: np.ndarray) -> Periods:
    return periods_of(Times(times.local_s[rows], times.utc_s[rows]), clock.lengths_s[rows])


def _read_values(
    columns: tuple[Column, ...], table: Table, file: SignalFile
) -> tuple[np.ndarray, str | None]:
    """One column, or up less down; and the unit, if one is named."""
    units = {
        file.unit or written_unit(c, _UNITS, table) or written_unit(c, ENERGY_UNITS, table)
        for c in columns
    } - {None}
    if len(units) > 1:
        raise InputError(f"{listed(columns)} differ in their unit. Convert one of them.")
    unit = units.pop() if units else None
    unbounded = unit in POWER_UNITS | ENERGY_UNITS
    plausible = None if unbounded else (0, 100 / FREQUENCY_UNITS.get(unit or "", 1))
    values = [read_numbers(column, table, file, plausible) for column in columns]
    if len(columns) == 1:
        return values[0], unit
    # Operators leave blank the direction that was not called, and some write down as negative.
    blank = [column.cells.is_null().to_numpy() for column in columns]
    up, down = np.where(blank & ~np.all(blank, axis=0), 0, values)
    return up - (-down if np.nansum(down) < 0 else down), unit


def _find_value(table: Table, file: SignalFile, time: TimeColumns) -> Column:
    def rank(column: Column) -> tuple[int, ...]:
        matches = column.header.matches
        named = matches(words.SIGNAL) or bool(column.header.unit(_UNITS))
        counter = all(cell.isdigit() for cell in column.sample)
        return (
            not matches(words.NOT_ACTUAL),
            named,
            len(set(column.sample)) > 1,
            named or not counter,
        )

    candidates = given(table, file, "value") or [c for c in numeric(table) if c not in time]
    tied = highest(candidates, rank)
    if not tied or any(not column.cells.equals(tied[0].cells) for column in tied):
        _refuse_other_kinds(table)
        advice = " To net two directions, name them as up=NAME and down=NAME." * bool(tied)
        advice += " If it holds prices, give it as that instead." * bool(named_prices(table))
        raise InputError(f"{undecided('value', candidates or table.columns)}{advice}")
    return tied[0]


def _refuse_other_kinds(table: Table) -> None:
    """Refuse a log or prices, whose owner should not be asked for a signal's column or unit."""
    if (kind := kind_of_table(table)) != "signal":
        raise InputError(
            f"it seems to hold {kind}, so give it as that. If it is a signal, name its `unit`, "
            "and its value in `columns`."
        )


def _guess_unit(column: Column, values: np.ndarray, table: Table) -> str:
    low, high = np.percentile(values, [25, 75])
    for unit, scale in FREQUENCY_UNITS.items():
        if any(hz - 1 < low * scale and high * scale < hz + 1 for hz in (50, 60)):
            return unit
    if np.percentile(abs(values), 99) <= 1.01:
        return "Hz" if column.header.matches(f"({words.FREQUENCY})(?!.*reg)") else "pu"
    _refuse_other_kinds(table)
    choices = "mHz (a frequency's deviation)"
    if not column.header.matches(words.FREQUENCY) or column.header.matches(
        "reg|reserve|respon|control"
    ):
        choices += ", W, kW or MW (a power), or % (of the regulation capacity)"
    raise InputError(
        f"{column.name!r} names no unit, and its values, from {values.min():g} to "
        f"{values.max():g}, are neither a frequency nor within [-1, 1]. Set `unit` to {choices}."
    )


def _plausible_samples(
    column: Column, values: np.ndarray, usable: np.ndarray, unit: str, reading: Reading
) -> np.ndarray:
    """Which samples can be true. Loggers mark dropouts with 0 Hz or -999.

    Where most values are implausible, the unit is wrong.
    """
    scaled = values * _UNITS[unit]
    if unit in FREQUENCY_UNITS:
        nominal_hz = Signal.nominal_hz(scaled[usable])
        plausible = abs(scaled - nominal_hz) <= _MOST_DEVIATION_HZ
    else:
        plausible = abs(scaled) <= (1.5 if unit in SHARE_UNITS else 1e9)
    off = values[usable & ~plausible]
    if 2 * len(off) > usable.sum():
        raise InputError(f"{off[0]:g} in {column.name!r} is implausible in {unit}. Set `unit`.")
    if reading.skip("implausible value", len(off)):
        reading.warnings.append(
            f"{len(off):,} implausible values, such as {off[0]:g}, were skipped."
        )
    return plausible
