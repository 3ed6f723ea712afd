"""The rows below a header, without blank rows, repeated headers, comments and totals."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..records import Reading
from .cells import MISSING
from .column import Column, compress, decompress
from .source import Rows
from .vocabulary import TOTALS

_CHUNK_CELLS = 25_000  # longer lists keep the garbage collector busy
_BATCH_CHUNKS = 120  # are cleaned and compressed together
_OVERLONG = "more cells than the header"
_MISSING_IN_ANY_CASE = [
    "".join(letters)
    for text in MISSING
    for letters in itertools.product(*({letter, letter.upper()} for letter in text))
]


def read_body(
    rows: Rows, names: list[str], header: Sequence[str], reading: Reading
) -> list[Column]:
    """The columns. `header` is the row that gave their `names`, as written."""
    width, chunks = len(names) + 1, _chunks(rows, len(names))
    parts: list[list[bytes]] = [[] for _ in names]
    while batch := list(itertools.islice(chunks, _BATCH_CHUNKS)):
        cells = pl.concat(batch, rechunk=True).str.strip_chars().str.strip_chars("'\u200b\ufeff")
        starts = _data_rows(cells, width, header, reading)
        cells = cells.set(cells.is_in(_MISSING_IN_ANY_CASE), None)
        for index, column in enumerate(parts):
            column.append(compress(cells.gather(starts + index)))
    overlong = reading.skipped.get(_OVERLONG, 0)
    if 2 * overlong >= reading.rows:
        raise InputError(
            "its rows have more cells than its header. Name every column, and put quotes round "
            "cells that hold the separator, such as decimal commas."
        )
    if overlong:
        reading.warnings.append(f"{overlong:,} rows with {_OVERLONG} were skipped.")
    return [Column(n, partial(decompress, part)) for n, part in zip(names, parts, strict=True)]


def _chunks(rows: Rows, width: int) -> Iterator[pl.Series]:
    """The cells, row after row. One more in each row gathers whatever lies beyond the header."""
    while chunk := list(itertools.islice(rows, _CHUNK_CELLS // width + 1)):
        cells: list[str] = []
        for row in chunk:
            if len(row) > width:
                cells += [*row[:width], "".join(row[width:])]
            else:
                cells += row
                cells += [""] * (width + 1 - len(row))
        yield pl.Series(cells, dtype=pl.String)


def _data_rows(cells: pl.Series, width: int, header: Sequence[str], reading: Reading) -> np.ndarray:
    """The index in `cells` at which each row of data starts. Other rows are counted as skipped."""
    filled = (cells != "").to_numpy().reshape(-1, width)
    starts, kept = np.arange(0, len(cells), width), filled.any(axis=1)
    opening = cells.gather(starts + filled.argmax(axis=1))

    def opens_with(pattern: str) -> np.ndarray:
        return opening.str.contains(pattern).to_numpy() & filled[:, :-1].any(axis=1)

    totals = opens_with(TOTALS)
    in_totals = cells.gather((starts[totals, None] + np.arange(width - 1)).ravel())
    timed = in_totals.str.contains(r"\d:\d\d|\d{10}").to_numpy().reshape(-1, width - 1)
    totals[totals.copy()] = ~timed.any(axis=1)
    repeats = starts if header else starts[:0]
    for index, name in enumerate(header):
        repeats = repeats[(cells.gather(repeats + index) == name.strip()).to_numpy()]
    for reason, extra in {
        "totals row": totals,
        "repeated header": np.isin(starts, repeats),
        "comment": opens_with("^# ") | ((filled.sum(axis=1) == 1) & opens_with(r"^\D")),
    }.items():
        reading.skip(reason, np.sum(kept & extra))
        kept &= ~extra
    reading.rows += int(kept.sum())
    reading.skip(_OVERLONG, np.sum(kept & filled[:, -1]))
    return starts[kept & ~filled[:, -1]]
