"""One column of a table, as text."""

import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from .cells import Kind, kind_of
from .vocabulary import Header

_SAMPLE_ROWS = 200


class Column:
    """A name, and cells of trimmed text that are null where missing.

    A file's columns stay compressed until their `cells` are asked for. A wide file therefore
    takes memory only for the columns that are used.
    """

    def __init__(self, name: str, cells: pl.Series | Callable[[], pl.Series]) -> None:
        self.name, self.header, self._cells = name, Header(name), cells

    @property
    def cells(self) -> pl.Series:
        self._cells = self.peek()
        return self._cells

    def peek(self) -> pl.Series:
        """The cells, without keeping them in memory."""
        return self._cells if isinstance(self._cells, pl.Series) else self._cells()

    def at(self, rows: np.ndarray) -> "Column":
        return Column(self.name, lambda: self.peek().gather(rows))

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all over the column."""
        present = self.peek().drop_nulls()
        return present.gather_every(len(present) // _SAMPLE_ROWS + 1).to_list()

    @cached_property
    def sampled(self) -> "Column":
        return Column(self.name, pl.Series(self.sample, dtype=pl.String))

    @cached_property
    def marks(self) -> str:
        """What most of its cells carry beside their digits, such as a unit."""
        found = Counter(re.sub(r"[-+\d.,\s]+", " ", cell).strip() for cell in self.sample)
        return found.most_common(1)[0][0] if found else ""

    @cached_property
    def kind(self) -> Kind | None:
        """What most of its cells are; None for plain text."""
        kinds = Counter(map(kind_of, self.sample))
        if kinds["datetime"]:  # midnight is often written as the date alone
            kinds["datetime"] += kinds.pop("date", 0)
        if 2 * kinds.pop(None, 0) > len(self.sample) or not kinds:
            return None
        return kinds.most_common(1)[0][0]

    def matches(self, pattern: str) -> bool:
        """Whether `pattern` is in its header, or in the text beside its numbers."""
        return self.header.matches(pattern) or Header(self.marks).matches(pattern)

    def spellings(self, most: int) -> list[str]:
        """Its first different cells."""
        return self.peek().drop_nulls().unique(maintain_order=True).head(most).to_list()


def listed(columns: Sequence[Column]) -> str:
    """Their names, for a message."""
    return ", ".join(repr(column.name[:100]) for column in columns[:30])


def compress(cells: pl.Series) -> bytes:
    # The oldest format stores these cells alone, and not the buffer that they share with others.
    stream, plain = io.BytesIO(), pl.CompatLevel.oldest()
    cells.to_frame("").write_ipc(stream, compression="lz4", compat_level=plain)
    return stream.getvalue()


def decompress(parts: Sequence[bytes]) -> pl.Series:
    return pl.concat([pl.read_ipc(part).to_series() for part in parts], rechunk=True)
