"""Simulations that step together in one compiled call, on several threads where that pays."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from .kernel.crew import LEADER, new_tally, take_part
from .kernel.handles import list_of
from .kernel.jit import bound_to
from .kernel.layout import OUTCOMES
from .simulation import Simulation
from .states import n_inputs

_VEHICLES_WORTH_A_THREAD = 30_000


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Batch:
    def __init__(self, simulations: list[Simulation], threads: int | None) -> None:
        self.simulations, self._threads, count = simulations, threads, len(simulations)
        # A helper may outlive a step, so it only ever sees these same arrays.
        self._actions = np.zeros((count, n_inputs(simulations[0].scenario.n_bins)), np.float32)
        self._observations = np.array([each.first_observation for each in simulations])
        self._outcomes = np.zeros((len(OUTCOMES), count))
        handles = list_of([each.handle for each in simulations])
        arguments = handles, self._actions, self._observations, self._outcomes, new_tally(count)
        self._take_part = partial(bound_to(take_part, *arguments, LEADER), *arguments)

        vehicles = sum(int(each.world.scalars["peak_connected"][0]) for each in simulations)
        wanted = threads or min(available_cores(), vehicles // _VEHICLES_WORTH_A_THREAD)
        firsts = {count * thread // wanted for thread in range(wanted)} - {LEADER}
        self._helpers: dict[int, Future[None] | None] = dict.fromkeys(firsts)
        self._pool = ThreadPoolExecutor(max(len(self._helpers), 1), "ev-gym")

    def step(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The observations, and the OUTCOMES with a column a fleet."""
        self._actions[:] = actions
        for first, helper in self._helpers.items():
            if helper is None or helper.done():
                self._helpers[first] = self._pool.submit(self._take_part, first)
        self._take_part(LEADER)
        return self._observations.copy(), self._outcomes.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.simulations, self._threads)
