"""Running the jobs of some contests, apart from those whose results are stored."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import closing

from ..support.terminal import progress_bar, say
from .contest import Contest
from .jobs import Finished, Job, Result
from .ranking import Ranking
from .store import Store

Backend = Callable[[Sequence[Job]], Finished]


def run_contests(contests: Sequence[Contest], store: Store, backend: Backend) -> list[Ranking]:
    plans = [contest.jobs() for contest in contests]
    every_job = [job for plan in plans for jobs in plan.values() for job in jobs]
    results = _results(every_job, store, backend)
    return [
        Ranking(contest, {name: [results[job] for job in jobs] for name, jobs in plan.items()})
        for contest, plan in zip(contests, plans, strict=True)
    ]


def _results(jobs: list[Job], store: Store, backend: Backend) -> dict[Job, Result]:
    results = {job: result for job in jobs if (result := store.get(job))}
    _report_reuse(results)
    # The jobs that run the same code of a user's are kept together, so its processes start once.
    # Each entry's first seed leads, so that the processes compile different controllers at once.
    missing = [job for job in jobs if job not in results]
    missing.sort(key=lambda job: ([entry.name for entry in job.user_code], not job.traced))
    if not missing:
        return results
    has_warned = False
    with progress_bar() as bar, closing(backend(missing)) as finished:
        task = bar.add_task("Episodes", total=len(jobs), completed=len(results))
        for job, result in finished:
            results[job] = result
            if "failure" not in result:
                store.put(job, result)
            if "function_failure" in result and not has_warned:
                cause, has_warned = result["function_failure"], True
                say(f"The function to rank by failed: {cause}. The episodes go on.", stderr=True)
            bar.advance(task)
    return results


def _report_reuse(jobs: Collection[Job]) -> None:
    if jobs:
        say(f"Reusing {len(jobs):,} finished episodes.", stderr=True)
    for name, count in Counter(entry.name for job in jobs for entry in job.user_code).items():
        say(
            f"{count:,} of them are from an earlier run of {name}. If a file that it reads has "
            "changed since, they are stale: choose another --out.",
            stderr=True,
        )
