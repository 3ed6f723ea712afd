"""Helper threads with Python's quickest hand-off. That of an executor costs more than a step."""

import os
import threading
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any

_jobs: SimpleQueue[tuple[Callable[[], Any], SimpleQueue[Any]]] = SimpleQueue()
_helpers: list[threading.Thread] = []


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_together(calls: Sequence[Callable[[], Any]]) -> None:
    """Make the first call here and the others on helpers. They overlap if they release the GIL."""
    while len(_helpers) < len(calls) - 1:
        _helpers.append(threading.Thread(target=_serve, args=(_jobs,), name="ev-gym", daemon=True))
        _helpers[-1].start()
    failures: SimpleQueue[Exception | None] = SimpleQueue()
    for call in calls[1:]:
        _jobs.put((call, failures))
    try:
        calls[0]()
    finally:
        outcomes = [failures.get() for _ in calls[1:]]
    for failure in filter(None, outcomes):
        raise failure


def _serve(jobs: SimpleQueue[Any]) -> None:
    while True:
        call, failures = jobs.get()
        try:
            call()
            failures.put(None)
        except Exception as error:
            failures.put(error)
        del call  # or it would keep a whole fleet alive


def _forget_helpers() -> None:
    global _jobs
    _jobs = SimpleQueue()
    _helpers.clear()


if hasattr(os, "register_at_fork"):  # threads do not survive a fork
    os.register_at_fork(after_in_child=_forget_helpers)
