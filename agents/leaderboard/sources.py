"""A user's Python code: gathered without running it, and imported wherever an episode runs."""

import ast
import hashlib
import importlib
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.machinery import SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from ev_gym import InputError

_LARGEST_DATA_BYTES = 50 * 2**20


@dataclass(frozen=True)
class Sources:
    """`main`, the modules beside it that it imports, and the files beside it that they name."""

    main: str  # a file in `root`, or a dotted module
    root: Path
    files: tuple[tuple[str, bytes], ...] = field(repr=False)  # by their path within `root`

    @property
    def digest(self) -> bytes:
        return b"".join(hashlib.sha256(name.encode() + data).digest() for name, data in self.files)


def gather(place: str) -> Sources:
    """`place` is `path/file.py` or `package.module`."""
    if place.endswith(".py"):
        path = Path(place).expanduser().resolve()
        if not path.is_file():
            raise InputError(f"There is no file {place}. Check the path.")
        main, root, pending = path.name, path.parent, [path]
    else:
        main, root = place, _root_of(place.partition(".")[0])
        pending = list(_module_files(root, place))
    files: dict[Path, bytes] = {}
    while pending:
        if (path := pending.pop()) not in files and root in path.parents:
            files[path] = path.read_bytes()
            if path.suffix == ".py":
                pending += _needs(path, files[path], root)
    named = ((path.relative_to(root).as_posix(), data) for path, data in files.items())
    return Sources(main, root, tuple(sorted(named)))


def _root_of(package: str) -> Path:
    if (Path(package).is_dir() or Path(f"{package}.py").is_file()) and package not in sys.modules:
        return Path.cwd()
    if not package.isidentifier() or not (spec := find_spec(package)):
        raise InputError(f"There is no module {package!r}. Install it, or run from its folder.")
    return Path(next(iter(spec.submodule_search_locations or [spec.origin or ""]))).parent


def _module_files(root: Path, module: str) -> Iterator[Path]:
    for part in module.split("."):
        root = root / part
        yield from filter(Path.is_file, (root / "__init__.py", root.parent / f"{part}.py"))


def _needs(path: Path, code: bytes, root: Path) -> Iterator[Path]:
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):
        return  # importing it will say so
    installed = root in map(Path, (sysconfig.get_path("purelib"), sysconfig.get_path("stdlib")))
    for node in nodes:
        if isinstance(node, ast.Import) and not installed:
            for alias in node.names:
                yield from _module_files(root, alias.name)
        elif isinstance(node, ast.ImportFrom) and (node.level or not installed):
            base = path.parents[min(node.level, len(path.parents)) - 1] if node.level else root
            for alias in node.names:
                yield from _module_files(base, f"{node.module or ''}.{alias.name}".strip("."))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            named = node.value
            if len(named) < 200 and named.isprintable() and not named.startswith("."):
                data = path.parent / named
                if ".." not in data.parts and _is_small_file(data):
                    yield data


def _is_small_file(path: Path) -> bool:
    try:
        return path.is_file() and path.stat().st_size <= _LARGEST_DATA_BYTES
    except OSError:
        return False


class Imported:
    """`sources`, imported so that two entries may each have a module of the same name."""

    def __init__(self, sources: Sources) -> None:
        self._root, self._modules = sources.root, dict[str, ModuleType]()
        files = [(self._root / name, data) for name, data in sources.files]
        if not all(path.is_file() and path.read_bytes() == data for path, data in files):
            self._copy = tempfile.TemporaryDirectory(prefix="ev-gym-")  # this is another machine
            self._root = Path(self._copy.name)
            for name, data in sources.files:
                (self._root / name).parent.mkdir(parents=True, exist_ok=True)
                (self._root / name).write_bytes(data)
        self._own = {name.split("/")[0].removesuffix(".py") for name, _ in sources.files}
        self._own -= set(sys.modules)
        importlib.invalidate_caches()
        with self.visible():
            self.module = self._import(sources.main)

    @contextmanager
    def visible(self) -> Iterator[None]:
        # Python judges its bytecode by a file's second and size, and so can miss a quick edit.
        wrote_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        sys.path.insert(0, str(self._root))
        sys.modules.update(self._modules)
        try:
            yield
        finally:
            sys.dont_write_bytecode = wrote_bytecode
            sys.path.remove(str(self._root))
            for name in [name for name in sys.modules if name.split(".")[0] in self._own]:
                self._modules[name] = sys.modules.pop(name)

    def _import(self, main: str) -> Any:
        if not main.endswith(".py"):
            return importlib.import_module(main)
        name = f"ev_gym_entry_{id(self)}"
        loader = SourceFileLoader(name, str(self._root / main))
        spec: Any = spec_from_file_location(name, loader.path, loader=loader)
        sys.modules[name] = module = module_from_spec(spec)
        loader.exec_module(module)
        return module
