"""A disk cache for compiled code that is never stale, and never required.

Numba's cache watches only the function's own file, trusts a damaged entry, and can mix up what two
processes write at once. Here each signature has a file, with a checksum that covers all the source.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from pathlib import Path
from typing import Any

from numba.core import caching, serialize

from .files import replacing

QUIET = "EV_GYM_QUIET"  # the environment variable that silences the notice


class _Sources:
    """A package's source files, as they were when this process began to use it."""

    def __init__(self, package: str) -> None:
        self._folder = Path(sys.modules[package].__file__ or "").parent
        self._versions = self._current_versions()
        contents = (Path(path).read_bytes() for path in sorted(self._versions))
        self.digest = hashlib.sha256(b"\0".join(contents)).digest()

    def were_edited(self) -> bool:
        """After an edit, the process may hold any mixture of old and reloaded modules."""
        return self._current_versions() != self._versions

    def _current_versions(self) -> dict[str, tuple[int, int]]:
        versions = {}
        for folder, subfolders, names in os.walk(self._folder):
            subfolders[:] = [name for name in subfolders if name != "__pycache__"]
            # An editor's lock, such as .#step.py, is no module.
            for name in (name for name in names if name.endswith(".py") and name[0] != "."):
                with contextlib.suppress(OSError):  # a link to nowhere
                    status = os.stat(path := f"{folder}{os.sep}{name}")  # noqa: PTH116, for speed
                    versions[path] = status.st_mtime_ns, status.st_size
        return versions


_sources_of = functools.cache(_Sources)


@functools.cache
def announce_compiling() -> None:
    if sys.stderr and not os.environ.get(QUIET):
        print("ev-gym is compiling on this first run. That can take a minute.", file=sys.stderr)


class NoCache(caching.NullCache):
    """For where nothing is writable."""

    def load_overload(self, signature: Any, context: Any) -> None:
        announce_compiling()


class CheckedCache(caching.FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        packages = dict.fromkeys(["ev_gym", function.__module__.partition(".")[0]])
        self._sources = [*map(_sources_of, packages)]

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with contextlib.suppress(OSError):
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, payload = content[:32], content[32:]
            if checksum == self._checksum(payload) and self._is_usable():
                return self._impl.rebuild(context, pickle.loads(payload))
        return announce_compiling()

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._impl.check_cachable(result) and self._is_usable():
            payload = serialize.dumps(self._impl.reduce(result))
            with (
                contextlib.suppress(OSError),
                replacing(self._path(signature, result.codegen)) as file,
            ):
                file.write(self._checksum(payload) + payload)

    def _is_usable(self) -> bool:
        return not any(sources.were_edited() for sources in self._sources)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        return Path(self.cache_path) / f"{self._impl.filename_base}.{key[:16]}.nbc"

    def _checksum(self, payload: bytes) -> bytes:
        versions = [sys.modules[name].__version__ for name in ("numba", "llvmlite", "numpy")]
        digests = b"".join(sources.digest for sources in self._sources)
        return hashlib.sha256(digests + repr(versions).encode() + payload).digest()
