"""Reading and writing the project's own files safely."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import yaml

from .errors import InputError

_RETRY_DELAYS_S = (0.01, 0.05, 0.2, 0.5)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            yield file
            if not file.closed:
                file.flush()
                os.fsync(file.fileno())
        _move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _move(draft: Path, path: Path) -> None:
    """Windows cannot replace a file that is open, as it briefly is in a virus scanner."""
    for delay_s in _RETRY_DELAYS_S:
        try:
            draft.replace(path)
            return
        except PermissionError:
            time.sleep(delay_s)
    draft.replace(path)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))


class _NoRepeatsLoader(yaml.SafeLoader):
    """PyYAML alone lets the last of two equal keys win without a word."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = set()
        for key, _ in node.value:
            if str(key.value) in keys:
                raise yaml.YAMLError(
                    f"{key.value!r} is set again on line {key.start_mark.line + 1}"
                )
            keys.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_bytes(), _NoRepeatsLoader)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (yaml.YAMLError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"{path} is not valid YAML: {cause}. Mend it, and save as UTF-8."
        ) from None
    if content is not None and not isinstance(content, dict):
        raise InputError(f"{path} holds no settings. Write one `name: value` a line.")
    return content or {}
