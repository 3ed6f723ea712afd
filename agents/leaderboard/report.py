"""An outcome in the terminal, and as files."""

import base64
import io
import json
from pathlib import Path
from typing import Any

from ev_gym.toolkit import write_text

from ..metrics import METRICS
from ..support.provenance import versions
from ..support.tables import markdown_table, markdown_text, write_csv
from ..support.terminal import console, print_table, printable, say
from . import views
from .contest import Contest, Outcome
from .standings import Board, Standing
from .store import FORMAT_VERSION, code_fingerprint, setup_fingerprint
from .suite import SUITE_VERSION

_COLUMNS = [
    "scenario",
    "controller",
    "seed",
    *(metric.__name__ for metric in METRICS),
    "decision_us",
]


def print_outcome(contest: Contest, outcome: Outcome) -> None:
    for board in outcome.boards:
        print_table(_title(contest, board), *views.ranking(board))
        if board.standings:
            print_table("", *views.details(board))
        for note in views.notes(board):
            console().print(printable(note), width=80)
    say()
    console().print(views.LEGEND, width=80)


def write_outcome(contest: Contest, outcome: Outcome, command: str, folder: Path) -> None:
    write_csv(folder / "results.csv", outcome.rows, _COLUMNS)
    if outcome.bound_rows:
        write_csv(folder / "bound.csv", outcome.bound_rows)
    else:
        (folder / "bound.csv").unlink(missing_ok=True)
    record = _record(contest, outcome, command)
    write_text(folder / "run.json", json.dumps(record, indent=2) + "\n")
    write_text(folder / "results.md", _markdown(contest, outcome))
    write_text(folder / "report.html", _page(contest, outcome, record))


def _title(contest: Contest, board: Board) -> str:
    scenario, seeds = contest.setups[board.scenario], contest.seeds
    files = " and ".join(
        Path(file.path).name for file in (scenario.sessions, scenario.signal) if file
    )
    return board.scenario + f" with {files}" * bool(files) + f", seeds {seeds[0]} to {seeds[-1]}"


def _record(contest: Contest, outcome: Outcome, command: str) -> dict[str, Any]:
    """All that it takes to repeat the run."""
    return {
        "version": FORMAT_VERSION,
        "suite_version": SUITE_VERSION,
        "environment": "EVAggregate-v0",
        "command": command,
        "first_seed": contest.seeds[0],
        "episodes": len(contest.seeds),
        "versions": versions() | {"code": code_fingerprint()[:16]},
        "entries": {entry.name: entry.fingerprint[:16] for entry in contest.entries},
        "scenarios": {
            name: {
                "fingerprint": setup_fingerprint(setup)[:16],
                "settings": setup.model_dump(mode="json", exclude_none=True),
            }
            for name, setup in contest.setups.items()
        },
        "failures": {board.scenario: board.failures for board in outcome.boards if board.failures},
    }


def _markdown(contest: Contest, outcome: Outcome) -> str:
    parts = []
    for board in outcome.boards:
        parts.append(f"### {markdown_text(_title(contest, board))}\n")
        parts += [markdown_table(*views.ranking(board)), markdown_table(*views.details(board))]
        parts += [markdown_text(note) + "\n" for note in views.notes(board)]
    return "\n".join([*parts, views.LEGEND + "\n"])


def _page(contest: Contest, outcome: Outcome, record: dict[str, Any]) -> str:
    import jinja2

    template = jinja2.Template(
        Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8"),
        autoescape=True,
        trim_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return template.render(
        boards={_title(contest, board): board for board in outcome.boards},
        record=record,
        views=views,
        picture=_picture,
        dumps=json.dumps,
    )


def _picture(standing: Standing) -> str:
    from ev_gym.drawing import plot_tracking

    picture = io.BytesIO()
    plot_tracking(standing.trace).savefig(picture, format="png", dpi=130)
    return base64.b64encode(picture.getvalue()).decode()
