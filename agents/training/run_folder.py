"""What a training run keeps on disk."""

import json
from pathlib import Path
from typing import Any

import yaml

from ev_gym import InputError
from ev_gym.toolkit import write_text

from ..support.provenance import versions
from .config import TrainConfig, read_config

_CHECKPOINTS_KEPT = 3


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.policy = path / "policy.npz"
        self.tensorboard = path / "tensorboard"
        self.evaluations = path / "evaluations.csv"
        self._config = path / "config.yaml"

    def check_unused(self) -> None:
        if self.path.is_file() or (self.path.exists() and any(self.path.iterdir())):
            raise InputError(
                f"{self.path} is already in use. Go on with --resume, or choose another --out."
            )

    def read_config(self) -> dict[str, Any]:
        if not self._config.is_file():
            raise InputError(f"{self.path} holds no run to resume. Check --out, or drop --resume.")
        return read_config(self._config)

    def describe(self, config: TrainConfig) -> None:
        write_text(self._config, yaml.safe_dump(config.model_dump(mode="json"), sort_keys=False))
        used = versions("stable-baselines3", "torch")
        write_text(self.path / "versions.json", json.dumps(used, indent=2) + "\n")

    def checkpoint_at(self, steps: int) -> Path:
        return self.path / "checkpoints" / f"{steps:012d}.zip"

    def checkpoints(self) -> list[Path]:
        """From the oldest to the newest."""
        return sorted(self.path.glob("checkpoints/[0-9]*.zip"))

    def prune_checkpoints(self) -> None:
        for old in self.checkpoints()[:-_CHECKPOINTS_KEPT]:
            old.unlink()
