"""Tables with a column for each day or for each hour, turned into a row for each value."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from ..columns.roles import date_columns, time_columns
from ..options import DataFile
from ..tables import vocabulary as words
from ..tables.cells import kind_of
from ..tables.column import Column
from ..tables.table import Table
from ..tables.vocabulary import Header
from .numbered import counts_periods

# Words, a label, and more words: H1, Hour 3B, 00:30 or 00-01 (EUR/MWh).
_LABELLED = re.compile(
    r"(\D*)(\d{1,3}(?::\d\d){0,2}(?: ?[-\u2013] ?\d\d?(?::\d\d){0,2})?)(?:[abAB*]\b|\.0\b)?(\D*?)"
    r"(?: column \d+)?"
)
_NAMES_A_PERIOD = rf"^$|\b({words.HOUR}|h|p|q|uhr)\b|{words.PERIOD_NUMBER}|{words.PRICE}"


def with_a_row_for_each_value(table: Table, file: DataFile) -> Table:
    """`table` itself, unless it has such a layout and the user named no column of values."""
    if file.columns.keys() - {"time"}:
        return table
    return _from_days(table) or _from_hours(table) or table


def _from_days(table: Table) -> Table | None:
    """Each row is a time of day, as PJM publishes its signal."""
    days = [
        c for c in table.columns if c.kind == "number" and kind_of(c.name) in ("date", "datetime")
    ]
    within = [c for c in table.columns if c.kind == "clock" or counts_periods(c)]
    if not days or not within or date_columns(table):
        return None
    count = len(within[0].cells)
    dates = pl.Series([day.name for day in days]).gather(np.repeat(range(len(days)), count))
    columns = [
        Column("each column's date", dates),
        *(column.at(np.tile(np.arange(count), len(days))) for column in within),
        Column("value", pl.concat([day.cells for day in days])),
    ]
    _describe(table, days, "day")
    return replace(table, columns=columns, rows_a_day=count * (within[0].kind == "clock"))


def _from_hours(table: Table) -> Table | None:
    """Each row is a date."""
    groups: dict[tuple[str, str], dict[Column, str]] = defaultdict(dict)
    for column in table.columns:
        parts = _LABELLED.fullmatch(column.name)
        if parts and (column.kind == "number" or not column.sample):
            groups[parts[1].strip(), parts[3].strip()][column] = parts[2]
    (before, after), labels = max(
        groups.items(), key=lambda group: len(group[1]), default=(("", ""), {})
    )
    numbered = all(label.isdigit() for label in labels.values())
    dates = date_columns(table) if len(labels) >= (24 if numbered else 4) else []
    if not dates or not Header(before).matches(_NAMES_A_PERIOD):
        return None
    if any(time[-1] not in dates for time in time_columns(table)):
        return None
    texts, count = list(labels.values()), len(dates[0].cells)
    if numbered:
        name = "period" if len(texts) > 26 else "hour"
        name += " ending" * (name == "hour" and Header(before).matches(words.PERIOD_END))
    else:
        # A day that runs from 00:30 to midnight is labelled by the ends of its periods.
        texts[-1] = re.sub(r"^0?0(:00)+$", "24:00", texts[-1])
        ends = texts[-1].startswith("24:00") and not re.match("0?0:00", texts[0])
        name = "time" if not ends else "hour ending" if len(texts) in (24, 25) else "period end"
    rows, which = np.divmod(np.arange(count * len(texts)), len(texts))
    values = pl.concat([column.cells for column in labels]).gather(which * count + rows)
    present = values.is_not_null().to_numpy()  # most days have no 25th hour
    # Other numbers, such as the day's mean, are no part of the series.
    beside = [
        c
        for c in table.columns
        if c not in labels and (c in dates or c.kind is None or c.matches(words.IDENTIFIER))
    ]
    columns = [
        *(column.at(rows[present]) for column in beside),
        Column(name, pl.Series(texts).gather(which[present])),
        Column(_value_name(before, after), values.filter(present)),
    ]
    _describe(table, list(labels), "period of the day")
    return replace(table, columns=columns, inner=[])


def _value_name(before: str, after: str) -> str:
    return f"{before if Header(before).matches(words.PRICE) else 'value'} {after}".strip()


def _describe(table: Table, stacked: list[Column], each: str) -> None:
    reading, names = table.reading, {column.name for column in stacked}
    reading.columns["layout"] = (
        f"a column for each {each}, {stacked[0].name!r} to {stacked[-1].name!r}"
    )
    reading.names = [name for name in reading.names if name not in names]
