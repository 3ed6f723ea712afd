"""The time zone that a file names for its times: in a header, a title, a note or a column."""

import datetime
import re
import zoneinfo

import numpy as np

from ..options import DataFile, zone_names
from ..tables import vocabulary as words
from ..tables.column import Column
from ..tables.table import Table
from ..tables.vocabulary import Header
from .roles import TimeColumns
from .zones import uneven_steps

# For each clock: the names of its winter time, and those that show that it changes in summer.
_ABBREVIATIONS = {
    "Europe/Berlin": ("cet|mez", "cest|mesz"),
    "Europe/Helsinki": ("eet", "eest"),
    "Europe/Lisbon": ("wet", "wet west"),
    "Europe/London": ("bst", "bst"),
    "America/New_York": ("est", "edt|ept|eastern (prevailing )?time"),
    "America/Chicago": ("cst", "cdt|cpt"),
    "America/Denver": ("mst", "mdt|mpt"),
    "America/Los_Angeles": ("pst", "pdt|ppt|pacific (prevailing )?time"),
    "Australia/Sydney": ("aedt", "aedt"),
    "Australia/Brisbane": ("aest", "aest"),
    "Asia/Tokyo": ("jst", "jst"),
    "Asia/Seoul": ("kst", "kst"),
}
_TITLE = r"(?i)\b(?:times?|timestamps|time ?zone|zeitzone|zeiten)\W+(?:are |sind )?(?:in )?(\S+)"


def stated_zone(
    table: Table, file: DataFile, time: TimeColumns, series_s: np.ndarray | None = None
) -> str | None:
    """The name of the zone, unless it is UTC. `series_s` are the times, if they are evenly spaced.

    CET or EST alone may mean the clock that changes in summer, or its winter time all year. It is
    taken as the first, unless a series runs evenly through the change.
    """
    for origin, text in _statements(table, time):
        if not (found := zone_in(text)):
            continue
        zone, may_be_fixed = found
        if time[0].kind == "clock":  # the offset depends on the date
            if file.timezone not in (None, zone):
                table.reading.warnings.append(
                    f"The times are in {zone} but have no date, so they were not converted."
                )
            return None
        if may_be_fixed and series_s is not None and _keeps_winter_time(series_s, zone):
            winter = datetime.datetime(2024, 1, 15, tzinfo=zoneinfo.ZoneInfo(zone))
            zone = _fixed_zone(int(f"{winter:%z}"[:3]))
        elif may_be_fixed and "America" in zone and file.timezone not in (None, zone):
            warning = (
                f"{origin} was taken to mean {zone}, whose clocks change in summer. If the times "
                "keep one offset all year, write that in the header, such as UTC-5."
            )
            table.reading.warnings += [warning] * ("written zone" not in table.reading.columns)
        table.reading.columns.setdefault("written zone", f"{zone}, by {origin}")
        return zone
    return None


def _statements(table: Table, time: TimeColumns) -> list[tuple[str, str]]:
    """Where a zone may be named, and the text there."""
    zones = [c for c in table.columns + table.notes if c.header.matches(words.TIMEZONE)]
    return [
        *((repr(column.name), column.name) for column in time),
        # Offsets in a column differ from row to row, and `row_offsets_s` reads them.
        *((repr(c.name), " ".join(c.spellings(50))) for c in zones if not _has_offsets(c, table)),
        *(("a title", found[1]) for title in table.titles if (found := re.search(_TITLE, title))),
    ]


def _has_offsets(column: Column, table: Table) -> bool:
    return column not in table.notes and any(re.search(r"\d", cell) for cell in column.sample)


def zone_in(text: str) -> tuple[str, bool] | None:
    """The one zone that `text` names, and whether it does so by its winter time alone."""
    if named := {n for n in re.findall(r"[A-Za-z]+(?:/[A-Za-z_-]+)+", text) if n in zone_names()}:
        return (named.pop(), False) if len(named) == 1 and "Etc/" not in text else None
    if fixed := re.fullmatch(r"(?i)\(?(?:utc|gmt) ?([-+](?:0?\d|1[0-2]))(?::?00)?\W*", text):
        return _fixed_zone(int(fixed[1])), False
    matches = Header(text).matches
    found = [
        (zone, not matches(rf"\b({summer})\b"))
        for zone, (winter, summer) in _ABBREVIATIONS.items()
        if matches(rf"\b({winter}|{summer})\b")
    ]
    # AEST beside AEDT is Sydney's clock, which is listed first.
    return (
        found[0]
        if len({zone for zone, _ in found} - {"Australia/Brisbane"}) < 2 and found
        else None
    )


def _fixed_zone(ahead_h: int) -> str:
    return f"Etc/GMT{-ahead_h:+}"  # these names count hours behind UTC


def _keeps_winter_time(written_s: np.ndarray, zone: str) -> bool:
    return uneven_steps(written_s, zone) > uneven_steps(written_s, None)
