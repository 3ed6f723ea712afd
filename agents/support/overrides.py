"""`--set NAME=VALUE`, where a dotted name reaches into a group of settings."""

import contextlib
import json
from collections.abc import Mapping
from typing import Any

import yaml

from ev_gym import InputError
from ev_gym.toolkit import builtin_names


def parse_override(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    with contextlib.suppress(yaml.YAMLError, ValueError):
        if equals:
            return name.strip(), yaml.safe_load(value)
    raise InputError(f"Cannot read --set {text}. Write NAME=VALUE, with the value as in YAML.")


def format_override(name: str, value: Any) -> str:
    return f"{name}={json.dumps(value, ensure_ascii=False)}"


def with_override(settings: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    first, dot, rest = name.partition(".")
    if dot:
        value = with_override(_as_group(first, settings.get(first)), rest, value)
    return {**settings, first: value}


def _as_group(name: str, value: Any) -> Mapping[str, Any]:
    """The mapping that a bare name or path is short for, so that one of its keys can be set."""
    if not isinstance(value, str):
        return value if isinstance(value, Mapping) else {}
    if name != "scenario":
        return {"base" if name == "product" else "path": value}
    if value not in builtin_names():
        raise InputError(f"--set cannot reach into the file {value}. Write options.NAME=VALUE.")
    return {"base": value}
