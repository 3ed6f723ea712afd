"""Finished episodes on disk, each under a hash of all that its scores are known to depend on."""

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
        """Delete the results of users' code, unless this run continues the one that made them.

        Nobody can tell which files a program reads, and so whether its scores still hold.
        """
        record = {"version": FORMAT_VERSION, "command": [*command], "folder": str(Path.cwd())}
        if not resume and _read(self._unfinished) != record:
            self.finish()
            for name in {_hash(entry.name) for entry in entries if entry.runs_code}:
                for folder in [*self._folder.glob(name), *self._folder.glob(f"*/{name}")]:
                    shutil.rmtree(folder)
        write_text(self._unfinished, json.dumps(record))

    def finish(self) -> None:
        self._unfinished.unlink(missing_ok=True)

    def get(self, job: Job) -> Result | None:
        result = _read(self._path(job))
        needed = {"scores", "trace"} if job.traced else {"scores"}
        if job.function:
            result |= _read(self._path(job, job.function))
            needed.add("function_value")
        return (
            result if result.get("version") == FORMAT_VERSION and needed <= result.keys() else None
        )

    def put(self, job: Job, result: Result) -> None:
        """The value of a user's function has its own file, so the episode does not depend on it."""
        _write(self._path(job), {key: result[key] for key in ("scores", "trace") if key in result})
        if "function_value" in result:
            _write(self._path(job, job.function), {"function_value": result["function_value"]})

    def _folder_of(self, entry: Entry | None) -> Path:
        return self._folder / _hash(entry.name) if entry and entry.runs_code else self._folder

    def _path(self, job: Job, function: Entry | None = None) -> Path:
        if id(job.scenario) not in self._scenario_fingerprints:
            self._scenario_fingerprints[id(job.scenario)] = scenario_fingerprint(job.scenario)
        entry = job.entry.fingerprint if job.entry else "bound"
        parts = code_fingerprint(), self._scenario_fingerprints[id(job.scenario)], entry, job.seed
        folder = self._folder_of(job.entry)
        if function:  # inside the entry's folder, so that it goes with the entry's episodes
            return folder / _hash(function.name) / f"{_hash((*parts, function.fingerprint))}.json"
        return folder / f"{_hash(parts)}.json"


def _hash(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:32]


def _write(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps({"version": FORMAT_VERSION, **content}))


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
