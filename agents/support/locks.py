"""One command at a time in a folder. The system frees the lock however its owner ends."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ev_gym import InputError

LOCK_FILE = ".lock"


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make `folder` if need be, and take it away again if nothing gets written there."""
    from filelock import FileLock, Timeout

    if folder.is_file():
        raise InputError(f"{folder} is a file. Choose a folder as --out.")
    made = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / LOCK_FILE, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another ev-gym command is working in {folder}. Wait for it, or choose another --out."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / LOCK_FILE).unlink()  # before the release, or it could be the next owner's
            for each in made:
                each.rmdir()
        lock.release()
