"""Rows of text from a workbook or from Parquet."""

import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterator

import polars as pl

from ...support.errors import InputError
from .cells import as_text, kind_of
from .limits import check_size
from .source import LAST_ENTRY, Rows


def sheet_rows(content: bytes, wanted: str | None) -> Rows:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_sheets(zipfile.ZipFile(io.BytesIO(content)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError("it is no workbook that opens. Save it again, as XLSX or CSV.") from None

    def holds_data(name: str) -> bool:
        rows = itertools.islice(sheets[name].iter_rows(), 100) if sheets[name].height else ()
        kinds = ([kind_of(as_text(cell)) for cell in row] for row in rows)
        return sum("number" in row and bool(set(row) - {None, "number"}) for row in kinds) > 1

    names = [wanted] if wanted else [*filter(holds_data, sheets)] or [*sheets][:1]
    if len(names) != 1 or names[0] not in sheets:
        raise InputError(f"set `sheet` to the one to read, out of {list(sheets)}.")
    sheet = sheets[names[0]]
    return ([as_text(cell) for cell in row] for row in (sheet.iter_rows() if sheet.height else ()))


def _check_sheets(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one stray cell far out can fill the memory."""
    empty = 0
    for name in archive.namelist():
        if "worksheets/" in name:
            xml = archive.read(name)
            height = max(map(int, re.findall(rb'<row r="(\d{1,9})', xml)), default=0)
            # Columns A to Z alone stay small enough.
            far = {found[1] for found in re.finditer(rb'<c r="([A-Z]{2,3})', xml)}
            width = max(map(_column_number, far), default=0)
            empty += max(0, height * width - xml.count(b"<c "))
            check_size("unstored cells", empty)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def parquet_rows(content: bytes) -> Rows:
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        schema, count = scan.collect_schema(), scan.select(pl.len()).collect().item()
        columns = [
            leaf
            for index, (name, kind) in enumerate(schema.items())
            for leaf in _leaves(pl.nth(index), name, kind)
        ]
        check_size("rows", count)
        check_size("unstored cells", count * len(columns))
        frame = scan.select(columns).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError("it is no Parquet file that opens. Download or save it again.") from None
    check_size("bytes", sum(int(cells.str.len_bytes().cast(pl.Int64).sum()) for cells in frame))
    return itertools.chain([frame.columns], frame.iter_rows())


def _leaves(cells: pl.Expr, name: str, kind: object) -> Iterator[pl.Expr]:
    """A column as text; or its fields, named as those of JSON are."""
    if isinstance(kind, pl.Struct):
        for field in kind.fields:
            yield from _leaves(cells.struct[field.name], f"{name}.{field.name}", field.dtype)
    elif isinstance(kind, pl.List):
        if isinstance(kind.inner, pl.Struct):
            yield from _leaves(cells.list.last(), name + LAST_ENTRY, kind.inner)
    elif isinstance(kind, pl.Duration):
        yield pl.format("{} s", cells.dt.total_seconds()).fill_null("").alias(name)
    elif not isinstance(kind, pl.Binary | pl.Array):
        yield cells.cast(pl.String).fill_null("").alias(name)
