"""Every entry on every scenario and seed, going on from whatever is already stored."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing

from ..entries import Entry
from ..support.terminal import progress_bar, say
from .jobs import Finished, Job, Result
from .ranking import Ranking
from .store import Store

Backend = Callable[[Sequence[Job]], Finished]


def fill(
    rankings: Sequence[Ranking],
    entries: Mapping[str, Sequence[Entry]],
    bounded: Collection[str],
    store: Store,
    backend: Backend,
) -> None:
    """`entries` are by the ranking's name, and `bounded` names those that get the lower bound."""
    jobs = {each.name: _jobs(each, entries[each.name], each.name in bounded) for each in rankings}
    every = [job for by_entry in jobs.values() for own in by_entry.values() for job in own]
    results = _results(every, store, backend)
    for ranking in rankings:
        of = {name: [results[job] for job in own] for name, own in jobs[ranking.name].items()}
        for entry in entries[ranking.name]:
            ranking.enter(entry.name, of[entry.name], of[ranking.kind.baseline])
        ranking.enter_bound(of.get(None, []))


def _jobs(ranking: Ranking, entries: Sequence[Entry], bound: bool) -> dict[str | None, list[Job]]:
    by_name: dict[str | None, Entry | None] = {entry.name: entry for entry in entries}
    # The baseline runs even where it is not entered, for the paired differences.
    by_name.setdefault(ranking.kind.baseline, Entry(ranking.kind.baseline, "built-in"))
    scenario, seeds = ranking.scenario, ranking.seeds
    return {
        name: [Job(scenario, entry, seed, bool(entry) and seed == seeds[0]) for seed in seeds]
        for name, entry in (by_name | ({None: None} if bound else {})).items()
    }


def _results(jobs: list[Job], store: Store, backend: Backend) -> dict[Job, Result]:
    results = {job: result for job in jobs if (result := store.get(job))}
    _tell_of_reuse(results)
    # All of a user's entry in a row, so that its processes start only once.
    missing = sorted((job for job in jobs if job not in results), key=_own_process)
    if not missing:
        return results
    with progress_bar() as bar, closing(backend(missing)) as finished:
        task = bar.add_task("Episodes", total=len(jobs), completed=len(results))
        for job, result in finished:
            results[job] = result
            if "failure" not in result:
                store.put(job, result)
            bar.advance(task)
    return results


def _own_process(job: Job) -> str:
    """The entry's name, if it needs one."""
    return job.entry.name if job.entry and job.entry.runs_code else ""


def _tell_of_reuse(jobs: Collection[Job]) -> None:
    if jobs:
        say(f"Reusing {len(jobs):,} finished episodes.", stderr=True)
    for name, count in Counter(filter(None, map(_own_process, jobs))).items():
        say(
            f"{count:,} of them are from an earlier run of {name}. If a file that it reads has "
            "changed since, they are stale: choose another --out.",
            stderr=True,
        )
