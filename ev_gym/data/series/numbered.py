"""Times that are written as a date and numbers: an hour, an interval in it, a period of the day."""

import re

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..columns.roles import TimeColumns, date_columns, highest
from ..columns.timestamps import counts_time
from ..records import Reading
from ..tables import vocabulary as words
from ..tables.column import Column, listed
from ..tables.table import Table

_PERIODS_AN_HOUR = (1, 2, 4, 6, 12)
_PASS = "[abxABX*]"  # through the repeated hour, as in 3A and 3B, or 02X
_TRUE = r"(?i)^(y|yes|true|t|1)$"


def counts_periods(column: Column) -> bool:
    """Whether it numbers hours, periods or minutes."""
    numbers = f"{words.HOUR_NUMBER}|{words.PERIOD_NUMBER}|{words.MINUTE_NUMBER}"
    return column.header.matches(numbers) and _holds_whole_numbers(column)


def _holds_whole_numbers(column: Column) -> bool:
    # "Hour ending 02:00" is a label too: the autumn has it twice, though no clock shows it twice.
    ending = column.header.matches(words.HOUR_NUMBER) and column.header.matches(words.PERIOD_END)
    pattern = rf"\d{{1,3}}([.,]0+|{_PASS})?" + r"|(0?[1-9]|1\d|2[0-5]):00(:00)?" * ending
    return bool(column.sample) and all(re.fullmatch(pattern, cell) for cell in column.sample)


def numbered_time(table: Table, date: Column | None = None) -> TimeColumns:
    """A date, and the columns that number the periods of its day; or nothing."""
    dates = highest(
        [c for c in date_columns(table) if date in (None, c)],
        lambda c: (not c.header.matches(words.NOT_ACTUAL), c.header.side != "end"),
    )
    numbers = [column for column in table.columns if counts_periods(column)]
    hours = [column for column in numbers if column.header.matches(words.HOUR_NUMBER)]
    # A column such as "Interval", if it never changes, is the periods' length.
    parts = [c for c in numbers if c not in hours and len(c.spellings(2)) > 1]
    if not hours:
        parts = [column for column in parts if not column.header.matches(words.MINUTE_NUMBER)]
    if not dates or len(hours) > 1 or len(parts) > 1 or not (hours or parts):
        return ()
    if any(not other.cells.equals(dates[0].cells) for other in dates[1:]):
        return ()
    return dates[0], *hours, *parts


def is_numbered(time: TimeColumns) -> bool:
    if len(time) != 2:
        return len(time) > 2
    return (time[1].kind == "number" and not counts_time(time[1])) or counts_periods(time[1])


def is_repeat_flag(column: Column) -> bool:
    """Whether it marks the second pass through the hour that the clock repeats in autumn."""
    cells = column.spellings(3)
    is_flag = all(re.match(rf"{_TRUE}|^(n|no|false|f|0)$", cell) for cell in cells)
    return is_flag and (column.header.matches(words.REPEATED_HOUR) or column.kind is None)


def flagged(flag: Column) -> np.ndarray:
    return flag.cells.str.contains(_TRUE).fill_null(False).to_numpy()


def period_indices(numbers: TimeColumns, reading: Reading) -> tuple[np.ndarray, int]:
    """Each row's period of the day, counted from 0; and how many periods a day has."""
    if len(numbers) > 2:
        raise InputError(
            f"it is unclear how {listed(numbers)} make a time of day. Name a date and then a time "
            "of day, a period of the day, or an hour and the interval within it."
        )
    first, last = numbers[0], numbers[-1]
    parts = _whole_numbers(last)
    if len(numbers) == 1 and not first.header.matches(words.PERIOD_NUMBER):
        if first.header.matches(words.HOUR_NUMBER) or np.nanmax(parts) <= 25:
            return _hours(first, reading), 24
    elif len(numbers) == 2 and last.header.matches(words.MINUTE_NUMBER):
        step = int(np.gcd.reduce(np.r_[parts[~np.isnan(parts)], 60].astype(int)))
        parts = parts - step * (np.nanmax(parts) == 60)  # they mark ends
        return (60 * _hours(first, reading) + parts) / step, 1440 // step
    from_one = bool(np.nanmin(parts) > 0)
    parts, count = parts - from_one, int(np.nanmax(parts)) + 1 - from_one
    if len(numbers) == 2 and count in _PERIODS_AN_HOUR:
        return count * _hours(first, reading, from_one) + parts, 24 * count
    if last.header.matches(words.HALF_HOUR_NUMBER) and count <= 50:
        return parts, 48
    # A day on which the clocks change has 23 or 25 hours.
    for each in _PERIODS_AN_HOUR:
        if 23 * each <= count <= 25 * each:
            return parts, 24 * each
    raise InputError(
        f"{last.name!r} counts {count} periods, so it is unclear how long each is. Give at least "
        "one whole day, or write the times of day, as 13:30."
    )


def _whole_numbers(column: Column) -> np.ndarray:
    digits = column.cells.str.extract(rf"^(\d{{1,3}})([.,]0+|:00|:00:00|{_PASS})?$", 1)
    if 2 * digits.count() <= column.cells.count() or not digits.count():
        raise _no_hours(column)
    return digits.cast(pl.Float64, strict=False).to_numpy()


def _hours(column: Column, reading: Reading, from_one: bool = False) -> np.ndarray:
    """The hour of the day at which each numbered hour starts."""
    hours = _whole_numbers(column)
    present = np.unique(hours[~np.isnan(hours)])
    if present[-1] > 25 or (present[0] == 0 and present[-1] > 24) or {0, 24} <= set(present):
        raise _no_hours(column)
    if column.header.matches(words.PERIOD_END):
        return hours - np.diff(present).min(initial=24 if present[1:].size else 1)
    if present[0] == 0 or column.header.matches(words.PERIOD_START):
        return hours - (present[-1] >= 24)
    if present[-1] < 24 and not from_one:
        reading.warnings.append(
            f"{column.name!r} has neither hour 0 nor hour 24, and was taken to count from 0. "
            "If hour 1 starts at midnight, name the column 'Hour ending'."
        )
        return hours
    return hours - 1


def _no_hours(column: Column) -> InputError:
    return InputError(
        f"{column.name!r} holds neither times of day nor whole hours, from 0 to 23 or from 1 "
        "to 24. Write them as 13:30, or name another in `columns`."
    )
