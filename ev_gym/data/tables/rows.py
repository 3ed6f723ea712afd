"""From a file's bytes to rows of text, whatever its container, encoding and separator."""

import codecs
import contextlib
import csv
import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...support.errors import InputError
from ..options import DataFile
from .binary_rows import parquet_rows, sheet_rows
from .cells import kind_of
from .json_rows import json_source
from .limits import LIMITS, check_size
from .source import Rows, Source
from .vocabulary import EAST_ASIAN_WORDS

_BLOCK_BYTES = 2**18
_NO_DATA = r"/$|^__MACOSX/|(^|/)(\.DS_Store|Thumbs\.db|desktop\.ini)$"  # in a zip
_BYTE_ORDER_MARKS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman"]
_EAST_ASIAN_CODE_PAGES = ["cp949", "cp932", "euc_jp"]


def read_rows(file: DataFile) -> Source:
    content = _unpack(Path(file.path))
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return Source(sheet_rows(content, file.sheet))
    warnings = ["It has no sheets, so `sheet` was not used. Leave it out."] * bool(file.sheet)
    if content.startswith(b"PAR1"):
        return Source(parquet_rows(content), warnings=warnings)
    encoding = file.encoding or _marked_encoding(content)
    try:
        head = content[:400_000].decode(encoding or "utf-8", errors="replace").rstrip("\x1a\0")
    except (UnicodeError, LookupError):
        raise _misread(encoding) from None
    if head[:10_000].count("\0") > 10:
        raise InputError("it is no text file. Save it as CSV, XLSX, Parquet or JSON.")
    head = _plain(head)[:200_000]
    if re.match(r"\s*<", head) and re.search(r"</|/>|<[?!]", head):
        raise InputError("XML and HTML are not read. Export it as CSV, XLSX, Parquet or JSON.")
    encoding = _checked_encoding(content, encoding)
    if re.match(r'\s*(\{|\[\s*[\[\]{"])', head):
        return json_source(_plain(content.decode(encoding, "replace")), file.sheet)
    separator = _separator(_plain(content[:400_000].decode(encoding, "replace"))[:200_000])
    lines = max((content.count(end) for end in (b"\n", b"\r") if end in content), default=0)
    check_size("rows", lines - 1)
    rows = _split(_lines(content, encoding), separator)
    return Source(rows, separator, lines, warnings=warnings)


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    """A block at a time, since the whole text would take up to four bytes a letter."""
    with io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace", newline="") as text:
        while block := text.readlines(_BLOCK_BYTES):
            yield from io.StringIO(_plain("".join(block)), newline="")


def _plain(text: str) -> str:
    """The text with plain spaces and digits in place of typographic ones."""
    return unicodedata.normalize("NFKC", text.replace("\0", "").strip("\ufeff\x1a"))


def _unpack(path: Path) -> bytes:
    try:
        check_size("bytes", path.stat().st_size)
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content)) as packed:
                content = packed.read(LIMITS["bytes"] + 1)
            check_size("bytes", len(content))
        if content.startswith(b"PK\3\4"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            check_size("bytes", sum(member.file_size for member in archive.infolist()))
            names = [name for name in archive.namelist() if not re.search(_NO_DATA, name)]
            if len(names) == 1:
                content = archive.read(names[0])
            elif not any(name.endswith(".xml") for name in names):  # as a workbook's parts do
                raise InputError(f"it holds the files {names!r:.200}. Unpack it, and give one.")
    except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error, RuntimeError):
        raise InputError("it is a damaged or locked archive. Download or save it again.") from None
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path.") from None
    return content


def _marked_encoding(content: bytes) -> str | None:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding, head = next(marked, None), content[:2000]
    if not encoding and head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def _checked_encoding(content: bytes, encoding: str | None) -> str:
    """The encoding that was marked or given, or else UTF-8, or else a code page."""
    blocks = (content[i : i + _BLOCK_BYTES] for i in range(0, len(content), _BLOCK_BYTES))
    try:
        for _ in codecs.iterdecode(blocks, encoding or "utf-8"):
            pass
        return encoding or "utf-8"
    except UnicodeError:
        if encoding:
            raise _misread(encoding) from None
    # A few headers are too little for a statistical guess, but no other page gives these words.
    for page in _EAST_ASIAN_CODE_PAGES:
        with contextlib.suppress(UnicodeError):
            head = codecs.getincrementaldecoder(page)().decode(content[:20_000])
            if re.search(EAST_ASIAN_WORDS, head):
                return page
    from charset_normalizer import from_bytes

    # These code pages agree on digits and ASCII, so a wrong guess can only garble an accent.
    guess = from_bytes(content[:200_000], cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def _misread(encoding: str | None) -> InputError:
    return InputError(f"it does not read as {encoding}. Set `encoding` to its own.")


def _separator(head: str) -> str:
    """The separator that gives the most cells that are numbers, dates or times."""
    if declared := re.match(r'"?sep=(.)"?[\r\n]', head):
        return declared[1]
    lines = [line for line in head.splitlines() if line.strip()][:200]

    def values(separator: str) -> int:
        rows = (next(_split([line[:10_000]], separator)) for line in lines)
        return sum(kind_of(cell) is not None for row in rows if len(row) > 1 for cell in row)

    best = max("\t;|,", key=values)
    return best if values(best) else " "


def _split(lines: Iterable[str], separator: str) -> Rows:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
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
        raise InputError(f"a line is far too long, or {unclosed.format(line + 1)}") from None
