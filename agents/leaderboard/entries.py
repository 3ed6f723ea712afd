"""From what a user types to a controller, in a form that can travel to another machine."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal

from ev_gym import InputError

from ..controllers import BUILT_IN
from ..policies.network import NetworkPolicy
from ..policies.sb3 import controller_from_zip
from ..task import Controller
from ..training.run_folder import RunFolder
from .sources import Imported, Sources, gather


@dataclass(frozen=True)
class Entry:
    name: str  # as typed
    kind: Literal["built-in", "policy", "sb3", "python", "unreadable"]
    content: bytes = field(default=b"", repr=False)  # the policy's file, or why it is unreadable
    sources: Sources | None = None

    @property
    def model(self) -> str | None:
        return BUILT_IN[self.name].model if self.kind == "built-in" else None

    @cached_property
    def fingerprint(self) -> str:
        content = self.sources.digest if self.sources else self.content
        return hashlib.sha256(ascii(self.name).encode() + content).hexdigest()

    @contextmanager
    def loaded(self) -> Iterator[Controller]:
        if self.sources is None:
            yield _controller(self)
            return
        imported, attribute = _imported(self.sources), self.name.rpartition(":")[2]
        if not callable(controller := getattr(imported.module, attribute, None)):
            raise InputError(f"{self.sources.main} has no function {attribute!r}. Check the name.")
        with imported.visible():
            yield controller


def read_entry(name: str) -> Entry:
    """No code of the entry runs here. One that cannot be read fails later, without the others."""
    try:
        return _read(name)
    except (ValueError, OSError) as error:
        return Entry(name, "unreadable", str(error).encode(errors="replace"))


def _read(name: str) -> Entry:
    if name in BUILT_IN:
        return Entry(name, "built-in")
    path = Path(name).expanduser()
    if path.is_dir():
        if not (policy := RunFolder(path).policy).is_file():
            raise InputError(f"{name} holds no {policy.name}. Give a folder that `train` wrote.")
        return Entry(name, "policy", policy.read_bytes())
    if path.is_file() and path.suffix in (".npz", ".zip"):
        return Entry(name, "policy" if path.suffix == ".npz" else "sb3", path.read_bytes())
    place, colon, attribute = name.rpartition(":")
    if not colon or not attribute.isidentifier():
        raise InputError(
            f"There is no such controller. Give one of {', '.join(BUILT_IN)}; a run folder; a .npz "
            "policy; an SB3 .zip; package.module:name; or path/file.py:name."
        )
    return Entry(name, "python", sources=gather(place))


_imported = lru_cache(maxsize=64)(Imported)


@lru_cache(maxsize=64)
def _controller(entry: Entry) -> Controller:
    match entry.kind:
        case "built-in":
            return BUILT_IN[entry.name].controller
        case "policy":
            return NetworkPolicy.from_bytes(entry.content, entry.name)
        case "sb3":
            return controller_from_zip(entry.content, entry.name)
    raise InputError(entry.content.decode())
