"""Users' logs and signals. The table library loads only when a file is read."""

import warnings
from functools import lru_cache
from pathlib import Path

from ..support.errors import InputError
from .options import DataFile, SessionsFile, SignalFile
from .records import Reading, SessionLog, Signal

__all__ = ["SessionsFile", "read_sessions", "read_signal"]


def read_sessions(file: SessionsFile) -> SessionLog:
    # What is replayed does not change how the file reads.
    unplayed = {"replay": None, "first_date": None, "last_date": None, "scale": 1}
    return _read_sessions(file.model_copy(update=unplayed), _identity(file))


def read_signal(file: SignalFile) -> Signal:
    return _read_signal(file, _identity(file))


@lru_cache(maxsize=4)
def _read_sessions(file: SessionsFile, identity: object) -> SessionLog:
    from .sessions import sessions_from
    from .table import opened

    with opened(file) as table:
        log = sessions_from(table, file)
    _warn(file, log.reading)
    return log


@lru_cache(maxsize=4)
def _read_signal(file: SignalFile, identity: object) -> Signal:
    from .signals import signal_from
    from .table import opened

    with opened(file) as table:
        signal = signal_from(table, file)
    _warn(file, signal.reading)
    return signal


def _warn(file: DataFile, reading: Reading) -> None:
    for warning in reading.warnings:
        warnings.warn(f"{file.path}: {warning}", stacklevel=1)


def _identity(file: DataFile) -> object:
    """What tells a changed file from the one already parsed."""
    path = Path(file.path).resolve()
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"Cannot read {file.path}: {error.strerror}. Check the path.") from None
    return path, status.st_mtime_ns, status.st_size
