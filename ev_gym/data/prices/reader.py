"""From tables to reserve and energy prices, in one currency and on the site's clock."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ...support.errors import InputError
from ..columns.numbers import read_numbers
from ..columns.roles import TimeColumns, best
from ..columns.timestamps import counts_time
from ..columns.zones import Times
from ..options import HOME_CURRENCIES, PricesFile
from ..records import Prices
from ..series.layouts import with_a_row_for_each_value
from ..series.periods import periods_of, report_gaps
from ..series.times import find_time, read_times
from ..tables import vocabulary as words
from ..tables.column import Column, listed
from ..tables.table import Table, naming, opened
from .local_time import site_times
from .products import PRODUCTS, Market, candidates
from .units import CROWNS, Unit, check_currency, check_energy_prices, scale_of, unit_of

_PREFERRED = ["EUR", "GBP", "USD"]
_TENDER = r"tender|ausschreibung|\bround\b"
_MOST_PRICE = 1e8


class _Candidates(NamedTuple):
    """A file's rows for a product, and the unit of each column that may hold their price."""

    file: PricesFile
    product: str | None
    table: Table
    units: dict[Column, Unit]
    market: Market | None

    @property
    def currencies(self) -> set[str]:
        return {unit.currency for unit in self.units.values() if unit.currency}


def price_pair(
    reserve: PricesFile | None, energy: PricesFile | None, product: str | None
) -> tuple[Prices | None, Prices | None]:
    files: dict[Market, PricesFile | None] = {"reserve": reserve, "energy": energy}
    by_market = {}
    for market, file in files.items():
        if file:
            with opened(file) as table:
                by_market[market] = _candidates_in(table, file, product, market)
    currency, prices = _common_currency(list(by_market.values())), {}
    for market, found in by_market.items():
        with naming(found.file):
            prices[market] = _read(found, currency)
    return prices.get("reserve"), prices.get("energy")


def prices_from(table: Table, file: PricesFile, product: str | None) -> Prices:
    """One file, of whichever market."""
    found = _candidates_in(table, file, product, None)
    return _read(found, _common_currency([found]))


def _candidates_in(
    table: Table, file: PricesFile, product: str | None, market: Market | None
) -> _Candidates:
    if product is not None and product not in PRODUCTS:
        raise InputError(f"{product!r} is no product. Use one of: {', '.join(PRODUCTS)}.")
    table = with_a_row_for_each_value(table, file)
    table, columns, market = candidates(table, file, product, market)
    units = {column: unit_of(column, table, file) for column in columns}
    found = _Candidates(file, product, table, units, market)
    if file.currency:
        named = found.currencies - {CROWNS}
        if named and file.currency not in named:
            raise InputError(f"its prices are in {' or '.join(sorted(named))}. Change `currency`.")
        units = {
            column: unit._replace(currency=file.currency)
            for column, unit in units.items()
            if not named or unit.currency == file.currency
        }
    elif found.currencies == {CROWNS}:
        raise InputError("its prices are in crowns. Set `currency` to DKK, NOK or SEK.")
    return found._replace(units=units)


def _common_currency(by_market: list[_Candidates]) -> str | None:
    """The currency to read every file in. A file that names none is in its market's, if known."""
    named = [found.currencies for found in by_market]
    if not any(named):
        return None
    home = HOME_CURRENCIES.get(by_market[0].product or "")
    possible = [each or {str(home)} for each in named if each or home]
    if not (common := set.intersection(*possible)):
        both = (
            f"{found.file.path} is in {' or '.join(sorted(found.currencies))}"
            if found.currencies
            else f"{found.file.path} names none, so it is in {home}, as {found.product} is paid"
            for found in by_market
        )
        remedy = "Convert one file" + ", or set its `currency`" * (not all(named))
        raise InputError(f"Cannot use two currencies: {', but '.join(both)}. {remedy}.")
    return next(code for code in [*_PREFERRED, *sorted(common)] if code in common)


def _read(found: _Candidates, currency: str | None) -> Prices:
    file, product, table, units, market = found
    reading = table.reading
    column = best(
        list(units), lambda c: (bool(product) and units[c].currency == currency,), "price"
    )
    assert column
    if (unit := units[column]).currency not in (currency, None) and product:
        raise InputError(f"{column.name!r} is not in {currency}. Name another in `columns`.")
    time = find_time(table, file)
    if time[0].kind == "clock" or (time[0].kind == "number" and not counts_time(time[0])):
        raise InputError("no column holds a date with a time of day. Export both for each price.")
    values = read_numbers(column, table, file)
    values[abs(values) > _MOST_PRICE] = np.nan
    clock = read_times(table, file, time, values, dated=True)
    usable = table.readable("time", time, clock.written_s, np.ones(len(values), bool))
    times = site_times(clock, time, file, PRODUCTS[product] if product else None, reading)
    rows = _by_tender(table, np.flatnonzero(table.readable("price", (column,), values, usable)))
    time_s, first = np.unique(times.utc_s[rows], return_index=True)
    _refuse_mixed_series(table, time, rows, times.utc_s[rows])
    duplicates, rows = len(rows) - len(first), rows[first]
    periods = periods_of(Times(times.local_s[rows], time_s), clock.lengths_s[rows])
    advice = "That is right for repeated tenders. If these are other series, pick one with `where`."
    report_gaps(reading, time_s, periods, duplicates, advice)

    values = values[rows] * scale_of(
        column.name, unit, values[rows], periods.lengths_s, market == "reserve", file
    )
    check_currency(column.name, unit, reading)
    if market != "reserve":
        check_energy_prices(column.name, unit, values, reading)
    basis = {"energy": "MWh", "reserve": "MW/h", None: "MWh or MW/h"}[market]
    label = f"{unit.currency}/{basis}" if unit.currency else f"per {basis}"
    money = {0.01: "in hundredths ", 1000: "in thousands "}.get(unit.money, "")
    written = f", written {money}per {unit.per}" * bool(unit.per)
    reading.columns["price"] = f"{column.name!r}{written}, read as {label}"
    offset_s = (times.local_s - times.utc_s)[rows].round()
    if unit.origin:
        reading.columns["unit"] = unit.origin
    usual_s, covered_s = periods.usual_s, periods.covered_s
    return Prices(
        time_s, offset_s, values, label, usual_s, reading, unit.currency, lengths_s=covered_s
    )


def _by_tender(table: Table, rows: np.ndarray) -> np.ndarray:
    """`rows` with the first tender's first, where tenders are numbered."""
    for column in table.columns:
        if (
            column.kind == "number"
            and column.header.matches(_TENDER)
            and not column.matches(words.MONEY)
        ):
            table.reading.columns["tender"] = repr(column.name)
            numbers = column.cells.cast(pl.Float64, strict=False).to_numpy()
            return rows[np.argsort(numbers[rows], kind="stable")]
    return rows


def _refuse_mixed_series(
    table: Table, time: TimeColumns, rows: np.ndarray, time_s: np.ndarray
) -> None:
    """Rows of one time that differ in a name are several products or areas, not repeats."""
    if (times := len(np.unique(time_s))) == len(rows):
        return
    for column in table.rows_at(rows).columns:
        is_name = column.kind is None or column.header.matches(words.IDENTIFIER)
        if not is_name or column.header.matches(f"{_TENDER}|{words.REPEATED_HOUR}"):
            continue
        pairs = pl.DataFrame({"time": time_s, "name": column.cells}).n_unique()
        if pairs > times and (column.kind is None or 2 * column.cells.n_unique() <= len(rows)):
            raise InputError(
                f"it holds several series, whose {column.name!r} is one of "
                f"{column.spellings(30)!r:.600}. Pick one with `where`, as {column.name}=VALUE, "
                "in which * stands for any text."
            )
    if len(rows) > 3 * times:
        raise InputError(
            f"it has {len(rows) // times:,} prices for each time in {listed(time)}. Name the date "
            "and the time of day in `columns`, or pick one series with `where`."
        )
