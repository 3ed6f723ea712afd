"""Printing that treats users' text as text."""

import contextlib
import re
import shlex
import subprocess
import sys
import textwrap
import threading
from collections.abc import Iterable, Sequence

from rich import box, progress
from rich.console import Console
from rich.table import Table

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_PROGRESS_PERIOD_S = 10
WIDEST_HEADING = 20  # a longer one is wrapped, so that it does not squeeze the numbers out


def printable(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def command_line(words: Sequence[str]) -> str:
    """The words as one line, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would exit with 1, which stands for a failed entry


def console(stderr: bool = False) -> Console:
    return _Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: object = "", stderr: bool = False) -> None:
    console(stderr).print(printable(text), soft_wrap=True)


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text: int
) -> None:
    """The first `text` columns hold text, and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        justify = "left" if index < text else "right"
        heading = textwrap.fill(printable(name), WIDEST_HEADING)
        table.add_column(heading, justify=justify, overflow="fold", no_wrap=index >= text)  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*map(printable, row))
    say(f"\n{title}")
    console().print(table, width=80)


class _ProgressLines(progress.Progress):
    """Prints progress as lines. In a file or a pipe, a bar would show nothing until the end."""

    def start(self) -> None:
        self._stopped = threading.Event()
        threading.Thread(target=self._keep_printing, daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        self._print()

    def _keep_printing(self) -> None:
        while not self._stopped.wait(_PROGRESS_PERIOD_S):
            self._print()

    def _print(self) -> None:
        for task in self.tasks:
            with contextlib.suppress(OSError):  # the work goes on without a reader
                say(f"{task.description}: {task.completed:,.0f} of {task.total:,.0f}", stderr=True)


def progress_bar() -> progress.Progress:
    return (progress.Progress if console(stderr=True).is_interactive else _ProgressLines)(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=console(stderr=True),
    )
