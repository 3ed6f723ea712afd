"""The columns of a log that hold its times, its batteries and its chargers."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..columns.numbers import read_hours, read_numbers, written_unit
from ..columns.roles import (
    TimeColumns,
    best,
    durations,
    given,
    numeric,
    time_columns,
    time_rank,
    undecided,
)
from ..options import ENERGY_UNITS, POWER_UNITS, DataFile, SessionsFile
from ..tables import vocabulary as words
from ..tables.column import Column
from ..tables.table import Table
from ..tables.vocabulary import Header


def find_times(
    table: Table, file: DataFile
) -> tuple[TimeColumns, TimeColumns, Column | None, bool]:
    """The plug-in, the plug-out or else the duration, and whether headers say which is which."""
    start, end = given(table, file, "plug_in"), given(table, file, "plug_out")
    (duration,) = given(table, file, "duration")[:1] or (None,)
    taken = (*start[-1:], *end[-1:], duration, *given(table, file, "stated_plug_out")[-1:])
    free = [m for m in time_columns(table) if m[-1] not in taken]

    def sided(side: str | None) -> list[TimeColumns]:
        return [m for m in free if (m[-1].header.side or m[0].header.side) == side]

    start = start or best(sided("start"), time_rank, "plug_in") or ()
    if not end and not duration:
        end = best(sided("end"), time_rank, "plug_out") or ()
        if not end or end[-1].header.matches(words.NOT_ACTUAL):
            duration = best(durations(table), time_rank, "duration")
            end = () if duration else end
    named = bool(start or end)
    unnamed = [m for m in sided(None) if not m[-1].header.matches(words.NOT_ACTUAL)]
    if len(unnamed) == 2 and not named:
        return unnamed[0], unnamed[1], None, False
    if not start and not free:
        raise InputError("no column holds a date and a time of day. Export both for each plug-in.")
    missing = ["plug_in"] * (not start) + ["plug_out"] * (not end and not duration)
    if missing and (len(missing) > 1 or len(unnamed) != 1):
        raise undecided(missing[0], [m[-1] for m in unnamed] if unnamed[1:] else table.columns)
    return start or unnamed[0], end or (() if duration else unnamed[0]), duration, True


def with_whole_days(stay_h: np.ndarray, table: Table, file: SessionsFile) -> np.ndarray:
    """Lengthen stays whose end has no date, where a duration shows that they span days.

    A shorter duration is that of the charging, and an hour more may be a change of the clocks.
    """
    named = [
        column
        for column in durations(table)
        if column.header.matches(words.DURATION) and not column.header.matches(words.NOT_ACTUAL)
    ]
    for column in named:
        try:
            hours = read_hours(column, table, file, file.duration_unit)
        except InputError as error:
            table.reading.warnings.append(f"Each stay was taken to be under a day, since {error}")
            continue
        if (longer := hours > stay_h + 1.5).any():
            stay_h = np.where(longer, hours, stay_h)
            table.reading.columns["duration"] = f"{column.name!r}, where it outlasts the end"
    return stay_h


class _Extra(NamedTuple):
    """An optional column of a log."""

    field: str  # in `SessionLog.extras`
    name: str  # a pattern for its header
    side: str | None
    units: Mapping[str, float]
    low: float  # the values that can be true
    high: float
    # Without a unit: the words that its header needs, and the usual median of its values.
    bare_name: str = ""
    usual: tuple[float, float] = (0, 1.5)


_PERCENT = {"%": 0.01}
_EXTRAS = {
    "initial_soc": _Extra("initial_soc", words.SOC, "start", _PERCENT, 0, 1),
    "final_soc": _Extra("demanded_soc", words.SOC, "end", _PERCENT, 0.01, 1),
    "capacity": _Extra(
        "capacity_kwh", words.CAPACITY, None, ENERGY_UNITS, 1, 2000, words.BATTERY, (4, 700)
    ),
    "power": _Extra("charge_kw", words.RATING, None, POWER_UNITS, 0.5, 4000, words.POWER, (1, 400)),
}


def read_extras(table: Table, file: DataFile) -> dict[str, np.ndarray]:
    """What the log says of batteries and chargers. Values that cannot be true become NaN."""
    extras = {}
    for role, extra in _EXTRAS.items():
        if not (columns := given(table, file, role) or _candidates(table, extra)):
            continue
        try:
            if len(columns) > 1:
                raise undecided(role, columns)
            values, unit = _read_extra(columns[0], extra, table, file, role in file.columns)
        except InputError as error:
            if role in file.columns:
                raise
            # These are optional, so an ambiguous column is left out rather than refused.
            table.reading.warnings.append(f"The log's {role} was not used, since {error}")
            continue
        extras[extra.field] = np.where(
            (values >= extra.low) & (values <= extra.high), values, np.nan
        )
        table.reading.columns[role] = repr(columns[0].name) + f", in {unit}" * bool(unit)
    return extras


def _candidates(table: Table, extra: _Extra) -> list[Column]:
    """The columns that are named for it. Those with a unit go before those without."""
    named = [
        column
        for column in numeric(table)
        if column.header.matches(extra.name) and not column.header.matches(words.NOT_ACTUAL)
    ]
    if extra.side:
        return [column for column in named if column.header.side == extra.side]
    other_units = ENERGY_UNITS | POWER_UNITS | _PERCENT
    return [c for c in named if Header(f"{c.name} {c.marks}").unit(extra.units)] or [
        c
        for c in named
        if c.header.matches(extra.bare_name)
        and not (c.header.unit(other_units) or c.matches(r"\b(k? ?va?|a|ah|amps?|factor)\b"))
    ]


def _read_extra(
    column: Column, extra: _Extra, table: Table, file: DataFile, is_given: bool
) -> tuple[np.ndarray, str | None]:
    """Its values in the simulation's unit, and the unit that they are written in."""
    if unit := written_unit(column, extra.units):
        scale = extra.units[unit]
        return scale * read_numbers(
            column, table, file, (extra.low / scale, extra.high / scale)
        ), unit
    values = read_numbers(column, table, file, (extra.low, extra.high))
    if extra.side:
        return (0.01 * values, "%") if (values > 1.5).any() else (values, None)
    if not (values > 0).any():
        return values, None
    median = float(np.median(values[values > 0]))
    for unit, scale in list(extra.units.items())[1::-1]:  # kW before W, and kWh before Wh
        if extra.usual[0] <= median * scale <= extra.usual[1]:
            return scale * values, f"{unit} (judged by its size)"
    if is_given:
        return values, None
    raise InputError(
        f"{column.name!r} names no unit, and its median of {median:g} suggests none. "
        "Write the unit in its header."
    )
