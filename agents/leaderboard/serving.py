"""A worker process: jobs come pickled on stdin, and results leave on stdout as lines of JSON."""

import io
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from typing import IO, Any

from ..support.provenance import source_fingerprint
from .jobs import Job, compile_for, run_job

GRACE_S = 2  # for an entry to close its files, once there is no more work


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever an entry reads or prints, also from C, must stay out of these two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.stdout = sys.stderr
    # Python judges its bytecode by a file's second and size, and so can miss a quick edit.
    sys.dont_write_bytecode = True

    def reply(**message: Any) -> None:
        replies.write(b"\n" + json.dumps(message).encode() + b"\n")
        replies.flush()

    warnings.showwarning = lambda message, *_: reply(warning=str(message))
    waiting: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    source, fields = source_fingerprint(), dict[str, Any]()
    while changes := waiting.get():
        fields |= changes
        job = Job(**{name: value for name, value in fields.items() if name != "threads"})
        if changes.keys() & {"scenario", "entry"}:
            compile_for(job)
        reply(source=source)
        reply(result=run_job(job, fields["threads"]))


def _listen(requests: IO[bytes], waiting: queue.SimpleQueue[dict[str, Any]]) -> None:
    """Queue the requests. Once the pipe closes, end this process, even if an entry hangs."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    except EOFError:
        waiting.put({})
        time.sleep(GRACE_S)
    finally:
        kill_group(os.getpid())


def kill_group(leader: int) -> None:
    """End a worker, and whatever it has started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
    else:
        os.killpg(leader, signal.SIGKILL)
