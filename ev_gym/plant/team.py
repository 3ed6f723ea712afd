"""Several threads on one fleet's tiles. The tiles' sums are exact, so no result depends on it.

Waking a thread can take as long as its share of a step. So helpers stay awake for a moment between
steps, and everybody takes the next tile that is left. The stepping thread leads, and waits only
for tiles that were begun. A helper that loses its core would hold the step up, so the helpers rest
while other processes keep the cores busy.
"""

import time
from concurrent.futures import Future

from ..support.compiling import compiled, inner, linked
from ..support.intrinsics import atomic_add, atomic_read, atomic_write, call
from ..support.threads import begin
from .layout import Plant

_LEFT, _DONE, _FAILED = range(3)  # in `plant.team`; the first two count this step's tiles
_POLLS = 4_000_000  # for work before a helper goes to sleep: a millisecond or two
_TILES_A_CALL = 2000  # then it looks at the clock
_SAMPLE_S = 0.04  # long enough to span the scheduler's time slices
_LEAST_CORE_SHARE = 0.75
_SHORTEST_REST_S, _LONGEST_REST_S = 0.1, 3.0


class Team:
    def __init__(self, plant: Plant, threads: int) -> None:
        self._plant, self._help = plant, linked(_help, plant, 0).call
        self._helpers: dict[int, Future[object] | None] = dict.fromkeys(range(1, threads))
        self._rest_s, self._rest_until_s = _SHORTEST_REST_S, 0.0
        self._samples_s = dict.fromkeys(self._helpers, (0.0, 0.0))  # on the clock, and on a core
        self.error: BaseException | None = None  # what a helper raised
        plant.scalars["advance_alone"] = plant.scalars["advance"]
        plant.scalars["advance"] = linked(_lead, plant, 0, 0, 0).address

    def wake(self, threads: int) -> None:
        """Call this before stepping. A helper's number is its row of scratch space."""
        if self._is_resting:
            return
        for number, helper in self._helpers.items():
            if number < threads and (helper is None or helper.done()):
                self._helpers[number] = begin(self._work, number)

    @property
    def _is_resting(self) -> bool:
        return time.monotonic() < self._rest_until_s

    def _work(self, number: int) -> None:
        try:
            while not self._is_resting:
                began_s, began_on_core_s = time.perf_counter(), time.thread_time()
                if not self._help(self._plant, number):
                    return
                on_core_s = time.thread_time() - began_on_core_s
                self._note(number, time.perf_counter() - began_s, on_core_s)
        except BaseException as error:
            self.error = error
            self._plant.team[_FAILED] = 1

    def _note(self, number: int, elapsed_s: float, on_core_s: float) -> None:
        """A helper never waits, so any time that it spent off its core went to other work."""
        earlier_s, earlier_on_core_s = self._samples_s[number]
        elapsed_s, on_core_s = elapsed_s + earlier_s, on_core_s + earlier_on_core_s
        self._samples_s[number] = (elapsed_s, on_core_s) if elapsed_s < _SAMPLE_S else (0, 0)
        if elapsed_s < _SAMPLE_S:
            return
        if on_core_s < _LEAST_CORE_SHARE * elapsed_s:
            self._rest_until_s = time.monotonic() + self._rest_s
            self._rest_s = min(3 * self._rest_s, _LONGEST_REST_S)
        else:
            self._rest_s = max(self._rest_s / 2, _SHORTEST_REST_S)


@compiled
def _lead(plant: Plant, first: int, last: int, number: int) -> None:
    """In place of `advance`, for all the tiles."""
    atomic_write(plant.team, _DONE, 0)
    atomic_write(plant.team, _LEFT, last)
    _take_tiles(plant, number)
    while atomic_read(plant.team, _DONE) < last:
        if atomic_read(plant.team, _FAILED):
            raise RuntimeError("A helper thread failed.")


@compiled
def _help(plant: Plant, number: int) -> bool:
    """Return whether there may be more work."""
    polls = tiles = 0
    while polls < _POLLS and tiles < _TILES_A_CALL:
        polls += 1
        if atomic_read(plant.team, _LEFT) > 0:
            tiles += _take_tiles(plant, number)
            polls = 0
    return polls < _POLLS


@inner
def _take_tiles(plant: Plant, number: int) -> int:
    taken = 0
    while True:
        left = atomic_add(plant.team, _LEFT, -1)
        if left <= 0:
            return taken
        call(plant.scalars[0].advance_alone, (plant, left - 1, left, number))
        atomic_add(plant.team, _DONE, 1)
        taken += 1
