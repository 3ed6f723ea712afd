"""The column of a log that holds each session's energy, and its unit."""

from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..columns.numbers import read_numbers, written_unit
from ..columns.roles import given, highest, numeric, undecided
from ..options import DURATION_UNITS, ENERGY_UNITS, POWER_UNITS, SessionsFile
from ..tables import vocabulary as words
from ..tables.column import Column, listed
from ..tables.table import Table

_PLAUSIBLE_KWH = 0.05, 1000  # a median session
_SURELY_KWH, _SURELY_WH = 200, 1000
_COMPARED_ROWS = 2000


def energies(table: Table) -> list[Column]:
    """The columns whose name or cells name a session's energy."""
    return [
        column
        for column in _measurements(table)
        if (column.header.matches(words.ENERGY) or written_unit(column.sampled, ENERGY_UNITS))
        and not column.header.side_of_meter
    ]


def read_energy_kwh(
    table: Table, file: SessionsFile, taken: list[Column]
) -> tuple[Column, np.ndarray]:
    meters = {
        c.header.side_of_meter: c
        for c in _measurements(table)
        if c.header.matches(f"{words.METER}|{words.ENERGY}|wh\\b")
        or not (c.header.matches(words.TIME) or c.header.unit(DURATION_UNITS | POWER_UNITS))
    }
    metered = {"start", "end"} <= meters.keys()
    columns, unit = list(given(table, file, "energy")), None
    if columns and not file.unit and _has_other_unit(columns[-1]):
        raise InputError(
            f"{columns[-1].name!r} is not energy in Wh, kWh or MWh. "
            "Convert it, or name another in `columns`, as energy=NAME."
        )
    if not columns and (named := _of_whole_sessions(table, file, metered)):
        column, unit = _most_exact(named, table, file)
        columns = [column]
    elif not columns and metered:
        columns = [meters["start"], meters["end"]]
    elif not columns:
        columns = [_only_measurement(table, taken)]

    unit = file.unit or written_unit(columns[-1], ENERGY_UNITS, table) or unit
    plausible = _plausible(unit)
    *before, values = (
        read_numbers(c, table, file, None if columns[1:] else plausible) for c in columns
    )
    values = values - sum(before)
    name = " less ".join(repr(column.name) for column in reversed(columns))
    median = _median(values) or 1 / ENERGY_UNITS[unit or "kWh"]
    if unit is None and _SURELY_WH <= median <= _SURELY_WH * _SURELY_KWH:
        unit = "Wh"
        table.reading.warnings.append(
            f"{name} names no unit, and was read as Wh from its size. Set `unit` to confirm it."
        )
    elif not file.unit and not plausible[0] <= median <= (plausible[1] if unit else _SURELY_KWH):
        raise InputError(
            f"the median of {name} is {median:g}, which is implausible for a session in "
            f"{unit or 'kWh'}. Set `unit` to Wh, kWh or MWh; or, if it is no session's energy, "
            "name that in `columns`."
        )
    table.reading.columns["energy"] = f"{name}, in {unit or 'kWh (judged by its size)'}"
    return columns[-1], values * ENERGY_UNITS[unit or "kWh"]


def _of_whole_sessions(table: Table, file: SessionsFile, metered: bool) -> list[Column]:
    """The energies that are neither given back, nor a share, nor a running total."""
    named = energies(table)
    whole = [c for c in named if not c.header.matches(f"{words.RETURNED}|{words.PART_OR_SUM}")]
    if len(whole) > 1:
        heads = {c: Column(c.name, c.cells.head(_COMPARED_ROWS - 1)) for c in whole}
        kwh = {column: _sample(head, table, file).kwh for column, head in heads.items()}
        return [c for c in whole if not any(_adds_up(kwh[c], each) for each in kwh.values())]
    if whole or metered or not named:
        return whole
    if len(named) > 1 or named[0].header.matches(words.RETURNED):
        raise InputError(
            f"none of {listed(named)} seems to be all that a session charged. If one is, name it "
            "in `columns`, as energy=NAME."
        )
    table.reading.warnings.append(
        f"{named[0].name!r} was taken as all that each session charged, but may be a share or a "
        "running total. Confirm it in `columns`."
    )
    return named


def _adds_up(total: np.ndarray, parts: np.ndarray) -> bool:
    """Whether `total` grows by `parts` from row to row, whichever way the rows are sorted."""
    steps = np.diff(total)
    return len(steps) > 1 and any(
        np.mean((each > 0) & np.isclose(growth, each, rtol=0.02)) > 0.5
        for growth, each in ((steps, parts[1:]), (-steps, parts[:-1]))
    )


def _measurements(table: Table) -> list[Column]:
    other = f"{words.CAPACITY}|{words.SOC}|{words.DISTANCE}|{words.FOREIGN_UNIT}"
    return [column for column in numeric(table) if not column.matches(other)]


def _has_other_unit(column: Column) -> bool:
    return column.matches(words.FOREIGN_UNIT) and not written_unit(column.sampled, ENERGY_UNITS)


def _plausible(unit: str | None) -> tuple[float, float]:
    scale = ENERGY_UNITS[unit or "kWh"]
    return _PLAUSIBLE_KWH[0] / scale, _PLAUSIBLE_KWH[1] / scale


def _median(values: np.ndarray) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else 0


def _rank(column: Column) -> tuple[int, ...]:
    matches, unit = column.header.matches, column.header.unit(ENERGY_UNITS)
    actual = not matches(words.NOT_ACTUAL) and any(cell.strip("0.,") for cell in column.sample)
    # Beside such a column, a total is the charger's.
    per_session = matches("session|transaction|ladevorgang|since plugged")
    return (
        actual,
        matches(words.DELIVERED),
        per_session,
        matches("total"),
        bool(unit),
        matches(words.ENERGY),
    )


class _Sample(NamedTuple):
    """Some rows of a column, to compare it with another."""

    kwh: np.ndarray
    step_kwh: float  # what it is rounded to
    unit: str
    names_unit: bool

    def differs(self, other: "_Sample") -> bool:
        """Whether the two differ by more than rounding, or in which rows have a value."""
        step_kwh = max(self.step_kwh, other.step_kwh)
        close = abs(self.kwh - other.kwh) < 0.999 * step_kwh
        return np.mean(close | (np.isnan(self.kwh) & np.isnan(other.kwh))) < 0.99


def _sample(column: Column, table: Table, file: SessionsFile) -> _Sample:
    rows = Column(column.name, column.cells.gather_every(len(column.cells) // _COMPARED_ROWS + 1))
    try:
        written = written_unit(rows, ENERGY_UNITS)
        values = read_numbers(rows, table, file, _plausible(written))
    except InputError:  # it matters only if this column is the one to read
        written, values = None, np.full(len(rows.cells), np.inf)
    unit = written or ("Wh" if _median(values) > _SURELY_KWH else "kWh")
    kwh = (values * ENERGY_UNITS[unit]).clip(-1e9, 1e9)
    decimals = next((d for d in range(6) if not (abs(kwh - kwh.round(d)) > 1e-9).any()), 6)
    return _Sample(kwh, 10.0**-decimals, unit, bool(written))


def _most_exact(named: list[Column], table: Table, file: SessionsFile) -> tuple[Column, str | None]:
    """The best-named column, or one that has the same values with more digits.

    The second result is its unit, if any of the columns that agree names one.
    """
    first, *tied = highest(named, _rank)
    samples = {c: _sample(c, table, file) for c in named if _rank(c)[0] == _rank(first)[0]}
    alike = [
        first,
        *(c for c in samples if c is not first and not samples[c].differs(samples[first])),
    ]
    if any(column not in alike for column in tied):
        raise undecided("energy", [first, *tied])
    # A `unit` that was given for one of them must not be applied to another.
    fitting = [column for column in alike if file.unit in (None, samples[column].unit)] or [first]
    exact = min(fitting, key=lambda column: samples[column].step_kwh)
    return exact, samples[exact].unit if any(samples[c].names_unit for c in alike) else None


def _only_measurement(table: Table, taken: list[Column]) -> Column:
    free = [
        column
        for column in _measurements(table)
        if column not in taken
        and not column.header.matches(f"{words.DURATION}|{words.TIME}|{words.OFFSET}")
        and not column.header.unit(POWER_UNITS)
        and not words.Header(column.marks).unit(POWER_UNITS | DURATION_UNITS)
    ]
    if not free:
        raise InputError(
            f"no column holds an energy, out of {listed(table.columns)}. Export the kWh of each "
            "session; or, if one does, name it in `columns`, as energy=NAME."
        )
    if len(free) > 1:
        raise undecided("energy", free)
    table.reading.warnings.append(
        f"No header names the energy, so {free[0].name!r} was taken. Confirm it in `columns`."
    )
    return free[0]
