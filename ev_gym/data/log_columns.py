"""The columns of a log of charging sessions."""

import contextlib

import numpy as np

from ..support.errors import InputError
from . import vocabulary as words
from .numbers import read_numbers, written_unit
from .options import DURATION_UNITS, ENERGY_UNITS, POWER_UNITS, DataFile, SessionsFile
from .roles import Moment, best, given, moments, numeric, time_rank, undecided
from .table import Column, Table

_PLAUSIBLE_KWH = 0.05, 1000  # a median session
_SURELY_KWH, _SURELY_WH = 200, 1000


def find_times(table: Table, file: DataFile) -> tuple[Moment, Moment, Column | None, bool]:
    """Plug-in; plug-out, or else the duration; and whether a name told which time is which."""
    start, end = given(table, file, "plug_in"), given(table, file, "plug_out")
    (duration,) = given(table, file, "duration")[:1] or (None,)
    free = [m for m in moments(table) if m[-1] not in (*start[-1:], *end[-1:], duration)]

    def sided(side: str | None) -> list[Moment]:
        return [m for m in free if (m[-1].header.side or m[0].header.side) == side]

    start = start or best(sided("start"), time_rank, "plug_in") or ()
    if not end and not duration:
        end = best(sided("end"), time_rank, "plug_out") or ()
        if not end or end[-1].header.says(words.NOT_ACTUAL):
            duration = best(durations(table), time_rank, "duration")
            end = () if duration else end
    named = bool(start or end)
    unnamed = [m for m in sided(None) if not m[-1].header.says(words.NOT_ACTUAL)]
    if len(unnamed) == 2 and not named:
        return unnamed[0], unnamed[1], None, False
    if not start and not free:
        raise InputError("no column holds a date and a time of day. Export both for each plug-in.")
    wanting = ["plug_in"] * (not start) + ["plug_out"] * (not end and not duration)
    if wanting and (len(wanting) > 1 or len(unnamed) != 1):
        raise undecided(wanting[0], [m[-1] for m in unnamed] if unnamed[1:] else table.columns)
    return start or unnamed[0], end or (() if duration else unnamed[0]), duration, True


def durations(table: Table) -> list[Column]:
    return [
        column
        for column in table.columns
        if column.kind not in ("date", "moment")
        and not column.header.says(f"{words.MONEY}|category")
        and any(cell[0].isdigit() or cell[0] == "P" for cell in column.sample)
        and (
            column.header.says(words.DURATION)
            or (column.header.unit(DURATION_UNITS) and not column.header.side)
        )
    ]


def energies(table: Table) -> list[Column]:
    """The columns whose name or cells speak of a session's energy."""
    return [
        column
        for column in numeric(table)
        if (column.header.says(words.ENERGY) or written_unit(column.sampled(), ENERGY_UNITS))
        and not column.header.says(f"{words.CAPACITY}|{words.SOC}")
        and not column.header.side_of_meter
    ]


def read_energy_kwh(
    table: Table, file: SessionsFile, taken: list[Column]
) -> tuple[Column, np.ndarray]:
    def rank(column: Column) -> tuple[int, ...]:
        says, unit = column.header.says, column.header.unit(ENERGY_UNITS)
        actual = not says(words.NOT_ACTUAL) and any(cell.strip("0.,") for cell in column.sample)
        return actual, says(words.DELIVERED), says("total"), bool(unit), says(words.ENERGY)

    meters = {c.header.side_of_meter: c for c in numeric(table)}
    columns = list(given(table, file, "energy"))
    if not columns and (named := best(energies(table), rank, "energy")):
        columns = [named]
    elif not columns and {"start", "end"} <= meters.keys():
        columns = [meters["start"], meters["end"]]
    elif not columns:
        columns = [_only_measurement(table, taken)]

    unit = file.unit or written_unit(columns[-1], ENERGY_UNITS)
    scale = ENERGY_UNITS[unit or "kWh"]
    plausible = _PLAUSIBLE_KWH[0] / scale, _PLAUSIBLE_KWH[1] / scale
    *before, values = (
        read_numbers(c, table, file, None if columns[1:] else plausible) for c in columns
    )
    values = values - sum(before)
    name = " less ".join(repr(column.name) for column in reversed(columns))
    median = np.median(values[values > 0]) if (values > 0).any() else 1 / scale
    if unit is None and _SURELY_WH <= median <= _SURELY_WH * _SURELY_KWH:
        unit = "Wh"
        table.reading.warnings.append(
            f"{name} names no unit, and was read as Wh from its size. Set `unit` to confirm it."
        )
    elif not file.unit and not plausible[0] <= median <= (plausible[1] if unit else _SURELY_KWH):
        raise InputError(
            f"the median of {name} is {median:g}, which is implausible for a session in "
            f"{unit or 'kWh'}. Set `unit` to Wh, kWh or MWh."
        )
    table.reading.columns["energy"] = f"{name}, in {unit or 'kWh (judged by its size)'}"
    return columns[-1], values * ENERGY_UNITS[unit or "kWh"]


def _only_measurement(table: Table, taken: list[Column]) -> Column:
    other = f"{words.SOC}|{words.CAPACITY}|{words.DURATION}|{words.TIME}"
    free = [
        column
        for column in numeric(table)
        if column not in taken
        and not column.header.says(other)
        and not column.header.unit(POWER_UNITS)
    ]
    fractional = [c for c in free if not all(cell.isdigit() for cell in c.sample)]
    if len(found := fractional or free) != 1:
        raise undecided("energy", found or table.columns)
    table.reading.warnings.append(
        f"No header names the energy, so {found[0].name!r} was taken. Confirm it in `columns`."
    )
    return found[0]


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
            if column.header.says(pattern)
            and not column.header.says(words.NOT_ACTUAL)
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
