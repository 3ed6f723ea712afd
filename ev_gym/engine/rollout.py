"""Many steps of many fleets under a compiled policy, in one call."""

from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded

from ..control.policy import CompiledPolicy
from ..spaces.action import NOT_FINITE
from ..support.compiling import compiled, linked
from ..support.errors import InputError
from ..support.intrinsics import call
from ..support.pointers import PointerTo
from ..support.threads import share_out, threads_for
from .memory import OUTCOMES, REWARD
from .simulation import NOT_RUNNING, Simulation

_LONGEST_CALL = 10**8  # vehicle-steps: compiled code hears no Ctrl-C, and wakes no helper


class Batch:
    """Simulations that are equally far from their ends, and step together."""

    def __init__(self, simulations: list[Simulation], threads: int | None) -> None:
        self.simulations, self._threads = simulations, threads
        self._handles = np.array([each.handle.address for each in simulations], np.int64)
        # An empty fleet's step still costs as much as some hundred vehicles do.
        self._vehicles = sum(each.mean_connected + 500 for each in simulations)
        self._addresses = self._handles.ctypes.data
        self._kind = PointerTo(simulations[0].handle.kind)

    @property
    def steps_left(self) -> int:
        return self.simulations[0].scenario.n_steps - self.simulations[0].steps

    def roll_out(self, policy: CompiledPolicy, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Step to the end at most, with a row of `policy` for each fleet.

        Return the last observations, and the last OUTCOMES with a column a fleet. The rewards in
        those are summed over the steps.
        """
        count, first, left = len(self.simulations), self.simulations[0], self.steps_left
        if not left:
            raise ResetNeeded(NOT_RUNNING)
        policy.check_fit(count, len(first.memory.observation))
        observations = np.empty((count, len(first.memory.observation)), np.float32)
        outcomes, done = np.zeros((len(OUTCOMES), count)), np.zeros(count, int)
        arrays = policy.parameters, policy.memory, policy.inputs, observations, outcomes, done
        addresses = self._addresses, first.step_address, policy.address
        work = partial(
            linked(_roll_out, self._kind, 0, 0, *arrays, 0, 0, 0).call, *addresses, *arrays
        )
        steps = min(steps, left)
        stride = _LONGEST_CALL // self._vehicles + 1
        for begun in range(0, steps, stride):
            part = min(stride, steps - begun)
            if count == 1:
                first.wake_helpers()
            share_out(partial(work, part), count, threads_for(part * self._vehicles, self._threads))
            if done.min() < begun + part:
                raise InputError(NOT_FINITE)
        return observations, outcomes

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.simulations, self._threads)


@compiled
def _roll_out(
    handles: Any,
    step: int,
    decide: int,
    parameters: np.ndarray,
    memories: np.ndarray,
    inputs: np.ndarray,
    observations: np.ndarray,
    outcomes: np.ndarray,
    done: np.ndarray,
    steps: int,
    first: int,
    last: int,
) -> None:
    """`step` and `decide` are addresses. A fleet stops where its u is not finite."""
    for fleet in range(first, last):
        handle, u = handles[fleet], inputs[fleet]
        seen, history = handle[0].observation, handle[0].history
        now, own = handle[0].plant.scalars[0], (parameters[fleet], memories[fleet])
        for goal in range(now.step + 1, now.step + steps + 1):
            call(decide, (*own, seen, u))
            call(step, (handle, u, True))
            if now.step < goal:
                break
            outcomes[REWARD, fleet] += history[now.step, REWARD]
            done[fleet] += 1
        for column in range(REWARD):
            outcomes[column, fleet] = history[now.step, column]
        for entry in range(len(seen)):
            observations[fleet, entry] = seen[entry]
