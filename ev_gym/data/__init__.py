"""Users' logs, signals and prices. The table library loads only when a file is read."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..support.errors import InputError
from .forks import call_safely
from .options import DataFile, PricesFile, SessionsFile, SignalFile
from .records import Prices, SessionLog, Signal

__all__ = [
    "PricesFile",
    "SessionLog",
    "SessionsFile",
    "read_prices",
    "read_sessions",
    "read_signal",
]


def read_sessions(file: SessionsFile) -> SessionLog:
    # What is replayed does not change how the file reads.
    return _read(_parse_sessions, [file.unplayed()])[0]


def read_signal(file: SignalFile) -> Signal:
    return _read(_parse_signal, [file])[0]


def read_prices(
    reserve: PricesFile | None, energy: PricesFile | None, product: str | None
) -> tuple[Prices | None, Prices | None]:
    """Read reserve and energy prices in one currency. `product` picks columns and rows."""
    if not (reserve or energy):
        return None, None
    return _read(_parse_prices, [reserve, energy], product)


def _read(parse: Callable[..., Any], files: list[DataFile | None], *more: Any) -> Any:
    """Parse the files, or take them from the cache. Their warnings are given at every call."""
    identities = tuple(_identity(file) for file in files if file)
    contents = _cached(parse, (*files, *more), identities)
    for file, content in zip(files, contents, strict=True):
        if file:
            for warning in content.reading.warnings:
                warnings.warn(f"{file.path}: {warning}", stacklevel=1)
    return contents


@lru_cache(maxsize=12)
def _cached(parse: Callable[..., Any], arguments: tuple[Any, ...], identities: object) -> Any:
    return call_safely(parse, *arguments)


def _parse_sessions(file: SessionsFile) -> tuple[SessionLog]:
    from .sessions.reader import sessions_from
    from .tables.table import opened

    with opened(file) as table:
        return (sessions_from(table, file),)


def _parse_signal(file: SignalFile) -> tuple[Signal]:
    from .signals.reader import signal_from
    from .tables.table import opened

    with opened(file) as table:
        return (signal_from(table, file),)


def _parse_prices(
    reserve: PricesFile | None, energy: PricesFile | None, product: str | None
) -> tuple[Prices | None, Prices | None]:
    from .prices.reader import price_pair

    return price_pair(reserve, energy, product)


def _identity(file: DataFile) -> object:
    """The file's path, time of change and size, so that a changed file is parsed again."""
    path = Path(file.path).resolve()
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"Cannot read {file.path}: {error.strerror}. Check the path.") from None
    return path, status.st_mtime_ns, status.st_size
