"""A disk cache for compiled code that is never stale, and never required.

Numba's own watches only the function's file, trusts a damaged one, and can mix up what two
processes write at once. Here each signature has a file, sealed with a hash of all the source.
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


@functools.cache
def _source_hash(package: str) -> bytes:
    folder = Path(sys.modules[package].__file__ or "").parent
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"\0".join(sources)).digest()


@functools.cache
def announce_compiling() -> None:
    if sys.stderr and not os.environ.get(QUIET):
        print("ev-gym is compiling on this first run. That can take a minute.", file=sys.stderr)


class NoCache(caching.NullCache):
    """For where nothing is writable."""

    def load_overload(self, signature: Any, context: Any) -> None:
        announce_compiling()


class SealedCache(caching.FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        own = function.__module__.partition(".")[0]
        self._stamp = _source_hash("ev_gym") + _source_hash(own)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with contextlib.suppress(OSError):
            content = self._path(signature, context.codegen()).read_bytes()
            seal, payload = content[:32], content[32:]
            if seal == self._seal(payload):
                return self._impl.rebuild(context, pickle.loads(payload))
        return announce_compiling()

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._impl.check_cachable(result):
            payload = serialize.dumps(self._impl.reduce(result))
            with (
                contextlib.suppress(OSError),
                replacing(self._path(signature, result.codegen)) as f,
            ):
                f.write(self._seal(payload) + payload)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        return Path(self.cache_path) / f"{self._impl.filename_base}.{key[:16]}.nbc"

    def _seal(self, payload: bytes) -> bytes:
        versions = [sys.modules[name].__version__ for name in ("numba", "llvmlite", "numpy")]
        return hashlib.sha256(self._stamp + repr(versions).encode() + payload).digest()
