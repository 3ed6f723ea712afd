"""Several threads on one fleet's tiles. The tiles' sums are exact, so no result depends on it.

Waking a thread can take as long as its share of a step. So helpers stay awake for a moment between
steps, and everybody takes the next tile that is left. The stepping thread waits for no latecomer.
"""

from concurrent.futures import Future

from ..support.compiling import compiled, inner, linked
from ..support.intrinsics import atomic_add, atomic_read, atomic_write, call
from ..support.threads import begin
from .layout import Plant

_LEFT, _DONE = range(2)  # tiles of this step, in `plant.team`
_PATIENCE = 4_000_000  # looks for work before a helper goes to sleep: a millisecond or two


class Team:
    def __init__(self, plant: Plant, threads: int) -> None:
        self._plant, self._help = plant, linked(_help, plant, 0).call
        self._helpers: dict[int, Future[object] | None] = dict.fromkeys(range(1, threads))
        plant.scalars["advance_alone"] = plant.scalars["advance"]
        plant.scalars["advance"] = linked(_lead, plant, 0, 0, 0).address

    def wake(self, threads: int) -> None:
        """Before stepping. A helper's number is its row of scratch space."""
        for number, helper in self._helpers.items():
            if number < threads and (helper is None or helper.done()):
                self._helpers[number] = begin(self._help, self._plant, number)


@compiled
def _lead(plant: Plant, first: int, last: int, number: int) -> None:
    """In place of `advance`, for all the tiles."""
    atomic_write(plant.team, _DONE, 0)
    atomic_write(plant.team, _LEFT, last)
    _take_tiles(plant, number)
    while atomic_read(plant.team, _DONE) < last:
        pass


@compiled
def _help(plant: Plant, number: int) -> None:
    looks = 0
    while looks < _PATIENCE:
        looks += 1
        if atomic_read(plant.team, _LEFT) > 0:
            _take_tiles(plant, number)
            looks = 0


@inner
def _take_tiles(plant: Plant, number: int) -> None:
    while True:
        left = atomic_add(plant.team, _LEFT, -1)
        if left <= 0:
            return
        call(plant.scalars[0].advance_alone, (plant, left - 1, left, number))
        atomic_add(plant.team, _DONE, 1)
