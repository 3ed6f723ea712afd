"""One episode of one entry: the unit of work, on any machine."""

import contextlib
import functools
import math
import numbers
import random
import sys
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ev_gym import Episode, InputError, Scenario
from ev_gym.toolkit import CompiledPolicy, load_scenario, roll_out

from ..entries import Entry
from ..kinds import Metric, kind_of
from ..support.failures import cause_of
from ..task import ByName, Controller, Policy, Task, timed_episode
from .bound import lower_bound_kw

DECISION_TIME = Metric("decision_us", "time per decision", "µs")
# Either the `failure`, or the episode's `scores`. With those come its `trace` and the
# `function_value` or `function_failure`, if the job asks for them.
Result = dict[str, Any]
_Errors = tuple[type[BaseException], ...]


@dataclass(frozen=True, eq=False)
class Job:
    scenario: Scenario
    entry: Entry | None  # None asks for the lower bound
    seed: int
    traced: bool = False  # whether to keep the curves, for the report
    function: Entry | None = None  # of the episode, which a user ranks by

    @property
    def user_code(self) -> tuple[Entry, ...]:
        return tuple(each for each in (self.entry, self.function) if each and each.runs_code)


Finished = Generator[tuple[Job, Result], None, None]  # in any order


def run_job(job: Job, threads: int | None, caught: _Errors = (BaseException,)) -> Result:
    """Play the episode. An error of a `caught` type becomes part of the result."""
    kind = kind_of(job.scenario)
    try:
        if job.entry is None:
            return {"scores": {kind.bounded_metric: lower_bound_kw(job.scenario, job.seed)}}
        controller = _controller_of(job.entry)
        episode, decision_s = timed_episode(controller, job.scenario, job.seed, threads=threads)
    except caught as error:
        return {"failure": f"{_cause(error, job.entry)} [seed {job.seed}]"}
    scores = kind.scores(episode, job.scenario)
    result: Result = {"scores": {**scores, DECISION_TIME.name: round(1e6 * decision_s, 3)}}
    if job.traced:
        result["trace"] = kind.trace(episode)
    if job.function:  # last, since it could change the episode
        try:
            result["function_value"] = _value_of(job.function, episode)
        except caught as error:
            result["function_failure"] = f"{_cause(error, job.function)} [seed {job.seed}]"
    return result


def compile_for(job: Job) -> None:
    """Compile ev-gym's code now, so that it does not count against the entry's time limit."""
    with contextlib.suppress(Exception):  # the job itself will report the error
        kind, scenario = kind_of(job.scenario), job.scenario
        entry = job.entry
        controller = (
            _controller_of(entry) if entry and not entry.runs_code else ByName(kind.baseline)
        )
        if isinstance(controller, ByName):
            scenario = load_scenario(scenario, **controller.changes_to(scenario))
        env = kind.environment(scenario, threads=1)
        env.reset(seed=job.seed)
        if isinstance(policy := controller(Task.of(scenario, job.seed)), CompiledPolicy):
            roll_out(env, policy, 1)


@functools.lru_cache(maxsize=1)
def _controller_of(entry: Entry) -> Controller:
    if not entry.runs_code:
        return entry.load()
    seed_globally(0)
    controller = entry.load()

    def seeded(task: Task) -> Policy:
        seed_globally(int(task.rng.spawn(1)[0].integers(2**32)))
        return controller(task)

    # A user's name for a built-in one must still bring that one's settings.
    return controller if isinstance(controller, ByName) else seeded


@functools.lru_cache(maxsize=1)
def _function_of(entry: Entry) -> Any:
    return entry.load()


def _value_of(function: Entry, episode: Episode) -> float:
    value = _function_of(function)(episode)
    if isinstance(value, np.ndarray | np.generic) and not value.ndim:
        value = value.item()
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"It returned {value!r:.40}, and must return one finite number")
    return float(value)


def seed_globally(seed: int) -> None:
    """An entry that uses the global generators should still score the same wherever it runs."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)


def _cause(error: BaseException, entry: Entry | None) -> str:
    return cause_of(error, (entry.path, *entry.files) if entry else ())
