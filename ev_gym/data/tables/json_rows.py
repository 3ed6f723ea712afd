"""Rows of text from a table in a JSON file, and the fields that stand beside it."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...support.errors import InputError
from .cells import as_text, kind_of
from .limits import check_size
from .source import LAST_ENTRY, Rows, Source
from .vocabulary import ELAPSED, NOT_ACTUAL, OFFSET, Header

_FIRST_UNIX_S = 3e8  # a smaller number is no time
_MOST_WRAPPERS = 100


class _Table(NamedTuple):
    """A list of records, all dicts or all lists, and where in the file it is."""

    path: tuple[str, ...]
    records: list[Any]
    parents: tuple[dict[str, Any], ...]  # the objects that hold it, the outermost first

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def fields(self) -> object:
        """What is equal between tables of one layout."""
        first = self.records[0]
        if isinstance(first, dict):
            return first.keys()
        return [cell if isinstance(cell, str) and not kind_of(cell) else None for cell in first]


def json_source(text: str, sheet: str | None) -> Source:
    try:
        content = _parse(text)
        tables = [table for table in _tables(content, (), ()) if table.records]
        if not tables:
            tables = [_Table((), [content] if isinstance(content, dict) else [{}], ())]
        table, warnings = _pick(tables, sheet)
        notes = _notes(table)
        return Source(_rows(table.records), notes=notes, warnings=warnings)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Mend it, or export it again.") from None


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _pick(tables: list[_Table], sheet: str | None) -> tuple[_Table, list[str]]:
    """The table that `sheet` names, or else the largest; and a warning of any others."""
    timed = [table for table in tables if _is_timed(table.records)] or tables
    if sheet:
        # A part of a path will do: fi for data.fi.
        partial = [t for t in timed if f".{sheet}.".lower() in f".{t.name}.".lower()]
        named = [table for table in tables if table.name == sheet] or partial
        if len({table.path for table in named}) != 1:
            raise _ask_for_sheet(timed)
        return max(named, key=_rank), []
    best = max(timed, key=lambda table: (_rank(table), -len(table.path)))
    # A table that holds the best one, or lies within it, only sums it up or gives its details.
    others = [t for t in timed if any(a != b for a, b in zip(t.path, best.path, strict=False))]
    if any(_rank(table) == _rank(best) or table.fields == best.fields for table in others):
        raise _ask_for_sheet(timed)
    names = [table.name for table in others if len(table.records) > 1]
    warning = f"Its largest table was read. Set `sheet` to read one of {names!r:.200} instead."
    return best, [warning] * bool(names)


def _ask_for_sheet(tables: list[_Table]) -> InputError:
    if not (names := list(dict.fromkeys(table.name for table in tables if table.path))):
        return InputError("it holds one table, which has no name. Leave `sheet` out.")
    return InputError(f"set `sheet` to the table to read, out of {names!r:.600}.")


def _rank(table: _Table) -> tuple[bool, int]:
    """One OCPI session goes before its own tariffs and periods, however many."""
    return _is_ocpi_session(table.records[0]), len(table.records)


def _is_ocpi_session(node: Any) -> bool:
    """Whether it has the fields of OCPI's Session or CDR."""
    fields = ({"start_date_time", "start_datetime"}, {"kwh", "total_energy"})
    return isinstance(node, dict) and all(node.keys() & names for names in fields)


def _is_timed(records: list[Any]) -> bool:
    """Whether its first or its last record holds a time, outside any list."""
    fields = (
        field
        for record in records[:1] + records[-1:]
        for field in (_scalars(record) if isinstance(record, dict) else enumerate(record))
    )
    return any(
        _is_time(cell) or kind_of(as_text(cell)) == "date" or Header(f"{name}").matches(ELAPSED)
        for name, cell in fields
    )


def _is_time(cell: Any) -> bool:
    text = as_text(cell)
    is_unix = text.isdecimal() and float(text) > _FIRST_UNIX_S
    return is_unix or kind_of(text) in ("datetime", "clock")


def _tables(
    node: Any, path: tuple[str, ...], parents: tuple[dict[str, Any], ...]
) -> Iterator[_Table]:
    """Every table within `node`."""
    if isinstance(node, list):
        records = [item for item in node if isinstance(item, dict)]
        yield from _tables_of_records(records, path, parents)
        yield _Table(path, [item for item in node if isinstance(item, list)], parents)
    if not isinstance(node, dict):
        return
    if _is_ocpi_session(node):
        yield _Table(path, [node], parents)
    values, within = list(node.values()), (*parents, node)
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        rows = [row for row in node["data"] if isinstance(row, list)]
        yield _Table(path, [node["columns"], *rows], within)
        return
    if values and all(isinstance(value, dict) for value in values):
        if values[0] and all(key.isdigit() for key in values[0]):  # as pandas saves by default
            cells = ([value.get(row) for value in values] for row in values[0])
            yield _Table(path, [list(node), *cells], parents)
            return
        if _are_records_by_key(values):
            yield _Table(path, values, parents)
            return
    columns = {
        name: value
        for name, value in node.items()
        if isinstance(value, list) and value and not isinstance(value[0], dict | list)
    }
    if len(columns) > 1:
        rows = [list(row) for row in itertools.zip_longest(*columns.values())]
        yield _Table(path, [list(columns), *rows], within)
    for name, value in node.items():
        yield from _tables(value, (*path, name), within)


def _are_records_by_key(values: list[dict[str, Any]]) -> bool:
    """Whether these objects are the rows of a table, rather than wrappers of tables."""
    if not any(isinstance(cell, list) for value in values[:2] for cell in value.values()):
        return _is_timed(values[:1]) and _is_timed(values[-1:])
    return all(map(_is_row, (values[0], values[-1]))) and values[0].keys() == values[-1].keys()


def _is_row(record: dict[str, Any]) -> bool:
    """Whether it has a time of day and a number of its own, whatever lists it also holds."""
    cells = [cell for name, cell in _scalars(record) if not Header(name).matches(NOT_ACTUAL)]
    return any(map(_is_time, cells)) and any(kind_of(as_text(c)) == "number" for c in cells)


def _tables_of_records(
    records: list[dict[str, Any]], path: tuple[str, ...], parents: tuple[dict[str, Any], ...]
) -> Iterator[_Table]:
    """The records themselves, unless each only groups rows, by zone or by day.

    Then the tables are all those rows with their group's fields, and each group by its name.
    """
    lists = [
        name
        for name, cell in (records[0] if records else {}).items()
        if isinstance(cell, list) and cell and isinstance(cell[0], dict) and _is_row(cell[0])
    ]
    if len(lists) != 1 or _is_row(records[0]) or _is_row(records[-1]):
        yield _Table(path, records, parents)
        # A few records that hold no time may be wrappers, such as one for each home.
        if len(records) <= _MOST_WRAPPERS and not _is_timed(records):
            for number, record in enumerate(records, start=1):
                inner = _tables(record, (*path, str(number)), parents)
                yield from (table for table in inner if _is_timed(table.records))
        return
    everything, by_name = [], defaultdict[str, list[Any]](list)
    for group in records:
        fields, rows = dict(_scalars(group)), group.get(lists[0])
        rows = [fields | r for r in rows if isinstance(r, dict)] if isinstance(rows, list) else []
        everything += rows
        names = [text for text in fields.values() if isinstance(text, str) and not kind_of(text)]
        for name in names[:1]:
            by_name[name] += rows
    yield _Table(path, everything, parents)
    yield from (_Table((*path, name), rows, parents) for name, rows in by_name.items())


def _notes(table: _Table) -> Mapping[str, str]:
    """The texts beside the table and its parents. An inner one replaces an outer namesake."""
    notes: dict[str, str] = {}
    for parent in table.parents:
        for name, value in parent.items():
            # An object that holds a list is another table, whose fields are its own.
            cells = value.values() if isinstance(value, dict) else ()
            if name not in table.path and not any(
                isinstance(c, list) and len(c) > 1 for c in cells
            ):
                notes |= {
                    key: as_text(cell)
                    for key, cell in _scalars({name: value})
                    if isinstance(cell, str) or Header(key).matches(OFFSET)
                }
    return notes


def _rows(records: list[Any]) -> Rows:
    check_size("rows", len(records) - isinstance(records[0], list))
    if isinstance(records[0], list):
        check_size("cells", len(records) * max(map(len, records)))
        return ([as_text(cell) for cell in row] for row in records)
    for index, record in enumerate(records):  # in place, to hold each record only once
        records[index] = dict(_scalars(record, with_lists=True))
    names = list(dict.fromkeys(name for record in records for name in record))
    check_size("cells", len(records) * len(names))
    rows = ([as_text(record.get(name)) for name in names] for record in records)
    return itertools.chain([[as_text(name) for name in names]], rows)


def _scalars(
    record: dict[str, Any], with_lists: bool = False, prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """Its fields by their paths, such as time.begin. A list stands for its last entry."""
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _scalars(value, with_lists, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value
        elif with_lists and value and isinstance(value[-1], dict):
            yield from _scalars(value[-1], with_lists, f"{prefix}{name}{LAST_ENTRY}.")
