"""Starting a worker process, sending it jobs, and ending it.

No library's process pool fits: a worker must be able to start under Dask's daemons, end with any
status, and be killed alone.
"""

import contextlib
import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from subprocess import PIPE
from typing import Any

from ev_gym import InputError
from ev_gym.toolkit import QUIET

from ..entries import Entry
from ..support.terminal import say
from .jobs import Job, Result
from .serving import GRACE_S, kill_group, serve

DIED = "The process that ran it died: it exited, crashed or ran out of memory."
# Imports make many objects and no garbage, so they are quicker without the collector.
_START = (
    f"import gc; gc.disable(); from {serve.__module__} import serve; "
    "gc.freeze(); gc.enable(); serve()"
)
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_NEW_GROUP_ON_WINDOWS = 0x200  # subprocess.CREATE_NEW_PROCESS_GROUP, which only Windows defines


class Process:
    """A worker process, reserved for the jobs that run the code of exactly these `owners`.

    A `remote` one runs in a temporary copy of the files that they were sent with.
    """

    def __init__(
        self, owners: Sequence[Entry], threads: int | None, quiet: bool, remote: bool
    ) -> None:
        self.owners, self._threads, self._sent = owners, threads, dict[str, Any]()
        self._copy = None
        self._local: dict[Any, Entry] = {owner: owner for owner in owners}
        if owners and remote:
            self._copy = tempfile.TemporaryDirectory(prefix="ev-gym-", ignore_cleanup_errors=True)
            folder = Path(self._copy.name).resolve()
            self._local = {owner: owner.unpacked(folder) for owner in owners}
        limits = dict.fromkeys(_THREAD_LIMITS, str(threads)) if threads else {}
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        self._popen: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=PIPE,
            stdout=PIPE,
            stderr=PIPE,
            cwd=self._local[owners[0]].working_folder if owners else None,
            env=limits | os.environ | {"PYTHONPATH": paths} | ({QUIET: "1"} if quiet else {}),
            # A process group of its own is out of Ctrl-C's reach, and can be killed as a whole.
            start_new_session=True,
            creationflags=_NEW_GROUP_ON_WINDOWS if sys.platform == "win32" else 0,
        )
        self._relay = threading.Thread(target=self._relay_output, daemon=True)
        self._relay.start()
        self._ending, self.killed = threading.Lock(), False

    def run(self, job: Job, source: str, timeout_s: float) -> Result:
        """Run one job. `source` is the fingerprint that the worker's ev-gym must have."""
        fields = vars(job) | {"threads": self._threads}
        for name in ("entry", "function"):
            fields[name] = self._local.get(fields[name], fields[name])
        # Scenarios and entries can be large, so each goes only once.
        changes = {
            key: part for key, part in fields.items() if self._sent.get(key, ...) is not part
        }
        self._sent = fields
        timer = threading.Timer(min(timeout_s, threading.TIMEOUT_MAX), self.kill)
        timer.daemon = True
        try:
            pickle.dump(changes | {"seed": job.seed}, self._popen.stdin)
            self._popen.stdin.flush()
            check_source(self._receive("source"), source)
            timer.start()
            return self._receive("result")
        except (OSError, EOFError):
            timed_out = f"An episode took over {timeout_s:g} s. Raise --timeout if it needs that."
            failure = timed_out if self.killed else DIED
            self.kill()
            return {"failure": f"{failure} [seed {job.seed}]"}
        finally:
            timer.cancel()

    def kill(self) -> None:
        with self._ending, contextlib.suppress(OSError):
            if not self.killed:
                self.killed = True
                kill_group(self._popen.pid)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._popen.stdin.close()
        if self.owners:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._popen.wait(GRACE_S)
        self.kill()
        self._popen.wait()
        self._popen.stdout.close()
        self._relay.join(GRACE_S)
        if self._copy:
            self._copy.cleanup()

    def _receive(self, key: str) -> Any:
        for line in self._popen.stdout:
            if line.startswith(b'{"') and line.endswith(b"}\n"):
                if "warning" not in (message := json.loads(line)):
                    return message[key]
                warnings.warn(message["warning"], stacklevel=1)
        raise EOFError

    def _relay_output(self) -> None:
        """Print the worker's output with control characters escaped, above the progress bar."""
        with self._popen.stderr as lines:
            for line in lines:
                with contextlib.suppress(OSError):
                    say(line.decode(errors="replace").rstrip().expandtabs(), stderr=True)


def check_source(worker: str, command: str) -> None:
    if worker != command:
        raise InputError(
            "A worker has other ev-gym code than this command, so its scores would not compare. "
            "Install the same on every worker, restart them, and run the same command to go on."
        )
