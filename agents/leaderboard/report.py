"""Rankings in the terminal, and as files."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ev_gym.toolkit import write_text

from ..support.latex import latex_file, latex_table
from ..support.pages import render
from ..support.provenance import code_fingerprint, scenario_fingerprint, versions
from ..support.tables import markdown_table, markdown_text, write_csv
from ..support.terminal import console, print_table, printable, say
from . import overall, views
from .jobs import DECISION_TIME
from .ranking import Ranking
from .store import FORMAT_VERSION
from .suite import SUITE_VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def print_rankings(rankings: Sequence[Ranking]) -> None:
    for ranking in rankings:
        print_table(ranking.contest.title, *views.places(ranking))
        if ranking.standings:
            print_table("", *views.details(ranking))
        for note in views.notes(ranking):
            console().print(printable(note), width=80)
    if across := overall.overall(rankings):
        print_table(overall.title(rankings), *across)
    say()
    console().print(views.legend(rankings), width=80)


def write_rankings(rankings: Sequence[Ranking], command: str, folder: Path) -> None:
    contests = [ranking.contest for ranking in rankings]
    rows = [row for ranking in rankings for row in ranking.episode_rows()]
    bound_rows = [
        {"scenario": ranking.contest.name, "seed": seed, **scores}
        for ranking in rankings
        for seed, scores in zip(ranking.contest.seeds, ranking.bounds, strict=False)
    ]
    metrics = [name for each in contests for name in each.metrics if name != DECISION_TIME.name]
    group = ["group"] if any(contest.groups for contest in contests) else []
    columns = dict.fromkeys(
        ["scenario", "controller", "seed", *metrics, DECISION_TIME.name, *group]
    )
    write_csv(folder / "results.csv", rows, columns)
    if bound_rows:
        write_csv(folder / "bound.csv", bound_rows)
    else:
        (folder / "bound.csv").unlink(missing_ok=True)
    record = _record(rankings, command)
    write_text(folder / "run.json", json.dumps(record, indent=2) + "\n")
    write_text(folder / "results.md", _markdown(rankings))
    write_text(folder / "results.tex", _latex(rankings))
    parts = {
        "rankings": rankings,
        "record": record,
        "views": views,
        "overall": overall,
        "pictures": _pictures,
    }
    write_text(folder / "report.html", render("leaderboard/report.html.jinja", **parts))


def _record(rankings: Sequence[Ranking], command: str) -> dict[str, Any]:
    """All that it takes to repeat the run."""
    contests = [ranking.contest for ranking in rankings]
    entries = [entry for contest in contests for entry in contest.all_entries]
    return {
        "version": FORMAT_VERSION,
        "suite_version": SUITE_VERSION,
        "environment": " and ".join(dict.fromkeys(each.kind.environment_id for each in contests)),
        "command": command,
        "first_seed": contests[0].seeds[0],
        "episodes": len(contests[0].seeds),
        "versions": versions() | {"code": code_fingerprint()[:16]},
        "entries": {entry.name: entry.fingerprint[:16] for entry in entries},
        "scenarios": {ranking.contest.name: _scenario_record(ranking) for ranking in rankings},
        "failures": {each.contest.name: each.failures for each in rankings if each.failures},
    }


def _scenario_record(ranking: Ranking) -> dict[str, Any]:
    contest = ranking.contest
    return {
        "fingerprint": scenario_fingerprint(contest.scenario)[:16],
        "ranked_by": ranking.objective.name,
        "against": contest.reference,
        "budgets": [{"metric": metric.name, "limit": limit} for metric, limit in contest.budgets],
        "groups": contest.groups,
        "settings": contest.scenario.model_dump(mode="json", exclude_none=True),
    }


def _latex(rankings: Sequence[Ranking]) -> str:
    tables = []
    for ranking in rankings:
        shown = [views.places(ranking), views.details(ranking)] if ranking.standings else []
        notes = [*views.notes(ranking), views.legend([ranking])]
        tables.append(latex_table(ranking.contest.title, shown, notes))
    if across := overall.overall(rankings):
        tables.append(latex_table(overall.title(rankings), [across]))
    return latex_file(tables)


def _markdown(rankings: Sequence[Ranking]) -> str:
    parts = []
    for ranking in rankings:
        parts.append(f"### {markdown_text(ranking.contest.title)}\n")
        parts += [markdown_table(*views.places(ranking)), markdown_table(*views.details(ranking))]
        parts += [markdown_text(note) + "\n" for note in views.notes(ranking)]
    if across := overall.overall(rankings):
        parts += [f"### {overall.title(rankings)}\n", markdown_table(*across)]
    return "\n".join([*parts, views.legend(rankings) + "\n"])


def _pictures(ranking: Ranking) -> Iterator[tuple[str, "Figure"]]:
    figures = ranking.contest.kind.pictures([standing.trace for standing in ranking.standings])
    return zip((standing.name for standing in ranking.standings), figures, strict=True)
