"""One episode of one entry: the unit of work, on any machine."""

import contextlib
import random
import sys
import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ev_gym import Episode, InputError, Scenario

from ..metrics import METRICS
from ..task import Controller, Policy, Task, run_episode
from .bound import lower_bound_kw
from .entries import Entry

_TRACE_POINTS = 720


@dataclass(frozen=True)
class Job:
    scenario: str  # as typed
    setup: Scenario
    entry: Entry | None  # None asks for the lower bound
    seed: int
    traced: bool = False  # whether to keep the curves, for the report


def run_job(job: Job) -> dict[str, Any]:
    """The episode's `scores`, and its `trace` if asked for; or else the `failure`."""
    try:
        if job.entry is None:
            return {"scores": {"mae_kw": lower_bound_kw(job.setup, job.seed)}}
        setup = (
            job.setup.model_copy(update={"model": job.entry.model})
            if job.entry.model
            else job.setup
        )
        with contextlib.redirect_stdout(sys.stderr), job.entry.loaded() as controller:
            episode, decision_s = _timed_episode(controller, setup, job.seed)
    except (Exception, SystemExit) as error:
        return {"failure": _cause(error, job.entry)}
    scores = {metric.__name__: metric(episode) for metric in METRICS}
    result: dict[str, Any] = {"scores": scores | {"decision_us": round(1e6 * decision_s, 3)}}
    return result | {"trace": _trace(episode)} if job.traced else result


def _timed_episode(controller: Controller, setup: Scenario, seed: int) -> tuple[Episode, float]:
    times_s: list[float] = []

    def timed(task: Task) -> Policy:
        # An entry that uses the global generators should still score the same wherever it runs.
        shared_seed = int(task.rng.spawn(1)[0].integers(2**32))
        random.seed(shared_seed)
        np.random.seed(shared_seed)  # noqa: NPY002
        if not callable(policy := controller(task)):
            raise InputError(f"It returned {policy!r:.40}. Return policy(observation) -> u.")

        def timed_policy(observation: np.ndarray) -> Any:
            began_s = time.perf_counter()
            u = policy(observation)
            times_s.append(time.perf_counter() - began_s)
            return u

        return timed_policy

    episode = run_episode(timed, setup, seed)
    return episode, float(np.mean(times_s[1:] or times_s))  # the first may include compiling


def _cause(error: BaseException, entry: Entry | None) -> str:
    if isinstance(error, InputError):
        return str(error)
    own = {Path(name).name for name, _ in entry.sources.files} if entry and entry.sources else ()
    frames = [f for f in traceback.extract_tb(error.__traceback__) if Path(f.filename).name in own]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error!s:.500}{place}"


def _trace(episode: Episode) -> dict[str, list[float]]:
    stride = -(-episode.scenario.n_steps // _TRACE_POINTS)
    names = ("time_h", "reference_kw", "power_kw", "upper_kw", "lower_kw")
    return {name: episode.series[name][::stride].round(3).tolist() for name in names}
