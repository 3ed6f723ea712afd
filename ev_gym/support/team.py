"""Several threads on the items of one task: a fleet's tiles, or the fleets of a batch.

Waking a thread can take as long as its share of a step. So helpers stay awake for a moment between
steps, and everybody takes the next item that is left. The stepping thread leads, and waits only
for items that were begun. A helper that loses its core would hold the step up, so the helpers rest
while other processes keep the cores busy.
"""

import time
from concurrent.futures import Future
from typing import Any

import numpy as np

from .compiling import Linked, compiled, inner, linked
from .intrinsics import atomic_add, atomic_read, atomic_write, call
from .pointers import Handle
from .threads import begin

N_COUNTERS = 8  # one cache line
# How many items are left and finished, whether a helper failed, and what the task is
_LEFT, _FINISHED, _FAILED, _COUNT, _BACKWARDS, _FUNCTION, _SUBJECT = range(7)
_POLLS = 4_000_000  # for work before a helper goes to sleep: a millisecond or two
_ITEMS_A_CALL = 2000  # then it looks at the clock
_SAMPLE_S = 0.04  # long enough to span the scheduler's time slices
_LEAST_CORE_SHARE = 0.75
_SHORTEST_REST_S, _LONGEST_REST_S = 0.1, 3.0


class Team:
    """Shares out calls of the compiled `function(subject, item, thread)`.

    `lead(counters, count)` makes them, with whatever helpers are awake.
    """

    def __init__(self, function: Any, subject: Handle, counters: np.ndarray) -> None:
        self._subject, self._counters = subject, counters
        counters[:] = 0
        counters[_FUNCTION] = linked(function, subject.kind, 0, 0).address
        counters[_SUBJECT] = subject.address
        self._helpers: dict[int, Future[object]] = {}
        self._rest_s, self._rest_until_s = _SHORTEST_REST_S, 0.0
        self._samples_s: dict[int, tuple[float, float]] = {}  # on the clock, and on a core
        self.error: BaseException | None = None  # what a helper raised

    def wake(self, threads: int) -> None:
        """Call this before leading. The leader is thread 0."""
        for thread in range(1, threads):
            helper = self._helpers.get(thread)
            if (helper is None or helper.done()) and not self._is_resting:
                self._helpers[thread] = begin(self._work, linked(_help, self._counters, 0), thread)

    @property
    def _is_resting(self) -> bool:
        return time.monotonic() < self._rest_until_s

    def _work(self, helping: Linked, thread: int) -> None:
        try:
            has_work = True
            while has_work and not self._is_resting:
                began_s, began_on_core_s = time.perf_counter(), time.thread_time()
                has_work = helping.call(self._counters, thread)
                on_core_s = time.thread_time() - began_on_core_s
                self._note(thread, time.perf_counter() - began_s, on_core_s)
        except BaseException as error:
            self.error = error
            self._counters[_FAILED] = 1

    def _note(self, thread: int, elapsed_s: float, on_core_s: float) -> None:
        """A helper never waits, so any time that it spent off its core went to other work."""
        earlier_s, earlier_on_core_s = self._samples_s.get(thread, (0, 0))
        elapsed_s, on_core_s = elapsed_s + earlier_s, on_core_s + earlier_on_core_s
        self._samples_s[thread] = (elapsed_s, on_core_s) if elapsed_s < _SAMPLE_S else (0, 0)
        if elapsed_s < _SAMPLE_S:
            return
        if on_core_s < _LEAST_CORE_SHARE * elapsed_s:
            self._rest_until_s = time.monotonic() + self._rest_s
            self._rest_s = min(3 * self._rest_s, _LONGEST_REST_S)
        else:
            self._rest_s = max(self._rest_s / 2, _SHORTEST_REST_S)


@compiled
def lead(counters: np.ndarray, count: int) -> None:
    """Each call begins with the items that the last one ended with, which are still in cache."""
    counters[_COUNT], counters[_BACKWARDS] = count, 1 - counters[_BACKWARDS]
    atomic_write(counters, _FINISHED, 0)
    atomic_write(counters, _LEFT, count)
    _take_items(counters, 0)
    while atomic_read(counters, _FINISHED) < count:
        if atomic_read(counters, _FAILED):
            raise RuntimeError("A helper thread failed.")


@compiled
def _help(counters: np.ndarray, thread: int) -> bool:
    """Return whether there may be more work."""
    polls = items = 0
    while polls < _POLLS and items < _ITEMS_A_CALL:
        polls += 1
        if atomic_read(counters, _LEFT) > 0:
            items += _take_items(counters, thread)
            polls = 0
    return polls < _POLLS


@inner
def _take_items(counters: np.ndarray, thread: int) -> int:
    taken = 0
    while True:
        left = atomic_add(counters, _LEFT, -1)
        if left <= 0:
            return taken
        item = left - 1 if counters[_BACKWARDS] else counters[_COUNT] - left
        call(counters[_FUNCTION], (counters[_SUBJECT], item, thread))
        atomic_add(counters, _FINISHED, 1)
        taken += 1
