"""An entry: all that a controller is made from, in a form that can travel to another machine."""

import contextlib
import hashlib
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any, Literal, Self

from ev_gym import InputError

from ..kinds import DEFAULT_KIND, KINDS
from ..policies.network import POLICY_FILE, NetworkPolicy
from ..task import ByName, Controller
from . import python, zips, zoo


@dataclass(frozen=True, eq=False)
class Entry:
    name: str  # as typed
    form: Literal["built-in", "policy", "zip", "python", "object"]
    path: Path = Path()  # its main file; or the folder that its module is imported from
    files: Mapping[Path, bytes] = field(default_factory=dict, repr=False)  # by absolute path
    working_folder: Path = field(default_factory=Path.cwd)
    loaded: Any = None  # the function of an entry that is an object in this process

    @classmethod
    def of(cls, name: str, function: Any) -> Self:
        """An entry that is already loaded, and so cannot be sent to another process."""
        file = getattr(getattr(function, "__code__", None), "co_filename", "")
        return cls(name, "object", Path(file), loaded=function)

    @property
    def runs_code(self) -> bool:
        """Whether it runs a user's code, which may read any file and may crash its process."""
        return self.form in ("zip", "python", "object")

    @property
    def tasks(self) -> set[str]:
        """The kinds of task that it is for; or the default, if only its code could tell."""
        if self.form == "built-in":
            return {kind.name for kind in KINDS if self.name in kind.built_in}
        if self.form == "policy":
            with contextlib.suppress(InputError):  # its episodes will report the damage
                return {NetworkPolicy.from_bytes(self.files[self.path], self.name).header.task}
        return {DEFAULT_KIND.name}

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(ascii(self.name).encode())
        for path, content in sorted(self.files.items(), key=lambda item: item[0].parts):
            digest.update(os.fsencode(path.name) + hashlib.sha256(content).digest())
        return digest.hexdigest()

    def load(self) -> Controller:
        match self.form:
            case "built-in":
                return ByName(self.name)
            case "object":
                return self.loaded
            case "policy":
                return NetworkPolicy.from_bytes(self.files[self.path], self.name)
            case "python":
                return python.load(self.name, self.path)
        python.make_importable(self.working_folder)  # for the user's own classes
        model = zips.load_model(self.files[self.path], self.name)
        return zips.controller_of(model, zoo.wrappers_of(self.path, self.files))

    def portable(self) -> Self:
        """A copy to send to another machine. Linux cannot unpickle a Windows `Path`, nor the
        reverse, but either can unpickle the other's `PurePath`."""
        pure: Any = PurePath
        files = {pure(path): content for path, content in self.files.items()}
        return replace(
            self, path=pure(self.path), files=files, working_folder=pure(self.working_folder)
        )

    def unpacked(self, folder: Path) -> Self:
        """Write the files under `folder`, keeping their relative paths, and point to the copies."""

        def moved(path: Path) -> Path:
            return folder.joinpath(*path.parts[1:])

        moved(self.working_folder).mkdir(parents=True, exist_ok=True)
        files = {moved(path): content for path, content in self.files.items()}
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        # An installed package may need more than its modules, so an equal one here is better.
        installed = self.form == "python" and python.installed_copy(self.name, self.files)
        path = installed or moved(self.path)
        return replace(self, path=path, files=files, working_folder=moved(self.working_folder))


def load_controller(name: str | os.PathLike[str]) -> Controller:
    """Load a controller, as `ev-gym leaderboard --controller` does.

    Args:
        name: A built-in name such as "predictive", "file.py:function", "module:function", a run
            folder, a policy file, or a zip of stable-baselines3. Loading a zip runs the code that
            is pickled in it.
    """
    if isinstance(name, os.PathLike):
        name = Path(name).expanduser().absolute()  # a path is never a built-in name
    return read_entry(str(name)).load()


def built_in_names() -> list[str]:
    return list(dict.fromkeys(name for kind in KINDS for name in kind.built_in))


def read_entry(name: str, included: Mapping[Path, bytes] | None = None) -> Entry:
    """Read an entry's files, without running its code. One with code also gets `included`."""
    try:
        entry = _read(name)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:  # the last for a loop of links
        raise InputError(f"Cannot read it ({error}). Check the path.") from None
    return replace(entry, files={**(included or {}), **entry.files}) if entry.runs_code else entry


def _read(name: str) -> Entry:
    if name in built_in_names():
        if Path(name, POLICY_FILE).is_file():
            message = f"{name} is the built-in controller. For the folder, write ./{name}."
            warnings.warn(message, stacklevel=1)
        return Entry(name, "built-in")
    typed = Path(os.path.expanduser(name))  # noqa: PTH111, since Path's raises on ~nobody
    path = typed.parent.resolve() / typed.name
    if name and path.is_dir():
        path = _model_in(path.resolve(), name)
    if path.is_file() and path.suffix == ".npz":
        return Entry(name, "policy", path, {path: path.read_bytes()})
    if path.is_file() and path.suffix == ".zip":
        files = {file: file.read_bytes() for file in (path, *zoo.files_beside(path))}
        return Entry(name, "zip", path, files)
    location, colon, attribute = name.rpartition(":")
    if not colon or not attribute.isidentifier():
        raise InputError(
            f"There is no such controller. Give one of {', '.join(built_in_names())}; a run "
            "folder; a .npz policy; an SB3 .zip; package.module:name; or path/file.py:name."
        )
    return Entry(name, "python", *python.find(location))


def _model_in(folder: Path, name: str) -> Path:
    for path in (folder / POLICY_FILE, zoo.final_model(folder)):
        if path and path.is_file():
            return path
    raise InputError(
        f"{name} holds no {POLICY_FILE}, and no final model of RL Zoo. Give the folder of one "
        "finished run, or a model's zip."
    )
