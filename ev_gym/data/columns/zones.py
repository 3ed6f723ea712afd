"""Converting between UTC and local time."""

import datetime
import re
import zoneinfo
from typing import NamedTuple

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..options import DataFile, zone_names
from ..tables import vocabulary as words
from ..tables.cells import parse_offset_s
from ..tables.column import Column
from ..tables.table import Table
from .roles import given
from .timestamps import Timestamps, distinct

# One name; or for each row a name, or the seconds ahead of UTC.
Zones = str | pl.Series | np.ndarray | None

# One zone for each local time at which clocks change. Only that time matters, not the offset.
CHANGING_CLOCKS = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
UTC_WARNING = (
    "The times are in UTC, so the hours of the day may be off by the site's offset. "
    "Set `timezone` to the site's, such as America/New_York, or to UTC."
)
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


class Times(NamedTuple):
    """Seconds from 1970, NaN where unreadable. Without any zone, the two are equal."""

    local_s: np.ndarray
    utc_s: np.ndarray


def says_utc(table: Table) -> bool:
    """Whether a column of zones, a note or a title says that the stamps are in UTC."""
    titled = r"(?i)\b(times?|timestamps|time ?zone)\W+(are )?(in )?utc\b(?! ?[-+]\d)"
    return any(re.search(titled, title) for title in table.titles) or any(
        _is_utc(c) for c in table.columns + table.notes if c.header.matches(words.TIMEZONE)
    )


def _is_utc(column: Column) -> bool:
    cells = column.spellings(5)
    return bool(cells) and all(re.fullmatch(r"(?i)(etc/)?(utc|gmt)|z", cell) for cell in cells)


def find_zones(table: Table, file: DataFile, start: Timestamps) -> Zones:
    """The site's zone: the option, a column of names or, for times in UTC, a column of offsets."""
    if file.timezone:
        return file.timezone
    named = given(table, file, "timezone")
    columns = named or [
        c
        for c in table.columns
        if c.sample and c.header.matches(f"{words.TIMEZONE}|{words.OFFSET}")
    ]
    for column in columns:
        if any(re.search("/.*[a-z]", cell) for cell in column.sample) and not _is_utc(column):
            table.reading.columns["timezone"] = repr(column.name)
            return column.cells
    for column in sorted(columns, key=lambda column: column.header.side == "end"):
        # A field that says "UTC" throughout describes the stamps, not the site.
        if start.in_utc and np.nan_to_num(offset_s := _offsets_s(column, table)).any():
            table.reading.columns["timezone"] = f"{column.name!r}, as offsets from UTC"
            return offset_s
    # Offsets and abbreviations beside local times leave the clock as it is written.
    is_name = named and np.isnan(spelt_offsets_s(named[0].spellings(100))).all()
    return named[0].cells if is_name else None


def _offsets_s(column: Column, table: Table) -> np.ndarray:
    if may_count_behind(column):
        table.reading.warnings.append(
            f"{column.name!r} was read as minutes ahead of UTC, but some programs count them "
            "behind it. Set `timezone` to be sure."
        )
    texts, which = distinct(column.cells)
    return spelt_offsets_s(texts)[which]


def spelt_offsets_s(texts: list[str]) -> np.ndarray:
    """How far each of -04:00, UTC+2, CEST, 5.5 or 7200 is ahead of UTC; or NaN."""
    counts, scale_s = _counts(texts)
    spelt_s = [parse_offset_s(f"+{text}" if text[:1].isdigit() else text) for text in texts]
    offsets_s = np.where(np.isnan(counts), spelt_s, scale_s * counts)
    return np.where((abs(offsets_s) <= 14 * 3600) & (offsets_s % 900 == 0), offsets_s, np.nan)


def may_count_behind(column: Column) -> bool:
    """Whether it holds minutes that may have the opposite sign, as JavaScript's do."""
    return _counts(column.spellings(100))[1] == 60 and not column.header.matches(words.UTC)


def _counts(texts: list[str]) -> tuple[np.ndarray, int]:
    """The offsets that are plain numbers, and the seconds in their unit."""
    if any(re.fullmatch(r"[-+]0\d{3}|[-+]1[0-4](00|30|45)", text) for text in texts):
        return np.full(len(texts), np.nan), 1  # hours and minutes, as in +1000
    counts = [float(t) if re.fullmatch(r"[-+]?(0|[1-9]\d*)(\.\d+)?", t) else np.nan for t in texts]
    largest = np.nan_to_num(np.abs(counts)).max(initial=0)
    # No zone is over 14 h away, so the size tells hours from minutes and from seconds.
    return np.array(counts), 3600 if largest <= 14 else 60 if largest <= 14 * 60 else 1


def localise(
    written_s: np.ndarray,
    offset_s: np.ndarray,
    zones: Zones,
    repeated: np.ndarray,
    written_zone: str | None = None,
) -> Times:
    """Convert times as written to UTC, and to the site's clock in `zones`.

    A time without an offset is in `written_zone`, or else on the site's clock. `repeated` marks
    the rows to take as the second pass through an hour that the clock repeats.
    """
    if written_zone and not (isinstance(zones, str) and zones == written_zone):
        offset_s = written_s - localise(written_s, offset_s, written_zone, repeated).utc_s
    stated = ~np.isnan(offset_s)
    usual_s = np.median(offset_s[stated]) if stated.any() else 0
    local_s, utc_s = written_s.copy(), written_s - np.where(stated, offset_s, usual_s)
    if zones is None:
        return Times(local_s, utc_s)
    if isinstance(zones, np.ndarray):
        return Times(np.where(stated, utc_s + np.nan_to_num(zones), local_s), utc_s)
    names, which = ([zones], 0) if isinstance(zones, str) else distinct(zones)
    for index, name in enumerate(names):
        if not name:
            continue
        if name not in zone_names():
            raise InputError(f"{name!r} is no time zone. Set `timezone` to one, as Europe/Oslo.")
        zone, rows = zoneinfo.ZoneInfo(name), (which == index) & ~np.isnan(written_s)
        local_s[rows & stated] = _shifted(utc_s[rows & stated], zone, None)
        for fold in (0, 1):
            naive = rows & ~stated & (repeated == fold)
            utc_s[naive] = _shifted(local_s[naive], zone, fold)
    return Times(local_s, utc_s)


def uneven_steps(written_s: np.ndarray, zone: str | None) -> int:
    """How many steps between these local times differ from the usual one, if they are in `zone`."""
    written_s = np.sort(written_s[~np.isnan(written_s)])
    steps_s = np.diff(written_s, prepend=written_s[:1] - 1)
    if not len(rising_s := steps_s[1:][steps_s[1:] > 0]):
        return 0
    if (period_s := np.quantile(rising_s, 0.5, method="lower")) > 3600:
        return 0  # blocks of several hours follow the clock
    times = localise(written_s, np.full(len(written_s), np.nan), zone, steps_s == 0)
    return int(np.sum(abs(np.diff(np.sort(times.utc_s)) - period_s) > 1e-3))


def _shifted(seconds: np.ndarray, zone: zoneinfo.ZoneInfo, fold: int | None) -> np.ndarray:
    """From UTC to the zone's clock; or, given a `fold`, back. Offsets change on quarter hours."""
    quarters, which = np.unique(seconds // 900, return_inverse=True)
    # Not by `fromtimestamp`, which on Windows refuses times before 1970.
    instants = (_EPOCH + datetime.timedelta(minutes=15 * each) for each in quarters)
    zoned = (
        m.astimezone(zone) if fold is None else m.replace(tzinfo=zone, fold=fold) for m in instants
    )
    offsets_s = np.array(
        [(each.utcoffset() or datetime.timedelta()).total_seconds() for each in zoned]
    )
    return seconds + (1 if fold is None else -1) * offsets_s[which]
