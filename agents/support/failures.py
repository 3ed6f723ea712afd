"""Telling what went wrong in a user's code, without a traceback."""

import traceback
from collections.abc import Collection
from pathlib import Path

from ev_gym import InputError


def cause_of(error: BaseException, files: Collection[Path] = ()) -> str:
    """The error in one line, with the last place in the user's `files` that it passed through."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    inside = [frame for frame in frames if Path(frame.filename) in files]
    location = f" ({Path(inside[-1].filename).name}, line {inside[-1].lineno})" if inside else ""
    return f"{type(error).__name__}: {error!s:.500}{location}"
