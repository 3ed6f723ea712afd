"""Columns of dates and times, and their order of day and month."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..options import DURATION_UNITS, DataFile
from ..records import hours_of
from ..tables.cells import (
    CLOCK_PART,
    RESPELLINGS,
    Date,
    kind_of,
    parse_clock,
    parse_date,
    parse_offset_s,
)
from ..tables.column import Column
from ..tables.vocabulary import (
    END,
    ENERGY,
    HOUR_STAMP,
    IDENTIFIER,
    METER,
    PERIOD_END,
    SIGNAL,
    START,
    TIME,
    UTC,
)

DAY_S = 86_400
_EXCEL_DAYS_TO_1970 = 25_569
_COMPACT_DATE = r"20[0-4]\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SWAP_WARNING = (
    "Day and month look swapped wherever the day is 12 or less, as a spreadsheet leaves "
    "them. The dates were read as written; set `swap_day_month` to swap them back."
)


@dataclass
class Timestamps:
    """A column of times as written, before the order of day and month is settled."""

    dates: list[Date | None]  # each spelling once
    which: np.ndarray  # for each row, an index into `dates`
    clock_s: np.ndarray
    offset_s: np.ndarray  # from UTC; NaN where none is written

    @property
    def in_utc(self) -> bool:
        return bool((self.offset_s == 0).any() and not np.nansum(abs(self.offset_s)))

    def written_s(self, order: str = "ymd", swapped: bool = False) -> np.ndarray:
        days_s = np.array([_midnight_s(date, order, swapped) for date in self.dates])
        return days_s[self.which] + self.clock_s


def counts_time(column: Column) -> bool:
    """Whether a column of numbers holds Unix times, spreadsheet days or dates such as 20240131."""
    if column.kind != "number":
        return False
    typical = _typical(_as_floats(column.sampled.cells))
    if column.header.matches(HOUR_STAMP):
        return typical > 30_000
    if column.header.matches(f"{TIME}|{START}|{END}") and not column.header.matches(
        f"{METER}|{ENERGY}|wh"
    ):
        in_days = 30_000 < typical < 60_000 and not column.header.unit(DURATION_UNITS)
        return typical > 3e8 or in_days or 1.99e7 < typical < 2.1e7
    # Dates such as 20240131 show what they are, in whatever language the header is.
    if all(re.fullmatch(_COMPACT_DATE, cell) for cell in column.sample):
        return not column.header.matches(f"{METER}|{ENERGY}|{IDENTIFIER}|{SIGNAL}|wh?\\b")
    return column.name.startswith("column ") and typical > 1e9


def _typical(counts: np.ndarray) -> float:
    positive = counts[np.isfinite(counts) & (counts > 0)]
    return float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 1.0


def read_timestamps(
    columns: Sequence[Column], utc: bool = False, headers: Sequence[Column] = ()
) -> Timestamps:
    """Read one column, or a date's column and that of its time of day.

    An offset from UTC is looked for in their names, or in those of `headers` if given.
    """
    headers = headers or columns
    first = last = _read_column(columns[0])
    if columns[1:]:
        last = _read_column(_as_clock(columns[1]))
    offset_s = last.offset_s
    if ahead := re.search(r"(?i)(utc|gmt) ?[-+]\d[\d:]*", " ".join(c.name for c in headers)):
        offset_s = np.nan_to_num(offset_s, nan=parse_offset_s(ahead[0]))
    elif utc or any(column.header.matches(UTC) for column in headers):
        offset_s = np.nan_to_num(offset_s)
    return Timestamps(first.dates, first.which, last.clock_s, offset_s)


def _as_clock(column: Column) -> Column:
    """Whole hours as times of day. Any other column stays as it is."""
    if column.kind != "number" or counts_time(column):
        return column
    hours = _as_floats(column.cells)
    present = hours[~np.isnan(hours)]
    if not len(present) or not np.isin(present, range(25)).all() or {0, 24} <= set(present):
        raise InputError(
            f"{column.name!r} holds neither times of day nor whole hours, from 0 to 23 or from 1 "
            "to 24. Write them as 13:30, or name another in `columns`."
        )
    # Counted from 1, the first hour begins at midnight.
    hours = hours - (present.max() == 24 and not column.header.matches(PERIOD_END))
    return Column(column.name, pl.Series(hours).cast(pl.Int8, strict=False).cast(pl.String) + ":00")


def _read_column(column: Column) -> Timestamps:
    cells = column.cells
    if any(re.match(pattern, cell) for pattern, _ in RESPELLINGS for cell in column.sample):
        for pattern, usual in RESPELLINGS:
            cells = cells.str.replace(pattern, usual.replace("{", "${"))
    if column.kind == "number" and not all(map(parse_date, column.sample)):
        return _from_counts(_as_floats(cells))
    clock = cells.str.extract(CLOCK_PART, 0)
    days, which_day = distinct(cells.str.replace(CLOCK_PART, ""))
    clocks, which_clock = distinct(clock)
    # A date alone means midnight, unless it lost the time that a pair of columns should give it.
    alone_s = 0.0 if column.kind in ("date", "datetime", "number") else np.nan
    clock_s, offset_s = _parse_clocks(clocks, alone_s)[which_clock].T
    # In 00:00-00:15, what looks like an offset moves with the clock: it is the interval's end.
    lengths_s = ((-offset_s - clock_s) % DAY_S)[offset_s <= 0]
    if (
        len(np.unique(offset_s[offset_s <= 0])) > 2
        and np.mean(lengths_s == np.median(lengths_s)) > 0.8
    ):
        offset_s = np.full(len(clock_s), np.nan)
    epoch = Date((1970, 1, 1), ("ymd",))
    dates = [epoch if column.kind == "clock" else parse_date(text) for text in days]
    return Timestamps(dates, which_day, clock_s, offset_s)


def _parse_clocks(texts: list[str], empty_s: float) -> np.ndarray:
    """A row for each text: the seconds since midnight, and the offset from UTC."""
    parsed = np.full((len(texts), 2), np.nan)
    # A large log has all 86,400 times of the usual form, which Polars reads faster than Python.
    usual = pl.Series(texts, dtype=pl.String).str.extract(r"^(\d\d:\d\d:[0-5]\d)$")
    parsed[:, 0] = usual.str.to_time("%H:%M:%S", strict=False).cast(pl.Int64).to_numpy() / 1e9
    for index in np.flatnonzero(np.isnan(parsed[:, 0])):
        text = texts[index]
        parsed[index] = (parse_clock(text) or np.nan) if text else (empty_s, np.nan)
    return parsed


def distinct(cells: pl.Series) -> tuple[list[str], np.ndarray]:
    """Each spelling once, so that it is parsed once; and each row's index among them."""
    cells = cells.fill_null("")
    texts = cells.unique().sort()
    return texts.to_list(), cells.cast(pl.Enum(texts)).to_physical().to_numpy().astype(int)


def _as_floats(cells: pl.Series) -> np.ndarray:
    return cells.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()


def _from_counts(counts: np.ndarray) -> Timestamps:
    typical = _typical(counts)
    if typical < 1e6:  # days as a spreadsheet counts them, on the local clock
        seconds, offset_s = ((counts - _EXCEL_DAYS_TO_1970) * DAY_S).round(), np.nan
    else:  # Unix time, in s, ms, us or ns
        seconds, offset_s = counts / 1000 ** np.round(np.log10(typical / 1e9) / 3), 0.0
    seconds = np.where((seconds > 0) & (seconds < 1e10), seconds, np.nan)
    days, which = np.unique(np.nan_to_num(seconds // DAY_S), return_inverse=True)
    dates = (datetime.date(1970, 1, 1) + datetime.timedelta(day) for day in days)
    spelt: list[Date | None] = [Date((d.year, d.month, d.day), ("ymd",)) for d in dates]
    return Timestamps(spelt, which, seconds % DAY_S, np.full(len(counts), offset_s))


def _midnight_s(date: Date | None, order: str, swapped: bool) -> float:
    if date is None:
        return np.nan
    parts = dict(zip(date.orders[0] if len(date.orders) == 1 else order, date.parts, strict=True))
    year, month, day = parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"]
    if swapped and day <= 12:
        month, day = day, month
    try:
        return 3600 * hours_of(datetime.date(year, month, day)) if 1970 <= year < 2200 else np.nan
    except ValueError:
        return np.nan


def settle_order(
    columns: Sequence[Column],
    stamps: Sequence[Timestamps],
    file: DataFile,
    implausibility: Callable[[str], float],
) -> str:
    """The order of day and month that reads the most dates, or else the most plausible one."""
    dates = [date for each in stamps for date in each.dates if date and len(date.orders) > 1]
    if file.date_order or not dates:
        return file.date_order or "ymd"
    readings = {
        order: np.array([_midnight_s(date, order, False) for date in dates])
        for order in max((date.orders for date in dates), key=len)
    }
    example = next(
        (cell for column in columns for cell in column.sample if kind_of(cell) != "clock"), ""
    )
    orders = _least(list(readings), lambda order: np.isnan(readings[order]).sum())
    if len(orders) > 1 and "." in example[:6]:  # nobody puts the month first with dots
        return orders[0]
    orders = _least(orders, implausibility)
    if any(not np.array_equal(readings[orders[0]], readings[o], equal_nan=True) for o in orders):
        choices = " or ".join(f"{order} ({ORDER_NAMES[order]})" for order in orders)
        raise InputError(f"dates such as {example!r} are ambiguous. Set `date_order` to {choices}.")
    return orders[0]


def _least(orders: list[str], cost: Callable[[str], float]) -> list[str]:
    costs = [np.nan_to_num(cost(order)) for order in orders]  # NaN where no time is readable
    return [order for order, each in zip(orders, costs, strict=True) if each == min(costs)]


def describe_times(columns: Sequence[Column], stamps: Timestamps, order: str, zones: object) -> str:
    notes = [" + ".join(repr(column.name) for column in columns)]
    if any(date and len(date.orders) > 1 for date in stamps.dates):
        notes.append(ORDER_NAMES[order])
    if zones is not None:
        notes.append(f"on the clock of {zones if isinstance(zones, str) else 'its time zone'}")
    elif stamps.in_utc:
        notes.append("on the UTC clock (set `timezone` for the local one)")
    return ", ".join(notes)
