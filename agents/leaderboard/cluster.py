"""Running jobs on a Dask cluster, each of whose workers keeps processes as this machine would."""

import contextlib
import queue
import uuid
from collections.abc import Sequence
from typing import Any

from ev_gym import InputError

from ..support.extras import require
from ..support.provenance import source_fingerprint
from ..support.terminal import say
from .jobs import Finished, Job, Result
from .process import DIED, check_source
from .workers import Workers

_CONNECT_TIMEOUT_S = 10
_POLL_S = 1  # how long to wait for a result before checking that there are workers
_by_run: dict[str, Workers] = {}  # on each of Dask's workers


def run_on_cluster(jobs: Sequence[Job], timeout_s: float, address: str) -> Finished:
    require("cluster", "--scheduler")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    run = uuid.uuid4().hex, source_fingerprint(), timeout_s
    with client:
        try:
            yield from _results(client, jobs, run)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"The cluster failed ({error!r:.200}). Check that it runs this version of "
                "ev-gym, and run the same command to go on."
            ) from None
        finally:
            with contextlib.suppress(Exception):
                client.run(_stop, run, on_error="ignore")


def _results(client: Any, jobs: Sequence[Job], run: tuple[str, str, float]) -> Finished:
    from distributed import KilledWorker

    # Large parts go once, as tasks: unlike scattered data, those outlive their worker.
    entries = filter(None, {entry for job in jobs for entry in (job.entry, job.function)})
    parts: dict[int, Any] = {id(job.scenario): job.scenario for job in jobs}
    parts |= {id(None): None} | {id(entry): entry.portable() for entry in entries}
    sent = {key: client.submit(_Constant(part), pure=False) for key, part in parts.items()}
    futures, finished = {}, queue.SimpleQueue[Any]()
    for index, job in enumerate(jobs):
        fields = sent[id(job.scenario)], sent[id(job.entry)], job.seed, job.traced
        function = sent[id(job.function)]
        future = client.submit(_run, run, *fields, function, pure=False, priority=-index)
        future.add_done_callback(finished.put)
        futures[future] = job
    had_workers = True
    while futures:
        try:
            future = finished.get(timeout=_POLL_S)
        except queue.Empty:
            has_workers = bool(client.nthreads())
            if had_workers and not has_workers:
                say("The scheduler is waiting for workers. Start `dask worker`.", stderr=True)
            had_workers = has_workers
            continue
        job = futures.pop(future)
        try:
            yield job, future.result()
        except KilledWorker:
            yield job, {"failure": f"{DIED} [seed {job.seed}]"}


class _Constant:
    """A task that returns a value. As a task's argument, Dask would take a dataclass apart."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def __call__(self) -> Any:
        return self._content


def _run(run: tuple[str, str, float], *fields: Any) -> Result:
    check_source(source_fingerprint(), run[1])
    return _workers_of(*run).run(Job(*fields))


def _stop(run: tuple[str, str, float]) -> None:
    _workers_of(*run).stop()


def _workers_of(name: str, source: str, timeout_s: float) -> Workers:
    return _by_run.setdefault(name, Workers(source, timeout_s, threads=1, remote=True))
