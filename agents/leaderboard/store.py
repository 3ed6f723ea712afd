"""Finished episodes on disk, each under a hash of all that its scores depend on."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

import ev_gym
from ev_gym import Scenario
from ev_gym.toolkit import log_of, signal_of, write_text

from ..support.provenance import versions
from .jobs import Job

FORMAT_VERSION = 1


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._setup_fingerprints: dict[int, str] = {}

    def get(self, job: Job) -> dict[str, Any] | None:
        try:
            result = json.loads(self._path(job).read_bytes())
            complete = result["version"] == FORMAT_VERSION and "scores" in result
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return result if complete and ("trace" in result or not job.traced) else None

    def put(self, job: Job, result: dict[str, Any]) -> None:
        write_text(self._path(job), json.dumps({"version": FORMAT_VERSION, **result}))

    def _path(self, job: Job) -> Path:
        if id(job.setup) not in self._setup_fingerprints:
            self._setup_fingerprints[id(job.setup)] = setup_fingerprint(job.setup)
        entry = job.entry.fingerprint if job.entry else "bound"
        parts = code_fingerprint(), self._setup_fingerprints[id(job.setup)], entry, job.seed
        return self._folder / f"{hashlib.sha256(repr(parts).encode()).hexdigest()[:32]}.json"


def setup_fingerprint(setup: Scenario) -> str:
    """Of the settings, and of the data as it was understood."""
    digest = hashlib.sha256(setup.model_dump_json().encode())
    if log := log_of(setup):
        digest.update(repr(sorted(log.extras)).encode())
        for array in (log.plug_in_h, log.stay_h, log.energy_kwh, *log.extras.values()):
            digest.update(array.tobytes())
    if signal := signal_of(setup):
        for array in (signal.time_s, signal.offset_s, signal.values):
            digest.update(array.tobytes() + signal.unit.encode())
    return digest.hexdigest()


@cache
def code_fingerprint() -> str:
    """Of both packages, with their shipped policies, and of the libraries' versions."""
    digest = hashlib.sha256(repr(versions()).encode())
    for folder in (Path(ev_gym.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(folder.rglob("*")):
            if path.suffix in (".py", ".npz") and "configs" not in path.relative_to(folder).parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()
