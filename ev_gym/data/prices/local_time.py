"""The local time of a price file. Where the file names no zone, its even steps reveal one."""

import numpy as np

from ..columns.roles import TimeColumns
from ..columns.zones import CHANGING_CLOCKS, UTC_WARNING, Times
from ..options import PricesFile
from ..records import Reading
from ..series.periods import period_of, period_starts
from ..series.times import WrittenTimes
from .products import ProductNames

_BLOCK_S = 4 * 3600


def site_times(
    clock: WrittenTimes,
    time: TimeColumns,
    file: PricesFile,
    product: ProductNames | None,
    reading: Reading,
) -> Times:
    """When each row's period begins."""
    present = ~np.isnan(clock.written_s)
    period_s = period_of(np.unique(clock.written_s[present]))
    if period_s > 3600 and not clock.zone and _are_blocks(clock, period_s):
        times = _of_blocks(clock, period_s, file, product, reading)
    elif period_s <= 3600 and np.isnan(clock.offset_s).all() and not clock.zone:
        times = _of_local_hours(clock, period_s, file, reading)
    else:
        times = clock.on(file.timezone)
    if clock.in_utc and not file.timezone and np.array_equal(*times, equal_nan=True):
        reading.warnings.append(UTC_WARNING)
    return period_starts(times, time, reading, by_clock=period_s > 3600)


def _are_blocks(clock: WrittenTimes, period_s: float) -> bool:
    """Whether the rows are of one length, apart from the hour that a change of the clocks adds."""
    return not np.any(abs(clock.lengths_s - period_s) > 3600)


def _of_local_hours(
    clock: WrittenTimes, period_s: float, file: PricesFile, reading: Reading
) -> Times:
    """Find the zone in which spring's missing hour and autumn's doubled one leave even steps."""

    def uneven(zone: str | None) -> int:
        steps_s = np.diff(np.sort(clock.on(zone).utc_s))
        return int(np.sum(abs(steps_s - period_s) > 1e-3))

    if file.timezone:
        if uneven(file.timezone) > uneven(None):
            reading.warnings.append(
                f"The times do not change with the clocks of {file.timezone}. "
                "If they are in UTC, set `utc`."
            )
        return clock.on(file.timezone)
    zone = min((None, *CHANGING_CLOCKS), key=uneven) if uneven(None) else None
    if zone:
        reading.columns["time"] += f", on a clock that changes as in {zone}"
    return clock.on(zone)


def _of_blocks(
    clock: WrittenTimes,
    period_s: float,
    file: PricesFile,
    product: ProductNames | None,
    reading: Reading,
) -> Times:
    """Blocks begin at the same local hours all year. Times in UTC move by an hour in summer."""
    known = product if product and product.zone and period_s == _BLOCK_S else None

    def lines_up(times: Times) -> bool:
        phases_s = times.local_s[~np.isnan(times.local_s)] % period_s
        usual_s = 3600 * known.first_block_h % period_s if known else np.median(phases_s)
        return bool(np.mean(phases_s == usual_s) >= 0.99)

    if lines_up(as_written := clock.on(file.timezone)):
        return as_written
    zone = file.timezone or (known.zone if known else None)
    in_utc = clock._replace(offset_s=np.nan_to_num(clock.offset_s))
    if zone and lines_up(from_utc := in_utc.on(zone)):
        reading.columns["time"] += f", taken from UTC to {zone}, where its blocks line up"
        return from_utc
    hours = "the product's hours" if known else "the same hours throughout"
    reading.warnings.append(
        f"The blocks do not begin at {hours}. If the times are in UTC, set `utc`, and `timezone` "
        "to the market's, such as Europe/London."
    )
    return as_written
