"""From a name, a file or a dict to a scenario with its data read."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..data import read_sessions, read_signal
from ..data.records import SessionLog, Signal
from ..errors import InputError
from ..files import read_yaml
from .coverage import check_replay, fit_to_signal
from .settings import Scenario

_BUILTIN = Path(__file__).parent / "builtin"


@dataclass(frozen=True)
class Setup:
    """A scenario and the content of its files: all that another machine needs to run it."""

    scenario: Scenario
    log: SessionLog | None = None
    signal: Signal | None = None

    def using_model(self, model: str) -> "Setup":
        return Setup(self.scenario.model_copy(update={"model": model}), self.log, self.signal)


ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario | Setup


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.yaml"))


def load_setup(source: ScenarioSource = "paper", /, **options: Any) -> Setup:
    """Resolve `source`, let `options` override it, and read the files that it names."""
    if isinstance(source, Setup) and not options:
        return source
    label = f"Scenario {source}" if isinstance(source, str | os.PathLike) else "Scenario"
    scenario = Scenario.parse(_settings_of(source) | options, label)
    log, signal = None, None
    if scenario.signal:
        signal = read_signal(scenario.signal)
        scenario = fit_to_signal(scenario, signal)
    if scenario.sessions:
        log = read_sessions(scenario.sessions)
        check_replay(scenario, log)
    elif scenario.habits:
        log = scenario.habits.as_log()
    return Setup(scenario, log, signal)


def _settings_of(source: ScenarioSource) -> dict[str, Any]:
    if isinstance(source, Setup):
        source = source.scenario
    if isinstance(source, Scenario):
        return source.model_dump(exclude_unset=True)
    if isinstance(source, Mapping):
        settings = dict(source)
    elif source in builtin_names():
        settings = read_yaml(_BUILTIN / f"{source}.yaml")
    elif isinstance(source, str | os.PathLike) and Path(source).expanduser().is_file():
        path = Path(source).expanduser()
        settings = anchor_paths(read_yaml(path), path.parent)
    else:
        raise InputError(
            f"There is no scenario {str(source)!r}. Give a YAML file's path, a dict, "
            f"or one of: {', '.join(builtin_names())}."
        )
    base = settings.pop("base", None)
    if base is not None and base not in builtin_names():
        raise InputError(f"base is {base!r}, but should be one of: {', '.join(builtin_names())}.")
    return (_settings_of(base) if base else {}) | settings


def anchor_paths(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Make the data files of `settings` absolute, taking relative ones from `folder`."""
    anchored = dict(settings)
    for key in ("sessions", "signal"):
        value = settings.get(key)
        file = {"path": value} if isinstance(value, str) else value
        if isinstance(file, Mapping) and isinstance(file.get("path"), str):
            anchored[key] = {
                **file,
                "path": str(folder.resolve() / Path(file["path"]).expanduser()),
            }
    return anchored
