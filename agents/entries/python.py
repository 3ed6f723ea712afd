"""A user's Python code: found without running it, and imported as Python itself would."""

import hashlib
import importlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from ev_gym import InputError

from ..support.provenance import is_plain_file
from ..task import Controller

_folders_in_use: set[Path] = set()  # from which entries have been imported


def find(location: str) -> tuple[Path, dict[Path, bytes]]:
    """The file of `path/file.py`, or the folder that holds `package.module`; and the code there."""
    package = location.partition(".")[0]
    if location.endswith(".py"):
        if not (file := Path(os.path.expanduser(location))).is_file():  # noqa: PTH111
            raise InputError(f"There is no file {location}. Check the path.")
        file = file.resolve()
        return file, _contents([file, *_modules_in(file.parent)])
    if package.isidentifier() and package not in sys.modules:
        here = Path.cwd()
        if sources := [*_sources(here / package), *_sources(here / f"{package}.py")]:
            return here, _contents([*sources, *_modules_in(here)])
    return _installed(package)


def installed_copy(name: str, files: Mapping[Path, bytes]) -> Path | None:
    """Where this machine has the package of the entry `name`, if its code is among `files`."""
    location = name.rpartition(":")[0]
    try:
        folder, installed = _installed(location.partition(".")[0])
    except InputError:
        return None
    sent = {(path.name, content) for path, content in files.items()}
    is_same = all((path.name, content) in sent for path, content in installed.items())
    return folder if installed and is_same and not location.endswith(".py") else None


def load(name: str, path: Path) -> Controller:
    """Import the function `name`, from the `path` that `find` returned for it."""
    location, _, attribute = name.rpartition(":")
    is_file = location.endswith(".py")
    folder = path.parent if is_file else path
    _check_no_name_clash(folder, main_module=path.stem if is_file else "")
    make_importable(folder)
    module = _run(path) if is_file else importlib.import_module(location)
    if not callable(controller := getattr(module, attribute, None)):
        raise InputError(f"{location} has no function {attribute!r}. Check the name.")
    return controller


def make_importable(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
        _folders_in_use.add(folder)
    importlib.invalidate_caches()


def _run(file: Path) -> ModuleType:
    # The name is the same in every process, since pickles and Numba's cache refer to it.
    name = file.stem
    if not name.isidentifier() or (name in sys.modules and _file_of(name) != file):
        name = f"entry_{hashlib.sha256(os.fsencode(file)).hexdigest()[:12]}"
    spec: Any = spec_from_file_location(name, file)
    sys.modules[name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _check_no_name_clash(folder: Path, main_module: str) -> None:
    """Refuse a module name that an earlier entry has imported, since Python would reuse that."""
    for path in _importable_in(folder):
        imported = _file_of(path.stem)
        home = imported and imported.parents[imported.name == "__init__.py"]
        if path.stem != main_module and home != folder and home in _folders_in_use:
            raise InputError(
                f"Another entry has already imported a module {path.stem!r}, from {home}. Rename "
                "one; or use `ev-gym leaderboard`, which gives each entry a process of its own."
            )


def _file_of(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file) if file else None


def _installed(package: str) -> tuple[Path, dict[Path, bytes]]:
    if not package.isidentifier() or not (spec := find_spec(package)):
        raise InputError(f"There is no module {package!r}. Install it, or run from its folder.")
    path = Path(next(iter(spec.submodule_search_locations or [spec.origin or ""]))).absolute()
    return path.parent, _contents(_sources(path))


def _importable_in(folder: Path) -> list[Path]:
    """The paths of the modules and packages in `folder`."""
    return [*folder.glob("*.py"), *(path.parent for path in folder.glob("*/__init__.py"))]


def _modules_in(folder: Path) -> list[Path]:
    return [source for path in _importable_in(folder) for source in _sources(path)]


def _sources(path: Path) -> Iterator[Path]:
    paths = path.rglob("*.py") if path.is_dir() else [path]
    return (each for each in paths if each.suffix == ".py" and is_plain_file(each))


def _contents(paths: Iterable[Path]) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in paths if os.access(path, os.R_OK)}
