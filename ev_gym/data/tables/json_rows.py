"""Rows of text from the largest table in a JSON file."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from ...support.errors import InputError
from .cells import LAST_ENTRY, Rows, as_text
from .limits import check_size


def json_rows(text: str) -> Rows:
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
        records = max(_record_lists(content), key=_rank, default=[])
        if not records and isinstance(content, dict):
            records = [content]
        check_size(rows=len(records))
        if records and isinstance(records[0], list):
            check_size(cells=len(records) * max(map(len, records)))
            return ([as_text(cell) for cell in row] for row in records)
        flat = [dict(_flatten(record)) for record in records]
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Mend it, or export it again.") from None
    names = list(dict.fromkeys(name for record in flat for name in record))
    check_size(cells=len(flat) * len(names))
    return itertools.chain([names], ([as_text(row.get(name)) for name in names] for row in flat))


def _record_lists(node: Any) -> Iterator[list[Any]]:
    """Every table within `node`, as a list of dicts or of lists."""
    if isinstance(node, list):
        yield [item for item in node if isinstance(item, dict)]
        yield [item for item in node if isinstance(item, list)]
    elif isinstance(node, dict):
        values = list(node.values())
        if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
            yield [node["columns"], *(row for row in node["data"] if isinstance(row, list))]
        elif values and all(isinstance(value, dict) for value in values):
            by_column = all(key.isdigit() for key in values[0])  # as pandas saves by default
            cells = ([value.get(row) for value in values] for row in values[0])
            yield [list(node), *cells] if by_column else values
        columns = {
            name: value
            for name, value in node.items()
            if isinstance(value, list) and value and not isinstance(value[0], dict | list)
        }
        if len(columns) > 1:
            yield [list(columns), *map(list, itertools.zip_longest(*columns.values()))]
        for value in values:
            yield from _record_lists(value)
        if _is_ocpi_session(node):
            yield [node]


def _rank(records: list[Any]) -> tuple[bool, int]:
    """One OCPI session goes before its own tariffs and periods, however many."""
    return any(map(_is_ocpi_session, records[:1])), len(records)


def _is_ocpi_session(node: Any) -> bool:
    """Whether it has the fields of OCPI's Session or CDR."""
    fields = ({"start_date_time", "start_datetime"}, {"kwh", "total_energy"})
    return isinstance(node, dict) and all(node.keys() & names for names in fields)


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value
        elif value and isinstance(value[-1], dict):
            yield from _flatten(value[-1], f"{prefix}{name}{LAST_ENTRY}.")
