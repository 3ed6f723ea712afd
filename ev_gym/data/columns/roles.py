"""Which column plays which role, by its content and its name."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ...support.errors import InputError
from ..options import DURATION_UNITS, DataFile
from ..tables import vocabulary as words
from ..tables.column import Column, listed
from ..tables.table import Table
from .timestamps import ORDER_NAMES, counts_time, read_timestamps

TimeColumns = tuple[Column, ...]  # one column, or a date and a time of day
Candidate = TypeVar("Candidate", Column, TimeColumns)


def given(table: Table, file: DataFile, role: str) -> TimeColumns:
    """The columns that the user named for `role`, if any."""
    names = file.columns.get(role, ())
    return tuple(map(table.named, [names] if isinstance(names, str) else names))


def best(
    candidates: Sequence[Candidate], rank: Callable[[Column], tuple[int, ...]], role: str
) -> Candidate | None:
    """The candidate of the highest rank. A tie between different ones is the user's to settle."""

    def leading(candidate: Candidate) -> Column:
        return candidate if isinstance(candidate, Column) else candidate[-1]

    if not candidates:
        return None
    tied = highest(candidates, lambda candidate: rank(leading(candidate)))
    if all(leading(each).cells.equals(leading(tied[0]).cells) for each in tied):
        return tied[0]
    plainest = min(tied, key=lambda each: len(leading(each).name))
    if all(_are_one_event(plainest, each) for each in tied):
        return plainest
    raise undecided(role, [leading(each) for each in tied])


def _are_one_event(first: Candidate, second: Candidate) -> bool:
    """Whether they are times within a minute of each other, as when two systems log an event."""
    if isinstance(first, Column) or isinstance(second, Column):
        return False
    a, b = read_timestamps(first), read_timestamps(second)
    apart_s = (abs(a.written_s(order) - b.written_s(order)) for order in ORDER_NAMES)
    return any(np.mean(each < 60) >= 0.95 for each in apart_s)


def highest(
    candidates: Sequence[Candidate], rank: Callable[[Candidate], tuple[int, ...]]
) -> list[Candidate]:
    """All the candidates that share the highest rank."""
    top = max(map(rank, candidates), default=())
    return [candidate for candidate in candidates if rank(candidate) == top]


def undecided(role: str, columns: Sequence[Column]) -> InputError:
    """The error that asks the user which of `columns` has `role`."""
    if not columns:
        return InputError(f"no table with a {role} was found in it. Export it as CSV.")
    return InputError(
        f"it is unclear which column is the {role}, out of {listed(columns)}. "
        f"Name it in `columns`, as {role}=NAME."
    )


def date_columns(table: Table) -> list[Column]:
    """The columns that hold dates, with no time of day but midnight."""
    timed = [c for c in table.columns if c.kind in ("date", "datetime") or counts_time(c)]
    return [c for c in timed if not (read_timestamps([c.sampled]).clock_s > 0).any()]


def time_columns(table: Table) -> list[TimeColumns]:
    """Every column, or pair of columns, that holds a time of day."""
    timed = [c for c in table.columns if c.kind in ("date", "datetime") or counts_time(c)]
    dates = date_columns(table)
    whole = [column for column in timed if column not in dates]
    clocks = [
        c
        for c in table.columns
        if c.kind == "clock"
        and not (whole and c.header.matches(words.OFFSET))
        and not c.header.matches(words.SURELY_DURATION if c.header.side else words.DURATION)
    ]
    found: list[TimeColumns] = [(column,) for column in whole]
    for clock in clocks:
        side, place = clock.header.side, table.columns.index(clock)
        if side and any(column.header.side == side for column in whole):
            continue
        # The date of the same side; or else the nearest one to the left.
        same_side = [date for date in dates if side and date.header.side == side]
        before = [date for date in dates if table.columns.index(date) < place]
        found.append((*(same_side[:1] or before[-1:] or dates[:1]), clock))
    unpaired = [c for c in dates if c.kind != "date" and not clocks]  # midnights, written in full
    return sorted(found + [(c,) for c in unpaired], key=lambda m: table.columns.index(m[-1]))


def time_rank(column: Column) -> tuple[int, ...]:
    """Prefer actual times to planned ones, plug times to charging times, and local to UTC."""
    matches = column.header.matches
    at_the_plug = matches(words.AT_THE_PLUG)
    return (
        not matches(words.NOT_ACTUAL),
        at_the_plug,
        not matches(words.WHILE_CHARGING),
        matches(words.LOCAL),
        not matches(words.UTC),
    )


def numeric(table: Table) -> list[Column]:
    """The columns that may hold a measurement."""
    return [
        column
        for column in table.columns
        if column.kind == "number"
        and not column.matches(f"{words.MONEY}|{words.IDENTIFIER}")
        and not counts_time(column)
    ]


def durations(table: Table) -> list[Column]:
    """The columns that hold a length of time."""
    return [
        column
        for column in table.columns
        if column.kind not in ("date", "datetime")
        and not column.header.matches(
            f"{words.MONEY}|{words.OFFSET}|{words.HOUR_STAMP}|category|day ahead"
        )
        and any(cell[0].isdigit() or cell[0] == "P" for cell in column.sample)
        and (
            column.header.matches(words.DURATION)
            or (column.header.unit(DURATION_UNITS) and not column.header.side)
        )
    ]
