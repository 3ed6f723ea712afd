"""A file as named columns of text, and what it says beside them."""

import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..options import DataFile
from ..records import Reading
from .body import read_body
from .cells import fold
from .column import Column, listed
from .header_row import find_header
from .limits import check_size
from .rows import read_rows
from .source import LAST_ENTRY
from .vocabulary import DURATION, SURELY_DURATION, UNIT, is_unit

_HEAD_ROWS = 200


@dataclass
class Table:
    columns: list[Column]
    separator: str | None
    reading: Reading
    rows_a_day: int = 0  # where a column a day was stacked
    # From lists within JSON records. They describe parts of a row, so no usual role goes to them.
    inner: list[Column] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)  # the lines above the header
    # What holds for every row, each as a column of one cell: the fields beside the rows of JSON,
    # and titles such as "Currency: SEK".
    notes: list[Column] = field(default_factory=list)

    def named(self, name: str) -> Column:
        columns = self.columns + self.inner
        found = [column for column in columns if column.name == name.strip()]
        found = found or [c for c in columns if fold(c.name) == fold(name.strip())]
        if len(found) != 1:
            raise InputError(f"it has no column {name!r}. Its columns are {listed(columns)}.")
        return found[0]

    def rows_at(self, rows: np.ndarray) -> "Table":
        columns, inner = ([c.at(rows) for c in group] for group in (self.columns, self.inner))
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

    def unit_columns(self, of: Column) -> list[Column]:
        """The columns, and then the notes, that may hold the unit or the currency `of` a column."""
        others = {column.name for column in self.columns if column.name != of.name}
        # Under "units", a JSON file may have a field for each column.
        notes = [note for note in self.notes if note.name.rpartition(".")[2] not in others]
        return [
            column
            for column in self.columns + notes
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
    rows, separator, lines, notes, warnings = read_rows(file)
    head = list(itertools.islice((row for row in rows if "".join(row).strip()), _HEAD_ROWS))
    check_size("columns", max(map(len, head), default=0))
    names, header, first = find_header(head)
    check_size("cells", (lines - 1) * len(names))
    reading = Reading(warnings=list(warnings), names=names)
    found = read_body(itertools.chain(head[first:], rows), names, header, reading)
    inner = [column for column in found if separator is None and f"{LAST_ENTRY}." in column.name]
    outer = _with_halves_of_day([c for c in found if c not in inner], reading)
    above = list(itertools.takewhile(lambda row: row is not header, head[:first]))
    titles = [" ".join(row) for row in above]
    pairs = [*notes.items(), *filter(None, map(_name_and_value, above))]
    beside = [Column(name, pl.Series([text])) for name, text in pairs if text]
    return Table(outer, separator, reading, inner=inner, titles=titles, notes=beside)


def _name_and_value(title: Sequence[str]) -> tuple[str, str] | None:
    """The two parts of a title such as "Currency: SEK", in one cell or in two."""
    cells = [cell.strip(" :#") for cell in title if cell.strip()]
    parts = cells if len(cells) > 1 else re.split(" *[:=] *", "".join(cells), maxsplit=1)
    return (parts[0], parts[1]) if len(parts) == 2 else None


def _with_halves_of_day(columns: list[Column], reading: Reading) -> list[Column]:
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
    reading.columns["AM or PM"] = listed(halves)
    joined = {
        clock: Column(clock.name, clock.cells + " " + half.cells)
        for clock, half in zip(bare, halves, strict=True)
    }
    return [joined.get(column, column) for column in columns]
