"""Every entry on every scenario and seed, going on from whatever is already stored."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ev_gym import Scenario

from ..support.terminal import progress_bar, say
from .backends import Finished
from .entries import Entry, read_entry
from .jobs import Job
from .standings import Board, rank
from .store import Store
from .suite import BASELINE


@dataclass(frozen=True)
class Contest:
    setups: dict[str, Scenario]  # by the name typed
    entries: list[Entry]
    seeds: range
    bounded: list[str]  # the scenarios that also get the lower bound


@dataclass(frozen=True)
class Outcome:
    boards: list[Board]
    rows: list[dict[str, Any]]  # an episode each
    bound_rows: list[dict[str, Any]]


def hold(contest: Contest, store: Store, run: Callable[[Sequence[Job]], Finished]) -> Outcome:
    # The baseline runs even where it is not entered, for the paired differences.
    entries = list(dict.fromkeys([*contest.entries, read_entry(BASELINE)]))
    jobs = [
        Job(scenario, setup, entry, seed, traced=entry is not None and seed == contest.seeds[0])
        for scenario, setup in contest.setups.items()
        for entry in [*entries, *([None] if scenario in contest.bounded else [])]
        for seed in contest.seeds
    ]
    results: dict[tuple[str, str | None], list[dict[str, Any]]] = defaultdict(list)
    for job, result in zip(jobs, _results(jobs, store, run), strict=True):
        results[job.scenario, job.entry.name if job.entry else None].append(result)

    outcome = Outcome([], [], [])
    for scenario in contest.setups:
        entered = {entry.name: results[scenario, entry.name] for entry in contest.entries}
        bound = results[scenario, None]
        outcome.boards.append(
            rank(scenario, contest.seeds, entered, results[scenario, BASELINE], bound)
        )
        for standing in outcome.boards[-1].standings:
            labels = {"scenario": scenario, "controller": standing.name}
            outcome.rows.extend(_rows(labels, contest.seeds, entered[standing.name]))
        if outcome.boards[-1].bound_kw:
            outcome.bound_rows.extend(_rows({"scenario": scenario}, contest.seeds, bound))
    return outcome


def _results(
    jobs: list[Job], store: Store, run: Callable[[Sequence[Job]], Finished]
) -> list[dict[str, Any]]:
    results = [store.get(job) or {} for job in jobs]
    missing = [index for index, result in enumerate(results) if not result]
    if len(missing) < len(jobs):
        say(f"Reusing {len(jobs) - len(missing):,} finished episodes.", stderr=True)
    with progress_bar() as bar:
        task = bar.add_task("Episodes", total=len(jobs), completed=len(jobs) - len(missing))
        for position, result in run([jobs[index] for index in missing]) if missing else ():
            results[missing[position]] = result
            if "failure" not in result:
                store.put(jobs[missing[position]], result)
            bar.advance(task)
    return results


def _rows(
    labels: dict[str, str], seeds: range, results: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    return [
        labels | {"seed": s} | result["scores"] for s, result in zip(seeds, results, strict=True)
    ]
