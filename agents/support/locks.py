"""One command at a time in a folder. The system frees the lock however the command ends."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ev_gym import InputError

LOCK_FILE = ".lock"


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Lock `folder`. One that has to be created is removed again if it stays empty."""
    from filelock import FileLock, Timeout

    if folder.is_file():
        raise InputError(f"{folder} is a file. Choose a folder as --out.")
    created = [each for each in (folder, *folder.parents) if not each.exists()]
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
        # After the release the file could be the next command's. Windows cannot delete an open
        # file, and there the release deletes it.
        with suppress(OSError):
            (folder / LOCK_FILE).unlink()
        lock.release()
        with suppress(OSError):
            for each in created:
                each.rmdir()
