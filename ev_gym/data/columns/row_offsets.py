"""Offsets from UTC that a column gives to each row's time, as numbers or by naming a zone."""

import re
from collections.abc import Iterable

import numpy as np
import polars as pl

from ..options import DataFile, zone_names
from ..tables import vocabulary as words
from ..tables.column import Column
from ..tables.table import Table
from .roles import TimeColumns, given, highest
from .stated_zone import zone_in
from .timestamps import distinct
from .zones import localise, may_count_behind, spelt_offsets_s

_SUMMER_TIME = r"[ecmp]dt|aedt|[cew]est|mesz|bst"
_WINTER_TIME = r"[ecmp]st|aest|[cew]et|mez"
_MOST_ZONES = 1000


def zone_column(table: Table, file: DataFile, time: TimeColumns) -> Column | None:
    """The column or note with the zone of `time`. A start and an end may each have one."""
    side = time[-1].header.side or time[0].header.side or "start"
    found = highest(_zone_columns(table, file), lambda c: (c.header.side == side, _has_digits(c)))
    return found[0] if found else None


def _zone_columns(table: Table, file: DataFile) -> list[Column]:
    def gives_zones(column: Column) -> bool:
        matches = column.header.matches
        if not (matches(f"{words.TIMEZONE}|{words.OFFSET}") and column.sample):
            return False
        if column.kind == "number":  # an offset in MW, or a tariff's zone 2, is none
            is_signed = all(re.fullmatch(r"[-+](0\d|1[0-4])(00|30|45)", c) for c in column.sample)
            return matches("utc|gmt|zone|tz") and (is_signed or matches("offset"))
        return column.kind is None or matches("utc|gmt|zone|tz")

    named = given(table, file, "timezone")
    return list(named or filter(gives_zones, table.columns + table.notes))


def _has_digits(column: Column) -> bool:
    return any(re.search(r"\d", cell) for cell in column.sample)


def row_offsets_s(
    table: Table, file: DataFile, time: TimeColumns, written_s: np.ndarray, repeated: np.ndarray
) -> np.ndarray:
    """How far each of these times is ahead of UTC; NaN where no column says so."""
    unknown = np.full(len(written_s), np.nan)
    if not (column := zone_column(table, file, time)):
        return unknown
    texts, which = distinct(column.cells)
    if len(texts) > _MOST_ZONES:
        return unknown
    which = np.broadcast_to(which, written_s.shape)  # a note has one cell
    everywhere = {cell for c in _zone_columns(table, file) for cell in c.spellings(_MOST_ZONES)}
    # CET may stand for the clock that changes, unless the file writes CEST too.
    exact = all(_any_is(season, everywhere) for season in (_SUMMER_TIME, _WINTER_TIME))
    spelt_s = spelt_offsets_s(texts)
    is_fixed = [
        not np.isnan(each_s) and (exact or not _any_is(f"{_SUMMER_TIME}|{_WINTER_TIME}", [t]))
        for t, each_s in zip(texts, spelt_s, strict=True)
    ]
    zones = ["" if fixed else _zone_name(t) for t, fixed in zip(texts, is_fixed, strict=True)]
    lost = [t for t, fixed, z in zip(texts, is_fixed, zones, strict=True) if t and not (fixed or z)]
    if lost and file.timezone:
        _warn(
            table,
            f"{lost[0]!r:.60} in {column.name!r} is no known time zone, so those times may "
            "be off. Write a name such as Europe/Oslo, or an offset such as +01:00.",
        )
    by_name = column.header.matches(words.TIMEZONE) and not (any(is_fixed) or _has_digits(column))
    if by_name and len(set(zones) - {""}) < 2:
        return unknown  # one zone for the whole file, which `stated_zone` reads

    offset_s = np.where(is_fixed, spelt_s, np.nan)[which]
    if any(zones):
        by_zone = localise(written_s, unknown, pl.Series(zones).gather(which), repeated)
        offset_s = np.where(np.array(zones, bool)[which], written_s - by_zone.utc_s, offset_s)
    if column.kind == "number":  # it may have the opposite sign, which the site's zone shows
        site_s = written_s - localise(written_s, unknown, file.timezone, repeated).utc_s
        fits = [np.mean(sign * offset_s == site_s) > 0.5 for sign in (1, -1)]
        if fits[1] and not fits[0]:
            offset_s = -offset_s
        elif not fits[0] and may_count_behind(column) and (file.timezone or len(everywhere) > 1):
            _warn(
                table,
                f"{column.name!r} was read as minutes ahead of UTC, but some programs count them "
                "behind it. Write them as +01:00 to be sure.",
            )
    side = "of the end" if column.header.side == "end" else ""
    table.reading.columns[f"offset {side}".strip()] = repr(column.name)
    return offset_s.round()


def _any_is(pattern: str, texts: Iterable[str]) -> bool:
    return any(re.fullmatch(pattern, text.lower()) for text in texts)


def _zone_name(text: str) -> str:
    found = zone_in(text)
    return found[0] if found else text if text in zone_names() else ""


def _warn(table: Table, warning: str) -> None:
    """Once, though a log's start and its end both give cause."""
    table.reading.warnings += [warning] * (warning not in table.reading.warnings)
