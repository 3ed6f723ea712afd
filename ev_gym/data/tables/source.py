"""What the reader of each file format returns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

Rows = Iterator[Sequence[str]]

LAST_ENTRY = "[]"  # in the name of a column that was taken from a list within each record


class Source(NamedTuple):
    """A file's rows of text, before its header is found."""

    rows: Rows
    separator: str | None = None  # of delimited text
    lines: int = 0  # likewise
    notes: Mapping[str, str] = {}  # the fields beside the rows of JSON
    warnings: Sequence[str] = ()
