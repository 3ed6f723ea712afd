"""What was understood of a file, whichever kind it is."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..support.errors import InputError
from .kinds import kind_of_table
from .options import POWER_UNITS, DataFile, PricesFile, SessionsFile, SignalFile
from .prices.products import named_prices
from .prices.reader import prices_from
from .records import Prices, Series, SessionLog, Signal, date_of, hours_of
from .sessions.reader import sessions_from
from .signals.reader import signal_from
from .tables.table import Table, opened

_FILES: dict[str, type[DataFile]] = {
    "sessions": SessionsFile,
    "signal": SignalFile,
    "prices": PricesFile,
}
_NATIONAL_KW = 5000  # twice the rated power of a few hundred vehicles


def read_any(
    options: Mapping[str, Any], kind: str | None = None, product: str | None = None
) -> SessionLog | Series:
    """Read a file as the `kind` given, or else as the kind that its options and content suggest."""
    shared = {name: options[name] for name in DataFile.model_fields.keys() & options.keys()}
    shared.pop("columns", None)
    if product and kind not in (None, "prices"):
        raise InputError("A product picks among prices. Leave it out, or give a file of prices.")
    with opened(DataFile.parse(shared, "Options")) as table:
        if kind or product:
            return _read_as(kind or "prices", table, options, product)
        kind, table.reading.kind_guessed = _guess_kind(table, options), True
        try:
            return _read_as(kind, table, options, product)
        except InputError as error:
            others = " or ".join(f"--kind {other}" for other in _FILES if other != kind)
            raise InputError(
                f"{error} Its kind was guessed to be {kind}; if that is wrong, give {others}."
            ) from None


def _guess_kind(table: Table, options: Mapping[str, Any]) -> str:
    """The kind by the content, unless the options fit only others."""
    kind, roles = kind_of_table(table), options.get("columns", {})
    if kind == "prices" and isinstance(value := roles.get("value"), str):
        column = table.named(value)
        kind = (
            "signal"
            if column.header.unit(POWER_UNITS) and column not in named_prices(table)
            else kind
        )
    fitting = [name for name, file in _FILES.items() if roles.keys() <= set(file.roles)]
    if kind == "prices" and "power" in options:
        return "signal"
    return kind if kind in fitting else next(iter(fitting), kind)


def _read_as(
    kind: str, table: Table, options: Mapping[str, Any], product: str | None
) -> SessionLog | Series:
    if kind == "sessions":
        return sessions_from(table, SessionsFile.parse(options, "Options"))
    if kind == "prices":
        return prices_from(table, PricesFile.parse(options, "Options"), product)
    signal = signal_from(table, file := SignalFile.parse(options, "Options"))
    # An environment compares it with its own fleet. Here there is none.
    large_kw = signal.large_magnitude * POWER_UNITS.get(signal.unit, 0)
    if large_kw > _NATIONAL_KW and file.power != "scaled":
        signal.reading.warnings.append(
            f"The signal reaches {large_kw:,.0f} kW, which dwarfs any fleet but a large one. "
            "Set `power: scaled` to map it to the regulation capacity."
        )
    return signal


def summary_of(data: SessionLog | Series) -> dict[str, Any]:
    reading = data.reading
    figures = _of_log(data) if isinstance(data, SessionLog) else _of_series(data)
    if reading.kind_guessed:
        guess = "guessed from the content; --kind sets it"
        figures = {"kind": figures["kind"], "kind_source": guess} | figures
    return figures | {
        "columns": reading.columns,
        "unused_columns": reading.unused,
        "skipped": reading.skipped,
        "warnings": reading.warnings,
    }


def replay_of(log: SessionLog, file: SessionsFile) -> dict[str, int]:
    """The dates in use that the options allow, and the sessions that begin on them."""
    first, last = file.first_date, file.last_date
    if file.replay != "random":
        first = last = file.replay
    days = log.plug_in_h // 24
    days = days[24 * days >= hours_of(first)] if first else days
    days = days[24 * days <= hours_of(last)] if last else days
    return {"dates": len(np.unique(days)), "sessions": file.scale * len(days)}


def _of_log(log: SessionLog) -> dict[str, Any]:
    figures = {
        "kind": "sessions",
        "rows": log.reading.rows,
        **{name: round(value, 6) for name, value in log.reading.figures.items()},
        "kept": len(log.stay_h),
        "kept_energy_kwh": round(float(log.energy_kwh.sum()), 6),
        "first_date": str(date_of(log.plug_in_h.min())),
        "last_date": str(date_of(log.plug_in_h.max())),
    }
    if (error_h := log.extras.get("departure_error_h")) is not None:
        figures["stated_departures"] = int(np.sum(~np.isnan(error_h)))
    return figures


def _of_series(series: Series) -> dict[str, Any]:
    clock_h = (series.time_s + series.offset_s) / 3600
    figures: dict[str, Any] = {
        "kind": "signal" if isinstance(series, Signal) else "prices",
        "samples": len(series.values),
        "period_s": series.period_s,
        "unit": series.unit,
        "min": float(series.values.min()),
        "max": float(series.values.max()),
        "mean": round(series.mean, 9),
        "first_hour": round(float(clock_h[0] % 24), 6),
        "covered_h": round(float(np.diff(series.stretches_s).sum() / 3600), 6),
    }
    if isinstance(series, Prices):
        first, last = (str(date_of(hours)) for hours in clock_h[[0, -1]])
        figures |= {"currency": series.currency, "first_date": first, "last_date": last}
    return figures
