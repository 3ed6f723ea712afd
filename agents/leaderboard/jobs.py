"""One episode of one entry: the unit of work, on any machine."""

import contextlib
import functools
import random
import sys
import traceback
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ev_gym import InputError, Scenario
from ev_gym.toolkit import CompiledPolicy, load_scenario, roll_out

from ..entries import Entry
from ..kinds import kind_of
from ..task import ByName, Controller, Policy, Task, timed_episode
from .bound import lower_bound_kw

Result = dict[str, Any]  # the episode's `scores`, and its `trace` if asked for; or the `failure`


@dataclass(frozen=True, eq=False)
class Job:
    scenario: Scenario
    entry: Entry | None  # None asks for the lower bound
    seed: int
    traced: bool = False  # whether to keep the curves, for the report


Finished = Generator[tuple[Job, Result], None, None]  # in any order


def run_job(job: Job, threads: int | None) -> Result:
    kind = kind_of(job.scenario)
    try:
        if job.entry is None:
            return {"scores": {kind.bounded_metric: lower_bound_kw(job.scenario, job.seed)}}
        controller = _loaded(job.entry)
        episode, decision_s = timed_episode(controller, job.scenario, job.seed, threads=threads)
    except BaseException as error:
        return {"failure": _cause(error, job.entry)}
    scores = {**kind.scores(episode), "decision_us": round(1e6 * decision_s, 3)}
    return {"scores": scores} | ({"trace": kind.trace(episode)} if job.traced else {})


def compile_for(job: Job) -> None:
    """Compile our own code, which is not to count against the entry's time."""
    with contextlib.suppress(Exception):  # the job itself will tell
        kind, scenario = kind_of(job.scenario), job.scenario
        ours = job.entry and not job.entry.runs_code
        controller = _loaded(job.entry) if ours else ByName(kind.baseline)
        if isinstance(controller, ByName):
            scenario = load_scenario(scenario, **controller.changes_to(scenario))
        env = kind.environment(scenario, threads=1)
        env.reset(seed=job.seed)
        if isinstance(policy := controller(Task.of(scenario, job.seed)), CompiledPolicy):
            roll_out(env, policy, 1)


@functools.lru_cache(maxsize=1)
def _loaded(entry: Entry) -> Controller:
    if not entry.runs_code:
        return entry.load()
    _seed_globally(0)
    controller = entry.load()

    def seeded(task: Task) -> Policy:
        _seed_globally(int(task.rng.spawn(1)[0].integers(2**32)))
        return controller(task)

    # A user's name for a built-in one must still bring that one's settings.
    return controller if isinstance(controller, ByName) else seeded


def _seed_globally(seed: int) -> None:
    """An entry that uses the global generators should still score the same wherever it runs."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)


def _cause(error: BaseException, entry: Entry | None) -> str:
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if entry and Path(frame.filename) in entry.files]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error!s:.500}{place}"
