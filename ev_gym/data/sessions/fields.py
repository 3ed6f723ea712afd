"""The columns of a log that hold its times, its batteries and its chargers."""

import contextlib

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
from ..tables.table import Column, Table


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


def read_extras(table: Table, file: DataFile) -> dict[str, np.ndarray]:
    """What the log says of batteries and chargers. Values that cannot be true become NaN."""
    extras = {}
    for role, field, pattern, side, units, low, high in (
        ("initial_soc", "initial_soc", words.SOC, "start", {"%": 0.01}, 0, 1),
        ("final_soc", "demanded_soc", words.SOC, "end", {"%": 0.01}, 0.01, 1),
        ("capacity", "capacity_kwh", words.CAPACITY, None, ENERGY_UNITS, 1, 2000),
        ("power", "charge_kw", words.RATING, None, POWER_UNITS, 0.5, 4000),
    ):
        candidates = [
            column
            for column in numeric(table)
            if column.header.matches(pattern)
            and not column.header.matches(words.NOT_ACTUAL)
            and (column.header.side == side if side else column.header.unit(units))
        ]
        # These are optional, so a doubtful column is left out rather than refused.
        columns = given(table, file, role) or candidates
        if len(columns) != 1:
            continue
        with contextlib.suppress(*() if role in file.columns else (InputError,)):
            unit = written_unit(columns[0], units)
            scale = units[unit] if unit else 1
            values = read_numbers(columns[0], table, file, (low / scale, high / scale))
            if side and not unit and (values > 1.5).any():
                unit, scale = "%", 0.01
            values = values * scale
            extras[field] = np.where((values >= low) & (values <= high), values, np.nan)
            table.reading.columns[role] = repr(columns[0].name) + f", in {unit}" * bool(unit)
    return extras
