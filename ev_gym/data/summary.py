"""What was understood of a file, whichever kind it is."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .log_columns import durations, energies
from .options import DataFile, SessionsFile, SignalFile
from .records import SessionLog, Signal, date_of
from .roles import moments
from .sessions import sessions_from
from .signals import signal_from
from .table import Table, opened
from .vocabulary import SIGNAL


def read_any(options: Mapping[str, Any], kind: str | None = None) -> SessionLog | Signal:
    shared = {name: options[name] for name in DataFile.model_fields.keys() & options.keys()}
    roles = set(shared.pop("columns", {}))
    with opened(DataFile.parse(shared, "Options")) as table:
        if kind is None and roles:
            kind = "signal" if roles <= set(SignalFile.roles) else "sessions"
        if kind == "sessions" or (kind is None and _is_log(table)):
            return sessions_from(table, SessionsFile.parse(options, "Options"))
        return signal_from(table, SignalFile.parse(options, "Options"))


def _is_log(table: Table) -> bool:
    if energies(table):
        return True
    names_a_signal = any(column.header.says(SIGNAL) for column in table.columns)
    return len(moments(table)) + bool(durations(table)) > 1 and not names_a_signal


def summary_of(data: SessionLog | Signal) -> dict[str, Any]:
    if isinstance(data, SessionLog):
        figures = {
            "kind": "sessions",
            "rows": data.reading.rows,
            "usable": len(data.stay_h),
            "energy_kwh": round(float(data.energy_kwh.sum()), 6),
            "median_stay_h": round(float(np.median(data.stay_h)), 6),
            "median_plug_in_h": round(float(np.median(data.plug_in_h % 24)), 6),
            "first_date": str(date_of(data.plug_in_h.min())),
            "last_date": str(date_of(data.plug_in_h.max())),
        }
    else:
        figures = {
            "kind": "signal",
            "samples": len(data.values),
            "period_s": data.period_s,
            "unit": data.unit,
            "min": float(data.values.min()),
            "max": float(data.values.max()),
            "mean": round(float(data.values.mean()), 9),
            "first_hour": round(float((data.time_s[0] + data.offset_s[0]) / 3600 % 24), 6),
            "covered_h": round(float(np.diff(data.stretches_s).sum() / 3600), 6),
        }
    reading = data.reading
    return figures | {
        "columns": reading.columns,
        "skipped": reading.skipped,
        "warnings": reading.warnings,
    }
