"""Many steps of many fleets under a compiled policy, in one call."""

import time
from functools import partial
from typing import Any, NoReturn

import numpy as np

from ..control.policy import CompiledPolicy
from ..support.arithmetic import copy_into
from ..support.compiling import compiled, linked
from ..support.intrinsics import call
from ..support.pointers import PointerTo
from ..support.threads import share_out, threads_for
from .memory import OUTCOME
from .simulation import Simulation, refusal
from .step import ABANDONED, ENDED

# Compiled code hears no Ctrl-C and wakes no helper, so it returns to Python about this often.
_CALL_S = 0.05
_FIRST_CALL_VEHICLE_STEPS = 5_000_000
_OVERHEAD_VEHICLES = 50  # a bin's part of a step costs about as much as that many


class Batch:
    """Simulations that are equally far from their ends, and step together."""

    def __init__(self, simulations: list[Simulation], threads: int | None) -> None:
        self.simulations, self._threads = simulations, threads
        self._handles = np.array([each.handle.address for each in simulations], np.int64)
        self._vehicles = sum(
            each.mean_connected + _OVERHEAD_VEHICLES * each.scenario.n_bins for each in simulations
        )
        self._addresses = self._handles.ctypes.data, simulations[0].step_address
        self._kind = PointerTo(simulations[0].handle.kind)
        self._n_steps = simulations[0].scenario.n_steps
        self._steps = simulations[0].memory.plant.scalars["step"]
        self._abandoned = simulations[0].memory.settings["abandoned"]

    @property
    def steps_left(self) -> int:
        """It refuses to tell after an interruption, when the fleets may be at different steps."""
        if self._abandoned.item():
            raise refusal(ABANDONED)
        return self._n_steps - self._steps.item()

    def roll_out(self, policy: CompiledPolicy, steps: int, size: int) -> tuple[np.ndarray, ...]:
        """Step to the end at most, with a row of `policy` for each fleet.

        Return the first `size` entries of each fleet's last observation, and its last OUTCOME. The
        reward in that is summed over the steps.
        """
        count, first, left = len(self.simulations), self.simulations[0], self.steps_left
        if not left:
            raise refusal(ENDED)
        policy.check_fit(count, first.scenario.n_bins)
        observations, outcomes = np.empty((count, size), np.float32), np.zeros(count, OUTCOME)
        results = np.zeros(count, np.int64)
        arrays = policy.parameters, policy.memory, policy.inputs, observations, outcomes, results
        function = linked(_roll_out, self._kind, 0, 0, *arrays, 0, 0, 0).call
        steps, at_once = min(steps, left), _FIRST_CALL_VEHICLE_STEPS // self._vehicles + 1
        refused = 0
        try:
            while steps and not refused:
                part, began_s = min(at_once, steps), time.perf_counter()
                if count == 1:
                    first.wake_helpers()
                work = partial(function, *self._addresses, policy.address, *arrays, part)
                share_out(work, count, threads_for(part * self._vehicles, self._threads))
                steps, refused = steps - part, min(0, *results.tolist())
                at_once = int(part * min(_CALL_S / (time.perf_counter() - began_s + 1e-9), 4)) + 1
        except BaseException as error:
            self.abandon(error)
        if refused:
            if len({each.steps for each in self.simulations}) > 1:
                self.abandon(refusal(refused))
            raise refusal(refused)
        return observations, outcomes

    def abandon(self, error: BaseException) -> NoReturn:
        """Refuse further steps. The first fleet speaks for all, since they step only together."""
        self.simulations[0].abandon(error)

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
    results: np.ndarray,
    steps: int,
    first: int,
    last: int,
) -> None:
    """`step` and `decide` are addresses. A fleet stops where its step refuses."""
    for fleet in range(first, last):
        handle, u, reward = handles[fleet], inputs[fleet], outcomes[fleet].reward
        observation, history = handle[0].observation, handle[0].history
        scalars = handle[0].plant.scalars[0]
        for _ in range(steps):
            call(decide, (parameters[fleet], memories[fleet], observation, u))
            results[fleet] = call(step, (handle, u, True))
            if results[fleet] < 0:
                break
            reward += history[scalars.step].reward
        outcomes[fleet] = history[scalars.step]
        outcomes[fleet].reward = reward
        copy_into(observations[fleet], observation)
