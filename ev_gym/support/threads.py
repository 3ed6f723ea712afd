"""Sharing compiled work out between threads, where there is enough of it."""

import functools
import itertools
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

# Some 0.2 ms of work. Waking a thread for less gains nothing.
VEHICLE_STEPS_A_THREAD = 150_000


@functools.cache
def available_cores() -> int:
    """Within a container's quota and the process's affinity."""
    from joblib import cpu_count

    return cpu_count()


def threads_for(vehicle_steps: int, most: int | None) -> int:
    worthwhile = vehicle_steps // VEHICLE_STEPS_A_THREAD
    return min(worthwhile, most or available_cores()) if worthwhile > 1 else 1


def share_out(work: Callable[[int, int], object], count: int, threads: int) -> None:
    """Call `work(first, last)` on `threads` even parts of range(count), one on this thread."""
    threads = min(threads, count)
    if threads <= 1:
        work(0, count)
        return
    edges = [count * part // threads for part in range(threads + 1)]
    mine, *parts = (functools.partial(work, *pair) for pair in itertools.pairwise(edges))
    others = []
    try:
        for part in parts:
            others.append(begin(part))
        mine()
        for part, other in zip(parts, others, strict=True):
            # On a busy machine, a thread may not even have woken yet.
            part() if other.cancel() else other.result()
    except BaseException:
        # After Ctrl-C too, nothing may go on writing to the fleets.
        wait([other for other in others if not other.cancel()])
        raise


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
