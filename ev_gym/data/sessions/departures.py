"""When a log's drivers said that they would leave."""

from dataclasses import replace

import numpy as np

from ...support.errors import InputError
from ..columns.roles import TimeColumns, best, given, time_columns, time_rank
from ..columns.timestamps import DAY_S, Timestamps, describe_times, read_timestamps, settle_order
from ..options import DataFile, SessionsFile
from ..tables import vocabulary as words
from ..tables.column import listed
from ..tables.table import Table
from .clock import LogClock


def read_departure_error_h(
    table: Table,
    file: SessionsFile,
    taken: TimeColumns,
    start: Timestamps,
    clock: LogClock,
    stay_h: np.ndarray,
) -> np.ndarray:
    """The stated plug-out less the true one."""
    time, plug_in = _find(table, file, taken), clock.plug_in
    stamps = read_timestamps(time, file.utc)

    def far_off(order: str) -> int:
        return int(np.sum(abs(stamps.written_s(order) - plug_in.local_s) > 7 * DAY_S))

    order = settle_order(time, [stamps], file, far_off)
    written_s = stamps.written_s(order, file.swap_day_month)
    stated = clock.times(time, stamps, written_s, np.zeros(len(stay_h), bool))
    # Without a zone, a stamp that has an offset and one that has none share only the clock.
    alike = np.isnan(stamps.offset_s) == np.isnan(start.offset_s)
    stated_s = np.where(alike, stated.utc_s - plug_in.utc_s, stated.local_s - plug_in.local_s)
    if time[0].kind == "clock":  # the next time that the clock shows it
        is_written = np.isnan(stamps.offset_s) & alike
        since_s = np.where(is_written, written_s - start.clock_s, stated.local_s - plug_in.local_s)
        stated_s = since_s % DAY_S
    error_h = stated_s / 3600 - stay_h
    error_h[abs(stated_s) > 3600 * file.max_stay_h] = np.nan  # a placeholder, such as 1970
    if np.isnan(error_h).all():
        raise InputError(
            f"{listed(time)} holds no stated departure that can be read. Name another in "
            "`columns`, as stated_plug_out=NAME, or leave `stated_departures` out."
        )
    written = time[-1].cells.is_not_null().to_numpy()
    if lost := np.sum(written & np.isnan(error_h) & (stay_h > 0)):
        table.reading.warnings.append(
            f"{lost:,} stated departures are unreadable or implausible, and were set aside."
        )
    table.reading.columns["stated_plug_out"] = describe_times(time, stamps, order, clock.zones)
    return error_h


def _find(table: Table, file: DataFile, taken: TimeColumns) -> TimeColumns:
    columns = table.columns + table.inner
    stated = [
        c
        for c in columns
        if c.header.side == "end" and c.header.matches(words.STATED) and c not in taken
    ]
    found = given(table, file, "stated_plug_out") or best(
        time_columns(replace(table, columns=stated)), time_rank, "stated_plug_out"
    )
    if not found:
        raise InputError(
            f"no column holds a stated departure, out of {listed(columns)}. Name it in `columns`, "
            "as stated_plug_out=NAME, or leave `stated_departures` out."
        )
    return found
