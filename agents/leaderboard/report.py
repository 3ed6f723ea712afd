"""Rankings in the terminal, and as files."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ev_gym.toolkit import write_text

from ..entries import Entry
from ..kinds import Scores
from ..support.pages import render
from ..support.provenance import code_fingerprint, scenario_fingerprint, versions
from ..support.tables import markdown_table, markdown_text, write_csv
from ..support.terminal import console, print_table, printable, say
from . import overall, views
from .ranking import Ranking
from .store import FORMAT_VERSION
from .suite import SUITE_VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def print_rankings(rankings: Sequence[Ranking]) -> None:
    for ranking in rankings:
        print_table(ranking.title, *views.places(ranking))
        if ranking.standings:
            print_table("", *views.details(ranking))
        for note in views.notes(ranking):
            console().print(printable(note), width=80)
    if across := overall.overall(rankings):
        print_table(overall.title(rankings), *across)
    say()
    console().print(views.legend(rankings), width=80)


def write_rankings(
    rankings: Sequence[Ranking], entries: Iterable[Entry], command: str, folder: Path
) -> None:
    rows, bound_rows = [], []
    for ranking in rankings:
        for standing in ranking.standings:
            rows += _rows(ranking, standing.episodes, controller=standing.name)
        bound_rows += _rows(ranking, ranking.bounds)
    metrics = [metric.name for each in rankings for metric in each.kind.metrics(each.scenario)]
    columns = dict.fromkeys(["scenario", "controller", "seed", *metrics, "decision_us"])
    write_csv(folder / "results.csv", rows, columns)
    if bound_rows:
        write_csv(folder / "bound.csv", bound_rows)
    else:
        (folder / "bound.csv").unlink(missing_ok=True)
    record = _record(rankings, entries, command)
    write_text(folder / "run.json", json.dumps(record, indent=2) + "\n")
    write_text(folder / "results.md", _markdown(rankings))
    parts = {
        "rankings": rankings,
        "record": record,
        "views": views,
        "overall": overall,
        "pictures": _pictures,
    }
    write_text(folder / "report.html", render("leaderboard/report.html.jinja", **parts))


def _rows(ranking: Ranking, episodes: Sequence[Scores], **labels: str) -> list[dict[str, Any]]:
    return [
        {"scenario": ranking.name, **labels, "seed": seed, **scores}
        for seed, scores in zip(ranking.seeds, episodes, strict=False)
    ]


def _record(rankings: Sequence[Ranking], entries: Iterable[Entry], command: str) -> dict[str, Any]:
    """All that it takes to repeat the run."""
    return {
        "version": FORMAT_VERSION,
        "suite_version": SUITE_VERSION,
        "environment": " and ".join(dict.fromkeys(each.kind.environment_id for each in rankings)),
        "command": command,
        "first_seed": rankings[0].seeds[0],
        "episodes": len(rankings[0].seeds),
        "versions": versions() | {"code": code_fingerprint()[:16]},
        "entries": {entry.name: entry.fingerprint[:16] for entry in entries},
        "scenarios": {
            ranking.name: {
                "fingerprint": scenario_fingerprint(ranking.scenario)[:16],
                "settings": ranking.scenario.model_dump(mode="json", exclude_none=True),
            }
            for ranking in rankings
        },
        "failures": {ranking.name: ranking.failures for ranking in rankings if ranking.failures},
    }


def _markdown(rankings: Sequence[Ranking]) -> str:
    parts = []
    for ranking in rankings:
        parts.append(f"### {markdown_text(ranking.title)}\n")
        parts += [markdown_table(*views.places(ranking)), markdown_table(*views.details(ranking))]
        parts += [markdown_text(note) + "\n" for note in views.notes(ranking)]
    if across := overall.overall(rankings):
        parts += [f"### {overall.title(rankings)}\n", markdown_table(*across)]
    return "\n".join([*parts, views.legend(rankings) + "\n"])


def _pictures(ranking: Ranking) -> Iterator[tuple[str, "Figure"]]:
    figures = ranking.kind.pictures([standing.trace for standing in ranking.standings])
    return zip((standing.name for standing in ranking.standings), figures, strict=True)
