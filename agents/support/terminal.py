"""Printing that treats users' text as text."""

import re
from collections.abc import Iterable, Sequence

from rich import box, progress
from rich.console import Console
from rich.table import Table

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: object = "", stderr: bool = False) -> None:
    console(stderr).print(printable(text), soft_wrap=True)


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text: int
) -> None:
    """The first `text` columns hold text, and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        justify = "left" if index < text else "right"
        table.add_column(name, justify=justify, overflow="fold", no_wrap=index >= text)  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*map(printable, row))
    say(f"\n{title}")
    console().print(table, width=80)


def progress_bar() -> progress.Progress:
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=console(stderr=True),
    )
