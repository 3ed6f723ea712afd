"""Columns of numbers and durations, in any usual spelling."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..options import DURATION_UNITS, DataFile
from ..tables.cells import NUMBER, NUMBER_NOISE
from ..tables.column import Column
from ..tables.table import Table
from ..tables.vocabulary import Header

_OTHER_MARK = {".": ",", ",": "."}
_ONE_PART = r"^(\d[\d.,]*) ?([a-zA-Z]+)\.?$"  # of a duration


def read_numbers(
    column: Column, table: Table, file: DataFile, plausible: tuple[float, float] | None = None
) -> np.ndarray:
    """The cells as numbers, or NaN. A `plausible` range for the median helps to read 1,234."""
    digits = _tidy(column.cells).str.extract(NUMBER, 1)
    marks = {file.decimal} if file.decimal else _decimal_marks(digits)
    if len(marks) == 2:  # typed by several people: the last mark of each cell is its decimal one
        commas = digits.str.contains(r",\d*$").fill_null(False).to_numpy()
        return np.where(commas, _with_mark(digits, ","), _with_mark(digits, "."))
    if marks:
        return _with_mark(digits, marks.pop())
    if not (ambiguous := digits.filter(digits.str.contains("[.,]"))).len():
        return _with_mark(digits, ".")

    # Every mark has three digits after it, so it could also set off thousands.
    mark = "." if "." in ambiguous[0] else ","
    readings = {each: _with_mark(digits, each) for each in ".,"}
    low, high = plausible or (0, np.inf)
    fitting = [m for m, values in readings.items() if low <= np.nanmedian(abs(values)) <= high]
    others = [c.sample for c in table.columns if c.kind == "number"]
    elsewhere = _decimal_marks(
        pl.Series([cell for cells in others for cell in cells], dtype=pl.String)
    )
    # Beside 850 and 990, 1.200 is as likely to be the next size up.
    marked = digits.str.contains("[.,]").fill_null(False).to_numpy()
    sizes = abs(readings[mark])
    hundreds = (sizes[~marked] >= 100).any() and (sizes[marked] < 100).any()
    usual = (mark == "." or table.separator == ";") and not hundreds
    for choices in (fitting, list(elsewhere), [mark] * usual):
        if len(choices) == 1:
            return readings[choices[0]]
    raise InputError(
        f"{ambiguous[0]!r} in {column.name!r} may have a decimal mark or a thousands mark. "
        "Set `decimal` to ',' or '.'."
    )


def written_unit(column: Column, among: Collection[str], table: Table | None = None) -> str | None:
    """The unit that is written in the cells, or else in the header or in a column of units."""
    cells, in_header = _tidy(column.cells), column.header.unit(among)
    suffixes = cells.str.extract(NUMBER, 2).drop_nulls()
    unit = _one_unit(column, suffixes.unique().head(50), among) or in_header
    if unit != in_header:
        bare = cells.str.contains(r"^[-+]?[0.,]*[1-9][\d.,]*$").sum()
        if bare > (0 if in_header else len(suffixes)):
            raise InputError(
                f"{column.name!r} has {len(suffixes):,} cells in {unit}, and {bare:,} "
                f"{f'in {in_header}' if in_header else 'without a unit'}. Keep to one unit."
            )
    for other in table.unit_columns(column) if table else ():
        if table and not unit and (unit := _one_unit(other, other.spellings(50), among)):
            table.reading.columns["unit"] = repr(other.name)
    return unit


def _one_unit(column: Column, texts: Iterable[str], among: Collection[str]) -> str | None:
    units = {unit for text in texts if (unit := Header(text).unit(among))}
    if len(units) > 1:
        raise InputError(
            f"{column.name!r} mixes {' and '.join(sorted(units))}. "
            "Keep to one unit, or pick its rows with `where`."
        )
    return units.pop() if units else None


def read_hours(column: Column, table: Table, file: DataFile, unit: str | None) -> np.ndarray:
    """Durations: plain numbers in a unit, or spelt as 26:30, 1 day 2:30:00, 2h 30m or PT2H30M."""
    if re.search(r"(?i)\bhh?[.,]mm\b", column.name):
        # A spreadsheet drops the last zero of 1.30, and both of 2.00.
        parts = column.cells.str.replace(r"^(\d+)$", "${1}.00").str.replace(r"[.,](\d)$", ".${1}0")
        column = Column(column.name, parts.str.replace("[.,]", ":"))
    if not any(re.search(r"[:a-zA-Z]", cell) for cell in column.sample):
        if not (unit := unit or column.header.unit(DURATION_UNITS)):
            raise InputError(f"{column.name!r} names no unit. Set `duration_unit` to s, min or h.")
        return read_numbers(column, table, file) * DURATION_UNITS[unit]
    factors = np.ones(len(column.cells))
    single = column.cells.str.contains(_ONE_PART).fill_null(False)
    if (single & column.cells.str.contains(r"[.,]\d{3}")).any():  # 1,020 min: which mark is it?
        numbers = column.cells.str.extract(_ONE_PART, 1)
        factors = np.where(single, read_numbers(Column(column.name, numbers), table, file), 1)
        column = Column(column.name, column.cells.str.replace(_ONE_PART, "1 ${2}"))
    spellings = column.cells.drop_nulls().unique()
    matches = column.header.matches
    in_minutes = matches(r"\bmm? ss?\b|\bmin") and not matches(r"\b(hh?|hrs?|hours?|std|stunden)\b")
    hours = [_spelt_hours(text, unit == "min" if unit else in_minutes) for text in spellings]
    each_h = column.cells.replace_strict(spellings, hours, return_dtype=pl.Float64)
    return factors * each_h.to_numpy()


def _spelt_hours(text: str, in_minutes: bool) -> float:
    text, hours = text.lower().removeprefix("p").replace(",", "."), 0.0
    if in_minutes and (short := re.fullmatch(r"(\d+):(\d\d(?:\.\d+)?)", text)):
        return float(short[1]) / 60 + float(short[2]) / 3600
    if clock := re.search(
        r"(?:(\d+)[.:](?=\d+:\d+:))?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?\D*$", text
    ):
        days, whole, minutes, seconds = (float(part or 0) for part in clock.groups())
        text, hours = text[: clock.start()], 24 * days + whole + minutes / 60 + seconds / 3600
    parts = re.findall(r"(\d+(?:\.\d+)?)\s*([a-z]*)", text)
    for position, (number, word) in enumerate(parts):
        minutes_implied = word == "m" or (position > 0 and not word)
        unit = "min" if minutes_implied else Header(word.removesuffix("t")).unit(DURATION_UNITS)
        hours += float(number) * DURATION_UNITS.get(unit or "", np.nan)
    return hours if (clock or parts) and "-" not in text else np.nan


def _tidy(cells: pl.Series) -> pl.Series:
    return cells.str.replace_all(NUMBER_NOISE, "").str.replace("\u2212", "-", literal=True)


def _decimal_marks(digits: pl.Series) -> set[str]:
    """The marks that some cell proves to be decimal."""
    return {
        mark
        for mark, other in _OTHER_MARK.items()
        if digits.str.contains(
            rf"^[-+]?(\d*[{mark}](\d{{1,2}}|\d{{4,}}|\d+[eE].*)|(0?|\d{{4,}})[{mark}]\d+"
            rf"|\d{{1,3}}([{other}]\d{{3}})+([{mark}]\d+|[{other}]\d{{3}}))$"
        ).any()
    }


def _with_mark(digits: pl.Series, mark: str) -> np.ndarray:
    other = _OTHER_MARK[mark]
    grouped = digits.str.contains(rf"^[-+]?\d{{1,3}}([{other}]\d{{3}})+([{mark}]\d*)?$")
    plain = digits.str.replace_all(other, "", literal=True).str.replace(",", ".", literal=True)
    values = plain.cast(pl.Float64, strict=False).to_numpy()
    well_formed = (grouped | ~digits.str.contains(other, literal=True)).fill_null(False).to_numpy()
    return np.where(well_formed & np.isfinite(values), values, np.nan)
