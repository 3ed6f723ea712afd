"""From a file's bytes to rows of text, whatever its container, encoding and separator."""

import csv
import datetime
import gzip
import io
import itertools
import json
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..support.errors import InputError
from .cells import kind_of
from .options import DataFile

MAX_ROWS = 10_000_000
MAX_BYTES = 2 * 2**30
_BYTE_ORDER_MARKS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman"]

Rows = Iterator[Sequence[str]]


def read_rows(file: DataFile) -> tuple[Rows, str | None]:
    """The rows, and the separator if it is delimited text."""
    content = _unpack(Path(file.path))
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return _sheet_rows(content, file), None
    text = _decode(content, file.encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if text[:10_000].count("\0") > 10:
        raise InputError("it is no text file. Save it as CSV, XLSX or JSON.")
    # Plain spaces and digits in place of their typographic twins.
    text = unicodedata.normalize("NFKC", text.replace("\0", ""))
    if re.match(r'\s*(\{|\[\s*[\[\]{"])', text):
        return _json_rows(text), None
    _check_size(rows=max(text.count("\n"), text.count("\r")) - 1)
    separator = _separator(text[:200_000])
    return _split(text, separator), separator


def _check_size(rows: int = 0, size: int = 0) -> None:
    if rows > MAX_ROWS or size > MAX_BYTES:
        limits = f"{MAX_ROWS:,} rows and {MAX_BYTES // 2**30} GiB"
        raise InputError(f"it is past the limit of {limits}. Export a shorter period.")


def _unpack(path: Path) -> bytes:
    try:
        _check_size(size=path.stat().st_size)
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content)) as packed:
                content = _read_limited(packed)
        if content.startswith(b"PK\3\4"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            _check_size(size=sum(member.file_size for member in archive.infolist()))
            if len(names := archive.namelist()) == 1:
                content = archive.read(names[0])
    except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error, RuntimeError):
        raise InputError("it is a damaged or locked archive. Download or save it again.") from None
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path.") from None
    return content


def _read_limited(stream: io.BufferedIOBase) -> bytes:
    content, lines = bytearray(), 0
    while chunk := stream.read(2**24):
        content += chunk
        lines += chunk.count(b"\n")
        _check_size(lines - 1, len(content))
    return bytes(content)


def _decode(content: bytes, encoding: str | None) -> str:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding, head = encoding or next(marked, None), content[:2000]
    if not encoding and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise InputError(
                f"it does not read as {encoding}. Set `encoding` to its own."
            ) from None
    from charset_normalizer import from_bytes

    # Code pages agree on digits and ASCII, so a wrong guess can only garble an accent.
    guess = from_bytes(content[:200_000], cp_isolation=_CODE_PAGES).best()
    return content.decode(guess.encoding if guess else "cp1252", errors="replace")


def _separator(head: str) -> str:
    """The one that cuts the most cells that are numbers, dates or times."""
    if declared := re.match(r'"?sep=(.)"?[\r\n]', head):
        return declared[1]
    lines = [line for line in head.splitlines() if line.strip()][:200]

    def values(separator: str) -> int:
        rows = (next(_split(line[:10_000], separator)) for line in lines)
        return sum(kind_of(cell) is not None for row in rows if len(row) > 1 for cell in row)

    best = max("\t;|,", key=values)
    return best if values(best) else " "


def _split(text: str, separator: str) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    line, unclosed = 0, "a quote on line {} is never closed. Mend that line."
    try:
        for row in reader:
            # A note may span lines; but one that holds whole rows has swallowed them.
            if reader.line_num > line + 1 and any(
                "\n" in cell and cell.count(separator) >= max(len(row) - 1, 2) for cell in row
            ):
                raise InputError(unclosed.format(line + 1))
            line = reader.line_num
            yield row
    except csv.Error:
        raise InputError(unclosed.format(line + 1)) from None


def _sheet_rows(content: bytes, file: DataFile) -> Rows:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except CalamineError:
        raise InputError("it is no workbook that opens. Save it again, as XLSX or CSV.") from None

    def holds_data(name: str) -> bool:
        rows = itertools.islice(sheets[name].iter_rows(), 100) if sheets[name].height else ()
        kinds = ([kind_of(_text(cell)) for cell in row] for row in rows)
        return sum("number" in row and bool(set(row) - {None, "number"}) for row in kinds) > 1

    names = [file.sheet] if file.sheet else [*filter(holds_data, sheets)] or [*sheets][:1]
    if len(names) != 1 or names[0] not in sheets:
        raise InputError(f"set `sheet` to the one to read, out of {list(sheets)}.")
    sheet = sheets[names[0]]
    return ([_text(cell) for cell in row] for row in (sheet.iter_rows() if sheet.height else ()))


def _json_rows(text: str) -> Rows:
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
        records = max(_record_lists(content), key=len, default=[])
        _check_size(rows=len(records))
        if records and isinstance(records[0], list):
            return ([_text(cell) for cell in row] for row in records)
        flat = [dict(_flatten(record)) for record in records]
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Mend it, or export it again.") from None
    names = list(dict.fromkeys(name for record in flat for name in record))
    return itertools.chain([names], ([_text(row.get(name)) for name in names] for row in flat))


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


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return (
        ""
        if cell is None
        else unicodedata.normalize("NFKC", str(cell).encode(errors="replace").decode())
    )
