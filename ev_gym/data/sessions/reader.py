"""From a table to the usable charging sessions in it."""

from dataclasses import replace

import numpy as np

from ...support.errors import InputError
from ..columns.numbers import read_hours
from ..columns.roles import time_columns
from ..columns.timestamps import DAY_S, SWAP_WARNING, describe_times, read_timestamps, settle_order
from ..columns.zones import UTC_WARNING, says_utc
from ..options import SessionsFile
from ..records import Reading, SessionLog
from ..series.layouts import with_a_row_for_each_value
from ..series.regular import is_series
from ..tables.table import Table
from ..tables.vocabulary import LOCAL
from .clock import LogClock
from .departures import read_departure_error_h
from .energy import energies, read_energy_kwh
from .fields import find_times, read_extras, with_whole_days
from .plausible import plausible_part

_MONTH_LONG_S = 20 * DAY_S  # a swapped day and month make a night last about a month
_IMPLAUSIBLE_KW = 1000


def sessions_from(table: Table, file: SessionsFile) -> SessionLog:
    reading = table.reading
    _refuse_a_series(table, file)
    start, end, duration, named = find_times(table, file)
    if says_utc(table) and not start[-1].header.matches(LOCAL):
        file = file.model_copy(update={"utc": True})
    stamps = [read_timestamps(time, file.utc) for time in (start, end) if time]
    # An end that has no date of its own lies within a day of the start.
    shares_date = bool(end) and end[-1].kind == "clock" and end[:-1] in ((), start[:1])
    if shares_date:
        stamps[1].dates, stamps[1].which = stamps[0].dates, stamps[0].which

    def written_s(order: str, swapped: bool = file.swap_day_month) -> list[np.ndarray]:
        times = [each.written_s(order, swapped) for each in stamps]
        if shares_date:
            times[1] += DAY_S * (times[1] < times[0])
        return times

    order = settle_order(start, stamps, file, lambda order: _month_long_stays(written_s(order)))
    written = written_s(order)
    if not named and np.sum(written[1] < written[0]) > np.sum(written[1] > written[0]):
        start, end, stamps, written = end, start, stamps[::-1], written[::-1]
    if not file.swap_day_month and _looks_swapped(written, written_s(order, True)):
        reading.warnings.append(SWAP_WARNING)

    clock = LogClock(table, file, start, stamps[0], written[0])
    plug_in, zones = clock.plug_in, clock.zones
    reading.columns["plug_in"] = describe_times(start, stamps[0], order, zones)
    if duration:
        stay_h = read_hours(duration, table, file, file.duration_unit)
        reading.columns["duration"] = repr(duration.name)
    else:
        plug_out = clock.times(end, stamps[1], written[1], written[1] < written[0])
        stay_h = (plug_out.utc_s - plug_in.utc_s) / 3600
        reading.columns["plug_out"] = describe_times(end, stamps[1], order, zones)
        if shares_date:
            stay_h = with_whole_days(stay_h, table, file)
    ending = (duration,) if duration else end
    energy, energy_kwh = read_energy_kwh(table, file, [*start, *ending])

    usable = np.ones(len(stay_h), bool)
    for what, columns, values in (
        ("plug-in time", start, plug_in.local_s),
        ("plug-out time", ending, stay_h),
        ("energy", (energy,), energy_kwh),
    ):
        usable = table.readable(what, columns, values, usable)
    for reason, values in (("no positive stay", stay_h), ("no positive energy", energy_kwh)):
        reading.skip(reason, np.sum(usable & (values <= 0)))
        usable &= values > 0
    if not usable.any():
        raise InputError(
            f"no row is usable ({_reasons(reading)}). Check the `columns`: {reading.columns}."
        )
    if usable.mean() < 0.8:
        reading.warnings.append(
            f"Only {usable.sum():,} of {len(usable):,} rows are usable ({_reasons(reading)})."
        )
    if stamps[0].in_utc and zones is None:
        reading.warnings.append(UTC_WARNING)

    extras = read_extras(table, file)
    if file.stated_departures:
        extras["departure_error_h"] = read_departure_error_h(
            table, file, (*start, *ending), stamps[0], clock, stay_h
        )
    extras = {name: values[usable] for name, values in extras.items()}
    log = SessionLog(
        plug_in.local_s[usable] / 3600, stay_h[usable], energy_kwh[usable], extras, reading
    )
    return _kept(log, table, np.flatnonzero(usable), file)


def _refuse_a_series(table: Table, file: SessionsFile) -> None:
    """Refuse a signal or prices. Asked for an energy column, their owner would name a power."""
    if file.columns or not is_series(
        with_a_row_for_each_value(replace(table, reading=Reading()), file)
    ):
        return
    cause = "rows follow one another in time, as those of a signal, a meter or prices do"
    if not energies(table) or len(time_columns(table)) < 2:
        raise InputError(
            f"its {cause}. Give it as a `signal` or as prices; or, if they are charging sessions, "
            "name their `columns`."
        )
    table.reading.warnings.append(f"The {cause}. If they are sessions, confirm it in `columns`.")


def _kept(usable: SessionLog, table: Table, rows: np.ndarray, file: SessionsFile) -> SessionLog:
    reading = usable.reading
    reading.figures |= {
        "usable": len(rows),
        "energy_kwh": float(usable.energy_kwh.sum()),
        "median_stay_h": float(np.median(usable.stay_h)),
        "median_plug_in_h": float(np.median(usable.plug_in_h % 24)),
    }
    log = plausible_part(usable, table, rows, file)
    if not len(log.stay_h):
        raise InputError(f"no row is plausible. {' '.join(reading.warnings)}")
    if not file.max_power_kw and (
        too_fast := np.sum(log.energy_kwh / log.stay_h > _IMPLAUSIBLE_KW)
    ):
        reading.warnings.append(
            f"{too_fast:,} sessions would need over {_IMPLAUSIBLE_KW:,} kW, and are given it. "
            "Check their times and energy, and set `max_power_kw` to what is real."
        )
    return log


def _month_long_stays(times: list[np.ndarray]) -> int:
    return int(np.sum(abs(times[-1] - times[0]) > _MONTH_LONG_S))


def _looks_swapped(written: list[np.ndarray], swapped: list[np.ndarray]) -> bool:
    """Whether swapping mends most of the month-long stays, or gathers scattered dates together."""
    if _month_long_stays(written) or _month_long_stays(swapped):
        return _month_long_stays(swapped) < _month_long_stays(written) / 2
    days = [np.unique(times[0][~np.isnan(times[0])] // DAY_S) for times in (written, swapped)]
    scattered, gathered = (np.sum(np.diff(each) > _MONTH_LONG_S / DAY_S) for each in days)
    return bool(scattered >= 3 and gathered <= scattered / 3)


def _reasons(reading: Reading) -> str:
    return ", ".join(f"{reason}: {count:,}" for reason, count in reading.skipped.items())
