"""What a training run keeps on disk."""

import contextlib
import json
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from ev_gym import InputError, Scenario
from ev_gym.toolkit import loaded_choices, write_text

from ..policies.network import POLICY_FILE
from ..support.locks import LOCK_FILE
from ..support.provenance import data_fingerprint, versions
from ..support.tables import write_csv
from .config import TrainConfig, read_config

FORMAT_VERSION = 2  # of scenarios.json; 1 had no _VARIED
_DATA, _VARIED = "the data", "the data that vary names"  # its keys for hashes of data files
_CHECKPOINTS_KEPT = 3
_SYSTEM_FILES = (LOCK_FILE, ".DS_Store", "desktop.ini", "Thumbs.db")  # a new folder may hold these


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.policy = path / POLICY_FILE
        self.tensorboard = path / "tensorboard"
        self._evaluations = path / "evaluations.csv"
        self._config = path / "config.yaml"
        self._scenarios = path / "scenarios.json"

    def check_unused(self) -> None:
        if any(path.name not in _SYSTEM_FILES for path in self.path.iterdir()):
            raise InputError(
                f"{self.path} is already in use. Go on with --resume, or choose another --out."
            )

    def read_config(self) -> dict[str, Any]:
        if not self._config.is_file():
            raise InputError(f"{self.path} holds no run to resume. Check --out, or drop --resume.")
        return read_config(self._config)

    @property
    def has_scenarios(self) -> bool:
        """Whether the scenarios are stored in full. ev-gym 0.1 kept only their files' paths."""
        return self._scenarios.is_file()

    def changes_in(self, scenarios: Mapping[str, Scenario]) -> list[str]:
        """The settings, or the data, in which these differ from those that the run began with."""
        changed = []
        try:
            stored = json.loads(self._scenarios.read_bytes())
            for use, scenario in scenarios.items():
                # Parsing gives the settings that later releases have added their defaults.
                settings = {key: stored[use][key] for key in stored[use].keys() - {_DATA, _VARIED}}
                before = stored[use] | Scenario.parse(settings, use).model_dump(mode="json")
                now = _record(scenario)
                names = stored[use].keys() | scenario.model_fields_set
                changed += [name for name in names if before.get(name) != now.get(name)]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{self._scenarios} is damaged. Remove it to resume.") from None
        return sorted(set(changed))

    def describe(self, config: TrainConfig, scenarios: Mapping[str, Scenario]) -> None:
        write_text(self._config, yaml.safe_dump(config.model_dump(mode="json"), sort_keys=False))
        records = {use: _record(scenario) for use, scenario in scenarios.items()}
        write_text(self._scenarios, json.dumps({"version": FORMAT_VERSION, **records}) + "\n")
        used = versions("stable-baselines3", "torch")
        write_text(self.path / "versions.json", json.dumps(used, indent=2) + "\n")

    def checkpoint_at(self, steps: int) -> Path:
        return self.path / "checkpoints" / f"{steps:012d}.zip"

    def checkpoints(self) -> list[Path]:
        """The checkpoints' paths, from the oldest to the newest."""
        return sorted(self.path.glob("checkpoints/[0-9]*.zip"))

    def write_evaluations(self, rows: Sequence[Mapping[str, float]]) -> None:
        """A spreadsheet that holds the file open on Windows must not end the run."""
        try:
            write_csv(self._evaluations, rows)
        except PermissionError:
            message = f"{self._evaluations} cannot be updated. Close it in any other program."
            warnings.warn(message, stacklevel=1)

    def prune_checkpoints(self) -> None:
        for old in self.checkpoints()[:-_CHECKPOINTS_KEPT]:
            with contextlib.suppress(PermissionError):  # it is open on Windows: try next time
                old.unlink()


def _record(scenario: Scenario) -> dict[str, Any]:
    varied = [data_fingerprint(each) for each in loaded_choices(scenario)]
    return scenario.model_dump(mode="json") | {_DATA: data_fingerprint(scenario), _VARIED: varied}
