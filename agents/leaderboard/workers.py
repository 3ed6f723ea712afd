"""Which process a job runs in. Built-in controllers share processes, and users' code does not."""

import contextlib
import queue
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor

from ..support.provenance import source_fingerprint
from .jobs import Finished, Job, Result
from .process import Process

_POLL_S = 0.2  # on Windows, Ctrl-C cannot interrupt a wait


class Workers:
    """A pool of worker processes. It grows to one for each thread that calls `run`."""

    def __init__(self, source: str, timeout_s: float, threads: int | None, remote: bool) -> None:
        self._source, self._timeout_s = source, timeout_s
        self._threads, self._remote = threads, remote
        self._idle, self._busy = list[Process](), set[Process]()
        self._failures: dict[tuple[int, int], Result] = {}
        self._lock, self._started, self._stopped = threading.Condition(), False, False

    def run(self, job: Job) -> Result:
        # An entry fails once a scenario, since a hanging one would time out on every seed.
        if failure := self._failures.get(pair := (id(job.entry), id(job.scenario))):
            return failure
        process = self._take(job)
        try:
            result = process.run(job, self._source, self._timeout_s)
        finally:
            with self._lock:
                self._busy.remove(process)
                self._idle.append(process)
                self._lock.notify_all()
        if "failure" in result:
            self._failures[pair] = result
        return result

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for process in self._busy:
                process.kill()
            self._lock.wait_for(lambda: not self._busy, timeout=5)
            while self._idle:
                self._idle.pop().close()

    def _take(self, job: Job) -> Process:
        owners = job.user_code
        with self._lock:
            if self._stopped:
                raise CancelledError
            suitable = [each for each in self._idle if each.owners == owners and not each.killed]
            if suitable:
                self._idle.remove(process := suitable[-1])
            else:
                if self._idle:
                    self._idle.pop().close()
                # Only the first says that it is compiling.
                process = Process(owners, self._threads, self._started, self._remote)
                self._started = True
            self._busy.add(process)
            return process


def run_locally(jobs: Sequence[Job], timeout_s: float, processes: int) -> Finished:
    processes = min(processes, len(jobs))
    workers = Workers(source_fingerprint(), timeout_s, 1 if processes > 1 else None, remote=False)
    pool = ThreadPoolExecutor(processes)
    try:
        futures = {pool.submit(workers.run, job): job for job in jobs}
        finished = queue.SimpleQueue[Future[Result]]()
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            with contextlib.suppress(queue.Empty):
                future = finished.get(timeout=_POLL_S)
                yield futures.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        workers.stop()
