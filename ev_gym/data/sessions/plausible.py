"""Leaving out a log's implausible rows. A single one could set the fleet's rated power."""

import re

import numpy as np
import polars as pl

from ..columns.timestamps import distinct
from ..options import SessionsFile
from ..records import SessionLog
from ..tables.column import Column
from ..tables.table import Table

# What a car can take is always plausible, however slow the rest of the log.
_CAR_KWH, _CAR_KW = 300, 400
# Fast charging takes some minutes. A briefer stay may have only an AC charger's power.
_BRIEF_H, _BRIEF_KW = 5 / 60, 25
_OUTLIER_FACTOR = 3  # times what other rows reach
_STRAY_H = 15 * 365 * 24  # from the median date: a clock that was reset
_LEAST_EFFICIENCY = 0.75


def plausible_part(
    log: SessionLog, table: Table, rows: np.ndarray, file: SessionsFile
) -> SessionLog:
    """`log`, which holds these `rows` of `table`, without those that cannot be true."""
    kept = np.ones(len(rows), bool)

    def leave_out(reason: str, wrong: np.ndarray, rule: str, remedy: str) -> None:
        if count := log.reading.skip(reason, np.sum(kept & wrong)):
            log.reading.warnings.append(
                f"{count:,} of {len(rows):,} usable rows were left out as {rule}. "
                f"Set {remedy} to keep them."
            )
        kept[wrong] = False

    if not file.keep_duplicates:
        repeats = _repeats(table, rows, log.plug_in_h + log.energy_kwh)
        leave_out("duplicate", repeats, "exact duplicates", "`keep_duplicates`")
    rule = f"implausible, for a stay of over {file.max_stay_h:g} h"
    leave_out("implausible stay", log.stay_h > file.max_stay_h, rule, "`max_stay_h` higher")
    if not file.keep_stray_dates:
        # A stay that reaches back to such a date has been judged above.
        gap_h = abs(log.plug_in_h + log.stay_h - np.quantile(log.plug_in_h, 0.5, method="higher"))
        rule = "implausible, for a date over 15 years from the others"
        leave_out("implausible date", gap_h > _STRAY_H, rule, "`keep_stray_dates`")

    most_kwh = file.max_energy_kwh or max(_CAR_KWH, _outlier_limit(log.energy_kwh[kept], _CAR_KWH))
    rule = f"implausible, for an energy of over {most_kwh:,.0f} kWh"
    leave_out("implausible energy", log.energy_kwh > most_kwh, rule, "`max_energy_kwh` higher")

    mean_kw, brief = log.energy_kwh / log.stay_h, log.stay_h < _BRIEF_H
    limit_kw = _outlier_limit(mean_kw[kept], _CAR_KW, ~brief[kept])
    most_kw, brief_kw = (file.max_power_kw or max(kw, limit_kw) for kw in (_CAR_KW, _BRIEF_KW))
    rule = f"implausible, for a mean power of over {most_kw:,.0f} kW"
    rule += f" ({brief_kw:,.0f} kW in under 5 minutes)" * (brief_kw < most_kw)
    too_fast = mean_kw > np.where(brief, brief_kw, most_kw)
    leave_out("implausible power", too_fast, rule, "`max_power_kw` higher")

    extras = {name: values[kept] for name, values in log.extras.items()}
    log = SessionLog(
        log.plug_in_h[kept], log.stay_h[kept], log.energy_kwh[kept], extras, log.reading
    )
    _drop_implausible_ratings(log, file)
    _count_contradictions(log)
    return log


def _outlier_limit(values: np.ndarray, usual: float, credible: np.ndarray | bool = True) -> float:
    """The largest value that is no outlier: a multiple of what three rows, and 2% of all, reach.

    Values a hundred times the median do not count, since they may be Wh among kWh.
    """
    if not len(values):
        return 0
    median = float(np.quantile(values, 0.5, method="lower"))
    peers = np.sort(values[credible & (values <= max(usual, 100 * median))])[::-1]
    rank = max(2, len(values) // 50)
    return _OUTLIER_FACTOR * max(median, float(peers[rank]) if rank < len(peers) else 0)


def _repeats(table: Table, rows: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Which of `rows` are an earlier one again, cell for cell. Such rows share their `key`."""
    repeats = pl.Series(key).is_duplicated().to_numpy().copy()
    if repeats.any():
        suspects, groups = rows[repeats], np.zeros(repeats.sum(), int)
        # A column at a time, so that a wide table is never in memory as a whole.
        for column in table.columns:
            if not _numbers_the_rows(column):
                codes = distinct(column.peek().gather(suspects))[1]
                groups = np.unique(groups * len(suspects) + codes, return_inverse=True)[1]
        repeats[repeats.copy()] = ~pl.Series(groups).is_first_distinct().to_numpy()
    return repeats


def _numbers_the_rows(column: Column) -> bool:
    """Whether it is the counter that pandas or a data portal adds, and no part of the record."""
    if not re.fullmatch(r"column 1|unnamed: 0|index|_id|objectid|fid", column.name.lower()):
        return False
    numbers = column.cells.cast(pl.Int64, strict=False)
    return not numbers.has_nulls() and (numbers.diff().drop_nulls() > 0).all()


def _drop_implausible_ratings(log: SessionLog, file: SessionsFile) -> None:
    if (rating_kw := log.extras.get("charge_kw")) is None:
        return
    most_kw = file.max_power_kw or max(
        _CAR_KW, _outlier_limit(rating_kw[~np.isnan(rating_kw)], _CAR_KW)
    )
    if count := np.sum(rating_kw > most_kw):
        rating_kw[rating_kw > most_kw] = np.nan
        log.reading.warnings.append(
            f"{count:,} implausible power ratings of over {most_kw:,.0f} kW were set aside. "
            "Set `max_power_kw` higher to keep them."
        )


def _count_contradictions(log: SessionLog) -> None:
    if (capacity_kwh := log.extras.get("capacity_kwh")) is None:
        return
    room = 1.01 - np.nan_to_num(log.extras.get("initial_soc", 0))  # SOC is logged in whole percent
    if count := int(np.sum(_LEAST_EFFICIENCY * log.energy_kwh > room * capacity_kwh)):
        log.reading.figures["contradictory"] = count
        log.reading.warnings.append(
            f"{count:,} of {len(capacity_kwh):,} sessions contradict themselves: the energy does "
            "not fit the logged capacity above the SOC at plug-in. They are kept with that "
            "capacity, and arrive emptier."
        )
