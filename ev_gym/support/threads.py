"""How many threads pay, and the pool that they come from."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

# Some 0.05 ms of work. A thread that is kept awake for less gains little.
VEHICLE_STEPS_A_THREAD = 50_000


@functools.cache
def available_cores() -> int:
    """Within a container's quota and the process's affinity."""
    from joblib import cpu_count

    return cpu_count()


def threads_for(vehicle_steps: int, most: int | None) -> int:
    worthwhile = vehicle_steps // VEHICLE_STEPS_A_THREAD
    return min(worthwhile, most or available_cores()) if worthwhile > 1 else 1


def begin(work: Callable[..., object], *arguments: object) -> Future[object]:
    try:
        return _pool().submit(work, *arguments)
    except RuntimeError as error:
        if "shutdown" not in str(error):
            raise
        return Future()  # the main thread has ended, so the work is left to the caller


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(256, "ev-gym")  # it starts a thread only when none is idle


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
