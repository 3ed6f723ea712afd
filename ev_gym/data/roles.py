"""Which column plays which role, by its content and its name."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ..support.errors import InputError
from . import vocabulary as words
from .options import DataFile
from .table import Column, Table, listed
from .times import counts_time, read_stamps

Moment = tuple[Column, ...]  # one column, or a date and a time of day
Candidate = TypeVar("Candidate", Column, Moment)


def given(table: Table, file: DataFile, role: str) -> Moment:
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
    if any(not leading(each).cells.equals(leading(tied[0]).cells) for each in tied):
        raise undecided(role, [leading(each) for each in tied])
    return tied[0]


def highest(
    candidates: Sequence[Candidate], rank: Callable[[Candidate], tuple[int, ...]]
) -> list[Candidate]:
    top = max(map(rank, candidates), default=())
    return [candidate for candidate in candidates if rank(candidate) == top]


def undecided(role: str, columns: Sequence[Column]) -> InputError:
    return InputError(
        f"it is unclear which column is the {role}, out of {listed(columns)}. "
        f"Name it in `columns`, as {role}=NAME."
    )


def moments(table: Table) -> list[Moment]:
    """Every column, or pair of columns, that tells a time of day."""
    timed = [c for c in table.columns if c.kind in ("date", "moment") or counts_time(c)]
    dates = [c for c in timed if not (read_stamps([c.sampled]).clock_s > 0).any()]
    whole = [column for column in timed if column not in dates]
    clocks = [
        c
        for c in table.columns
        if c.kind == "clock"
        and not (whole and c.header.says(words.OFFSET))
        and not c.header.says(words.SURELY_DURATION if c.header.side else words.DURATION)
    ]
    found: list[Moment] = [(column,) for column in whole]
    for clock in clocks:
        side, place = clock.header.side, table.columns.index(clock)
        if side and any(column.header.side == side for column in whole):
            continue
        # The date of the same side; or else the nearest one to the left.
        own = [date for date in dates if side and date.header.side == side]
        before = [date for date in dates if table.columns.index(date) < place]
        found.append((*(own[:1] or before[-1:] or dates[:1]), clock))
    unpaired = [c for c in dates if c.kind != "date" and not clocks]  # midnights, written in full
    return sorted(found + [(c,) for c in unpaired], key=lambda m: table.columns.index(m[-1]))


def time_rank(column: Column) -> tuple[int, ...]:
    says = column.header.says
    at_the_plug = says(words.AT_THE_PLUG)
    return (
        not says(words.NOT_ACTUAL),
        at_the_plug,
        not says(words.WHILE_CHARGING),
        says(words.LOCAL),
        not says(words.UTC),
    )


def numeric(table: Table) -> list[Column]:
    """The columns that may hold a measurement."""
    return [
        column
        for column in table.columns
        if column.kind == "number"
        and not column.says(f"{words.MONEY}|{words.IDENTIFIER}")
        and not counts_time(column)
    ]
