"""Finished episodes on disk, each under a hash of all that its scores are known to depend on."""

import contextlib
import hashlib
import json
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ev_gym.toolkit import write_text

from ..entries import Entry
from ..support.provenance import code_fingerprint, scenario_fingerprint
from .jobs import Job, Result

FORMAT_VERSION = 1


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder, self._unfinished = folder, folder / "unfinished.json"
        self._scenario_fingerprints: dict[int, str] = {}

    def begin(self, command: Sequence[str], entries: Iterable[Entry], resume: bool) -> None:
        """Drop the episodes of users' code, unless this run goes on from the one that made them.

        Nobody can tell which files a program reads, and so whether its scores still hold.
        """
        record = {"version": FORMAT_VERSION, "command": [*command], "folder": str(Path.cwd())}
        if not resume and _read(self._unfinished) != record:
            self.finish()
            for folder in {self._folder_of(entry) for entry in entries if entry.runs_code}:
                with contextlib.suppress(FileNotFoundError):
                    shutil.rmtree(folder)
        write_text(self._unfinished, json.dumps(record))

    def finish(self) -> None:
        self._unfinished.unlink(missing_ok=True)

    def get(self, job: Job) -> Result | None:
        result = _read(self._path(job))
        complete = result.get("version") == FORMAT_VERSION and "scores" in result
        return result if complete and ("trace" in result or not job.traced) else None

    def put(self, job: Job, result: Result) -> None:
        write_text(self._path(job), json.dumps({"version": FORMAT_VERSION, **result}))

    def _folder_of(self, entry: Entry | None) -> Path:
        return self._folder / _hash(entry.name) if entry and entry.runs_code else self._folder

    def _path(self, job: Job) -> Path:
        if id(job.scenario) not in self._scenario_fingerprints:
            self._scenario_fingerprints[id(job.scenario)] = scenario_fingerprint(job.scenario)
        entry = job.entry.fingerprint if job.entry else "bound"
        parts = code_fingerprint(), self._scenario_fingerprints[id(job.scenario)], entry, job.seed
        return self._folder_of(job.entry) / f"{_hash(parts)}.json"


def _hash(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:32]


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
