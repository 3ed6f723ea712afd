"""Which of a file's first rows names its columns."""

import itertools
from collections import Counter
from collections.abc import Sequence

from ...support.errors import InputError
from .cells import MISSING, fold, kind_of
from .vocabulary import is_unit


def find_header(head: list[Sequence[str]]) -> tuple[list[str], Sequence[str], int]:
    """The columns' names, the row that gave them, and the index of the first row after it."""
    kinds = [[kind_of(cell) for cell in row] for row in head]
    filled = [row for row in kinds if len(row) - row.count(None) > 1]
    if not filled:
        raise InputError("no row holds both a time and a value. Check that it is the right export.")
    usual = {}
    for index, column in enumerate(itertools.zip_longest(*filled)):
        found = Counter(filter(None, column)).most_common(1)
        if found and 2 * found[0][1] >= len(filled):
            usual[index] = found[0][0]

    def labels(row: int) -> int:
        """How many of its cells are words where the rows below hold values."""
        if _numbers_hours(head[row]) and not {"date", "datetime"} & set(kinds[row]):
            return len(usual)
        return sum(
            fold(cell.strip()) not in MISSING and kind not in (usual[index], "number")
            for index, (cell, kind) in enumerate(zip(head[row], kinds[row], strict=True))
            if index in usual
        )

    def is_data(row: int) -> bool:
        return 2 * sum(usual.get(i, "") == kind for i, kind in enumerate(kinds[row])) > len(usual)

    data = [row for row in range(len(head)) if is_data(row)] or [len(head) - 1]
    # A title may pass for data, so look a little further than the first such row.
    above = [
        row
        for row in range(data[min(2, len(data) - 1)])
        if not (row and len(head[row - 1]) > 1 and _holds_units(head[row]))
    ]
    best = max(above, key=lambda row: (labels(row), row < data[0], row), default=None)
    if best is None or 2 * labels(best) < len(usual) + (
        best > data[0] or len(head[best]) <= max(usual)
    ):
        return [f"column {i + 1}" for i in range(len(head[data[0]]))], [], data[0]

    names, first = [" ".join(cell.split()).strip("'") for cell in head[best]], best + 1
    if (
        first < len(head)
        and not any(kinds[first])
        and any(map(is_unit, filter(str.strip, head[first])))
    ):
        units = itertools.chain(head[first], itertools.repeat(""))
        names, first = [f"{n} {u}".strip() for n, u in zip(names, units, strict=False)], first + 1
    if first == len(head):
        raise InputError("it has a header but no rows. Check the export.")
    # A name that is absent or taken gets the column's number, so that an option can single it out.
    first_use = {name: i for i, name in reversed(list(enumerate(names)))}
    unique = [
        name if name and first_use[name] == i else f"{name} column {i + 1}".strip()
        for i, name in enumerate(names)
    ]
    return unique, head[best], first


def _numbers_hours(row: Sequence[str]) -> bool:
    """Whether it counts from 1 to 23, as the header of a column for each hour does."""
    cells = (cell.strip().removesuffix(".0") for cell in row)
    hours = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 3]
    return [hour for hour in dict.fromkeys(hours) if 0 < hour < 24] == list(range(1, 24))


def _holds_units(row: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell.strip(" -")]
    return bool(cells) and all(map(is_unit, cells))
