"""Many steps of many fleets under a compiled policy, in one call."""

import time
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..control.policy import CompiledPolicy
from ..support.arithmetic import copy_into
from ..support.compiling import compiled, linked
from ..support.intrinsics import call
from ..support.pointers import Handle
from ..support.team import N_COUNTERS, Team, lead
from ..support.threads import threads_for
from .memory import OUTCOME
from .simulation import Simulation, refusal
from .step import ABANDONED, ENDED

# Compiled code hears no Ctrl-C and wakes no helper, so it returns to Python about this often.
_CALL_S = 0.05
_FIRST_CALL_VEHICLE_STEPS = 5_000_000
_OVERHEAD_VEHICLES = 50  # a bin's part of a step costs about as much as that many
# How many steps to take, and the addresses of the functions that take them
_ORDERS = np.dtype([(name, np.int64) for name in ("steps", "decide", "step", "roll_out")])


class _Job(NamedTuple):
    """What a call of `lead` works on. Each array after the first has a row for each fleet."""

    orders: np.ndarray  # one _ORDERS
    handles: np.ndarray  # the addresses of their `Memory`
    parameters: np.ndarray
    memories: np.ndarray
    inputs: np.ndarray
    observations: np.ndarray
    outcomes: np.ndarray
    results: np.ndarray  # of the last `step`


class Batch:
    """Simulations that are equally far from their ends, and step together."""

    def __init__(self, simulations: list[Simulation], threads: int | None) -> None:
        self.simulations, self._threads = simulations, threads
        self._vehicles = sum(
            each.mean_connected + _OVERHEAD_VEHICLES * each.scenario.n_bins for each in simulations
        )
        self._policy: CompiledPolicy | None = None  # the one that the job and the team are for
        self._team: Team | None = None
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
        reward in that is summed over the steps. The next call overwrites the outcomes.
        """
        if not (left := self.steps_left):
            raise refusal(ENDED)
        if policy is not self._policy:
            self._prepare(policy)
        steps, at_once = min(steps, left), _FIRST_CALL_VEHICLE_STEPS // self._vehicles + 1
        self._rewards.fill(0)
        refused = 0
        try:
            while steps and not refused:
                part, began_s = min(at_once, steps), time.perf_counter()
                self._take(part)
                steps, refused = steps - part, min(0, *self._job.results.tolist())
                at_once = int(part * min(_CALL_S / (time.perf_counter() - began_s + 1e-9), 4)) + 1
        except BaseException as error:
            self.abandon(error)
        if refused:
            if len({each.steps for each in self.simulations}) > 1:
                self.abandon(refusal(refused))
            raise refusal(refused)
        return self._job.observations[:, :size].copy(), self._job.outcomes

    def abandon(self, error: BaseException) -> NoReturn:
        """Refuse further steps. The first fleet speaks for all, since they step only together."""
        self.simulations[0].abandon((self._team and self._team.error) or error)

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.simulations, self._threads)

    def _prepare(self, policy: CompiledPolicy) -> None:
        count, first = len(self.simulations), self.simulations[0]
        policy.check_fit(count, first.scenario.n_bins)
        self._job = job = _Job(
            np.array([(0, policy.address, first.step_address, 0)], _ORDERS),
            np.array([each.handle.address for each in self.simulations], np.int64),
            *(policy.parameters, policy.memory, policy.inputs),
            np.zeros((count, len(first.memory.observation)), np.float32),
            np.zeros(count, OUTCOME),
            np.zeros(count, np.int64),
        )
        self._rewards, self._ordered_steps = job.outcomes["reward"], job.orders["steps"]
        self._counters = np.zeros(N_COUNTERS, np.int64)
        handle = Handle(job, owner=self.simulations)
        job.orders["roll_out"] = linked(_roll_out, first.handle.kind, handle.kind, 0).address
        self._team = Team(_take_fleet, handle, self._counters)
        self._lead, self._policy = linked(lead, self._counters, 0).call, policy

    def _take(self, steps: int) -> None:
        """Threads share the fleets, or the tiles if there is only one fleet."""
        assert self._team
        if (count := len(self.simulations)) == 1:
            self.simulations[0].wake_helpers()
        else:
            self._team.wake(min(threads_for(steps * self._vehicles, self._threads), count))
        self._ordered_steps[0] = steps
        self._lead(self._counters, count)


@compiled
def _take_fleet(job: Any, fleet: int, thread: int) -> None:
    call(job[0].orders[0].roll_out, (job[0].handles[fleet], job, fleet))


@compiled
def _roll_out(handle: Any, job_handle: Any, fleet: int) -> None:
    """Take one fleet's steps. It stops where its step refuses."""
    job, memory = job_handle[0], handle[0]
    orders, u, reward = job.orders[0], job.inputs[fleet], job.outcomes[fleet].reward
    scalars = memory.plant.scalars[0]
    for _ in range(orders.steps):
        call(orders.decide, (job.parameters[fleet], job.memories[fleet], memory.observation, u))
        job.results[fleet] = call(orders.step, (handle, u, True))
        if job.results[fleet] < 0:
            break
        reward += memory.history[scalars.step].reward
    job.outcomes[fleet] = memory.history[scalars.step]
    job.outcomes[fleet].reward = reward
    copy_into(job.observations[fleet], memory.observation)
