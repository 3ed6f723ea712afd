"""Where jobs run: here, on local cores, or on a Dask cluster. Results come as they finish."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from ev_gym import InputError

from ..support.extras import require
from .jobs import Job, run_job

Finished = Iterator[tuple[int, dict[str, Any]]]  # the job's index, and its result
_CONNECT_TIMEOUT_S = 10
_CRASH = {"failure": "The process that ran it died, perhaps for lack of memory."}


def run_locally(jobs: Sequence[Job], processes: int) -> Finished:
    if processes == 1:
        yield from enumerate(map(run_job, jobs))
        return
    pending = set(range(len(jobs)))
    try:
        for index, result in _in_pool(jobs, sorted(pending), processes):
            pending.remove(index)
            yield index, result
    except BrokenProcessPool:
        # Find the entry that kills its process, by running each on its own.
        for entry in dict.fromkeys(jobs[index].entry for index in sorted(pending)):
            own = {index for index in pending if jobs[index].entry == entry}
            try:
                for index, result in _in_pool(jobs, sorted(own), processes):
                    own.remove(index)
                    yield index, result
            except BrokenProcessPool:
                yield from ((index, _CRASH) for index in own)


def _in_pool(jobs: Sequence[Job], indices: list[int], processes: int) -> Finished:
    from joblib import Parallel, delayed

    pool = Parallel(processes, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    return pool(delayed(_numbered)(index, jobs[index]) for index in indices)


def _numbered(index: int, job: Job) -> tuple[int, dict[str, Any]]:
    return index, run_job(job)


def run_on_cluster(jobs: Sequence[Job], address: str) -> Finished:
    require("cluster", "--scheduler")
    from distributed import Client, KilledWorker, as_completed

    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        # Large parts go once, as tasks: unlike scattered data, those outlive their worker.
        parts = {id(part): part for job in jobs for part in (job.setup, job.entry)}
        sent = {key: client.submit(_Parcel(part), pure=False) for key, part in parts.items()}
        futures = {
            client.submit(
                _run_remotely,
                *(job.scenario, sent[id(job.setup)], sent[id(job.entry)], job.seed, job.traced),
                pure=False,
            ): index
            for index, job in enumerate(jobs)
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except KilledWorker:
                yield futures[future], _CRASH
            except Exception as error:
                raise InputError(
                    f"The cluster failed ({error!r:.200}). Check that its workers run this version "
                    "of ev-gym, and run the same command to go on."
                ) from None


class _Parcel:
    """Dask takes dataclasses among a task's arguments apart, but leaves a callable whole."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def __call__(self) -> Any:
        return self._content


# An entry's imports, its output and the global generators belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


def _run_remotely(*fields: Any) -> dict[str, Any]:
    with _ONE_AT_A_TIME:
        return run_job(Job(*fields))
