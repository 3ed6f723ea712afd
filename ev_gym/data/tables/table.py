"""From rows of text to named columns: past titles, blank rows, repeated headers and totals."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..options import DataFile
from ..records import Reading
from .cells import LAST_ENTRY, MISSING, Kind, fold, kind_of
from .header_row import find_header
from .limits import check_size
from .rows import read_rows
from .vocabulary import DURATION, SURELY_DURATION, TOTALS, UNIT, Header, is_unit

_HEAD_ROWS = 200
_CHUNK_ROWS = 5000  # longer lists keep the garbage collector busy


@dataclass(eq=False)
class Column:
    name: str
    cells: pl.Series  # trimmed text, null where missing

    @cached_property
    def header(self) -> Header:
        return Header(self.name)

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all over the column."""
        present = self.cells.drop_nulls()
        return present.gather_every(len(present) // _HEAD_ROWS + 1).to_list()

    @cached_property
    def marks(self) -> str:
        """What most of its cells carry beside their digits, such as a unit."""
        found = Counter(re.sub(r"[-+\d.,\s]+", " ", cell).strip() for cell in self.sample)
        return found.most_common(1)[0][0] if found else ""

    def matches(self, pattern: str) -> bool:
        """Whether `pattern` is in its header, or in the text beside its numbers."""
        return self.header.matches(pattern) or Header(self.marks).matches(pattern)

    def spellings(self, most: int) -> list[str]:
        """Its first different cells."""
        return self.cells.drop_nulls().unique(maintain_order=True).head(most).to_list()

    @cached_property
    def sampled(self) -> "Column":
        return Column(self.name, pl.Series(self.sample, dtype=pl.String))

    @cached_property
    def kind(self) -> Kind | None:
        kinds = Counter(map(kind_of, self.sample))
        if kinds["datetime"]:  # midnight is often written as the date alone
            kinds["datetime"] += kinds.pop("date", 0)
        if 2 * kinds.pop(None, 0) > len(self.sample) or not kinds:
            return None
        return kinds.most_common(1)[0][0]


@dataclass
class Table:
    columns: list[Column]
    separator: str | None
    reading: Reading
    rows_a_day: int = 0  # where a column a day was stacked
    # From lists within JSON records. They describe parts of a row, so no usual role goes to them.
    inner: list[Column] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)  # the lines above the header

    def named(self, name: str) -> Column:
        columns = self.columns + self.inner
        found = [column for column in columns if column.name == name.strip()]
        found = found or [c for c in columns if fold(c.name) == fold(name.strip())]
        if len(found) != 1:
            raise InputError(f"it has no column {name!r}. Its columns are {listed(columns)}.")
        return found[0]

    def rows_at(self, rows: np.ndarray) -> "Table":
        columns, inner = (
            [Column(column.name, column.cells.gather(rows)) for column in group]
            for group in (self.columns, self.inner)
        )
        return replace(self, columns=columns, inner=inner)

    def where(self, name: str, wanted: Sequence[str]) -> "Table":
        """The rows in which a column is one of `wanted`, in any case. * stands for any text."""
        column = self.named(name)
        texts = (unicodedata.normalize("NFKC", text).strip() for text in wanted)
        pattern = "|".join(pl.escape_regex(text).replace(r"\*", ".*") for text in texts)
        picked = column.cells.fill_null("").str.contains(f"(?i)^({pattern})$").to_numpy()
        label = f"{column.name!r} is {' or '.join(map(repr, wanted))}"
        if not picked.any():
            raise InputError(
                f"there is no row where {label}. "
                f"Set `where` to one of {column.spellings(30)!r:.600}."
            )
        self.reading.skip("not picked", np.sum(~picked))
        earlier = self.reading.columns.get("where")
        self.reading.columns["where"] = f"{earlier}, and {label}" if earlier else label
        return self.rows_at(np.flatnonzero(picked))

    def unit_columns(self) -> list[Column]:
        """The columns that hold the unit or the currency of another."""
        return [
            column
            for column in self.columns
            if column.kind is None
            and column.sample
            and (
                column.header.matches(UNIT) or all(len(c) > 1 and is_unit(c) for c in column.sample)
            )
        ]

    def readable(
        self, what: str, columns: Sequence[Column], values: np.ndarray, rows: np.ndarray
    ) -> np.ndarray:
        """Those of `rows` that have a value. The others count as missing or as unreadable."""
        lacking = rows & np.isnan(values)
        empty = np.any([column.cells.is_null().to_numpy() for column in columns], axis=0)
        self.reading.skip(f"no {what}", np.sum(lacking & empty))
        if self.reading.skip(f"unreadable {what}", len(bad := np.flatnonzero(lacking & ~empty))):
            example = " ".join(column.cells[int(bad[0])] for column in columns)
            self.reading.warnings.append(
                f"{len(bad):,} rows were skipped for an unreadable {what}, such as {example!r:.60}."
            )
        return rows & ~lacking


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(repr(column.name[:100]) for column in columns[:30])


@contextmanager
def opened(file: DataFile) -> Iterator[Table]:
    """The rows that `file` picks. Errors raised while it is open get the file's name."""
    with naming(file):
        table = _read_table(file)
        for name, wanted in file.where.items():
            table = table.where(name, wanted)
        yield table


@contextmanager
def naming(file: DataFile) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Cannot use {file.path}: {error}") from None


def _read_table(file: DataFile) -> Table:
    rows, separator, lines = read_rows(file)
    head = list(itertools.islice((row for row in rows if "".join(row).strip()), _HEAD_ROWS))
    check_size(columns=max(map(len, head), default=0))
    names, title, first = find_header(head)
    check_size(cells=(lines - 1) * len(names))  # short rows are filled up
    width, body, frames = len(names), itertools.chain(head[first:], rows), []
    while chunk := list(itertools.islice(body, _CHUNK_ROWS)):
        # One more column gathers whatever lies beyond the header.
        cells = (r if len(r) <= width else [*r[:width], "".join(r[width:])] for r in chunk)
        columns = itertools.zip_longest([""] * (width + 1), *cells, fillvalue="")
        frame = pl.DataFrame({str(index): column[1:] for index, column in enumerate(columns)})
        frames.append(frame.select(pl.all().str.strip_chars().str.strip_chars("'\u200b\ufeff")))
    reading = Reading()
    frame = pl.concat(frames).rechunk()
    frames.clear()
    frame = _without_extra_rows(frame, title, reading)
    missing = pl.all().str.to_lowercase().is_in(list(MISSING))
    frame = frame.select(pl.when(missing).then(None).otherwise(pl.all()).name.keep())
    found = list(map(Column, names, frame.get_columns()))
    inner = [column for column in found if separator is None and f"{LAST_ENTRY}." in column.name]
    titles = [" ".join(row) for row in itertools.takewhile(lambda r: r is not title, head[:first])]
    outer = _with_halves_of_day([c for c in found if c not in inner])
    return Table(outer, separator, reading, inner=inner, titles=titles)


def _with_halves_of_day(columns: list[Column]) -> list[Column]:
    """Join each column of AM and PM to the 12-hour times that it follows."""

    def all_are(column: Column, pattern: str) -> bool:
        return bool(column.sample) and all(re.fullmatch(pattern, cell) for cell in column.sample)

    halves = [c for c in columns if all_are(c, r"(?i)[ap]\.?m\.?")]
    if not halves:
        return columns
    bare = [
        c
        for c in columns
        if all_are(c, r"([^:]*[ T])?(0?\d|1[0-2])(:\d\d){1,2}")
        and (c.header.side or not c.header.matches(DURATION))
        and not c.header.matches(SURELY_DURATION)
    ]
    # Beside a 24-hour clock, such a column only sorts the rows into mornings and afternoons.
    if not bare:
        return columns
    if len(bare) != len(halves):
        raise InputError(
            f"it is unclear which of {listed(bare)} the AM and PM in {listed(halves)} belong to. "
            "Write them in the cells of the times, as 5:30 PM."
        )
    joined = {
        clock: Column(clock.name, clock.cells + " " + half.cells)
        for clock, half in zip(bare, halves, strict=True)
    }
    return [joined.get(column, column) for column in columns]


def _without_extra_rows(
    frame: pl.DataFrame, title: Sequence[str], reading: Reading
) -> pl.DataFrame:
    *inside, beyond = map(pl.col, frame.columns)
    filled = pl.sum_horizontal(cell != "" for cell in (*inside, beyond))
    opening = pl.coalesce(pl.when(cell != "").then(cell) for cell in inside)
    timed = pl.any_horizontal(cell.str.contains(r"\d:\d\d|\d{10}") for cell in inside)
    repeats = [cell == name.strip() for cell, name in zip(inside, title, strict=False)]
    frame = frame.filter(filled > 0)
    for reason, extra in {
        "totals row": opening.str.contains(TOTALS) & ~timed,
        "repeated header": pl.all_horizontal(repeats) if title else pl.lit(False),
        "comment": opening.str.starts_with("# ") | ((filled == 1) & ~opening.str.contains(r"^\d")),
    }.items():
        kept = frame.filter(~extra.fill_null(False))
        reading.skip(reason, len(frame) - len(kept))
        frame = kept
    reading.rows = len(frame)
    kept = frame.filter(beyond == "")
    if 2 * len(kept) <= len(frame):
        raise InputError(
            "its rows have more cells than its header. Name every column, and put quotes round "
            "cells that hold the separator, such as decimal commas."
        )
    if overlong := reading.skip("more cells than the header", len(frame) - len(kept)):
        reading.warnings.append(f"{overlong:,} rows with more cells than the header were skipped.")
    return kept.drop(frame.columns[-1])
