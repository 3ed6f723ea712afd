"""Which rows and column of a table hold the prices that are wanted."""

from typing import Literal, NamedTuple

from ...support.errors import InputError
from ..columns.roles import given, highest, undecided
from ..columns.timestamps import counts_time
from ..options import POWER_UNITS, PricesFile
from ..series.numbered import counts_periods
from ..tables import vocabulary as words
from ..tables.column import Column, listed
from ..tables.table import Table
from ..tables.vocabulary import CURRENCIES, Header
from .units import PRICE_NAMES, Unit, money_in, unit_of

Market = Literal["reserve", "energy"]


class ProductNames(NamedTuple):
    """A product's names in files, as a pattern for a `Header`; and the clock of its blocks."""

    names: str
    zone: str | None = None
    first_block_h: int = 0
    direction: Literal["up", "down"] | None = None  # where each direction has its own price


_FCR_D = r"fcr ?d(\b|pri|up|opp|down|ned|dn)"
_DIRECTIONS = {
    "up": r"(\b|fcr ?d|price)(upp?|opp?|ylos)(\b|ward|pri|reg)",
    "down": r"(\b|fcr ?d|price)(down|ned|dn|alas)(\b|ward|pri|reg)",
}
PRODUCTS = {
    "fcr-n": ProductNames(r"fcr ?n(\b|pri)"),
    "fcr-d-up": ProductNames(_FCR_D, direction="up"),
    "fcr-d-down": ProductNames(_FCR_D, direction="down"),
    "fcr": ProductNames(
        r"fcr(pri|\b(?! [nd](\b|pri|up|opp|down|ned|dn)))|negpos|\bprl\b", "Europe/Berlin"
    ),
    "gb-dr-low": ProductNames(r"\bdrl\b|(\bdr|dynamic regulation) low", "Europe/London", 23),
    "pjm": ProductNames(r"reg ?ccp|rmccp|capability clearing|^reg$"),
}
_ANY_PRODUCT = "|".join(
    [*(p.names for p in PRODUCTS.values()), r"fcr|frr|\bffr|\bd[cmr][hl]\b|reg ?pcp|rmpcp|^[ps]r$"]
)
_RESERVE = rf"{_ANY_PRODUCT}|reserve|regulation|capacity|leistungspreis"
_ENERGY = r"spot|lmp|energy|intraday|arbeitspreis|day ?ahead"
_MOST_NAMES = 200  # a column with more different cells names no products


def named_prices(table: Table) -> list[Column]:
    """The columns whose header or unit says that they hold prices."""
    pattern = rf"{PRICE_NAMES}|\b({CURRENCIES})\b|\b(cts?|p|pence|ore|snt|rp) kwh"
    return [c for c in _numbers(table) if c.matches(pattern) or money_in(c.name)]


def candidates(
    table: Table, file: PricesFile, product: str | None, market: Market | None
) -> tuple[Table, list[Column], Market | None]:
    """The rows of `product`, the columns that may hold their price, and which market that is."""
    chosen = list(given(table, file, "price") or given(table, file, "value"))[:1]
    columns = chosen or named_prices(table) or _unnamed_prices(table)
    if not columns:
        raise undecided("price", table.columns)
    labels = _product_labels(table)
    shown = {c: _market_of(c, unit_of(c, table, file), bool(labels)) for c in columns}
    if market is None and (product or len(set(shown.values())) == 1):
        market = "reserve" if "reserve" in shown.values() else shown[columns[0]]
    fitting = [column for column in columns if shown[column] in (market, None) or not market]
    if not fitting and not file.unit:
        raise InputError(
            f"it holds {shown[columns[0]]} prices ({listed(columns)}), not {market} prices. "
            f"Give it as those; or, if they are {market} prices after all, set `unit` to "
            f"{'MWh' if market == 'energy' else 'MW/h'}."
        )
    columns = fitting or columns
    if product and market == "energy":
        columns = highest(
            columns, lambda c: (c.matches(r"total ?lmp"), not c.matches("congestion|loss"))
        )
    elif product:
        if PRODUCTS[product].direction:
            table, columns = _of_direction(table, file, columns, product, bool(chosen))
            labels = _product_labels(table)
        table, columns = _of_product(table, file, columns, labels, product, bool(chosen))
    return table, columns, market


def _numbers(table: Table) -> list[Column]:
    return [c for c in table.columns if c.kind == "number" and not counts_time(c)]


def _unnamed_prices(table: Table) -> list[Column]:
    other = f"{words.TIME}|{words.VOLUME}|{words.IDENTIFIER}|{words.REPEATED_HOUR}"
    columns = [
        c
        for c in _numbers(table)
        if not (c.matches(other) or c.header.unit(POWER_UNITS) or counts_periods(c))
    ]
    # A cost or a fee is the price only where nothing else can be.
    return [column for column in columns if not column.matches(words.MONEY)] or columns


def _product_labels(table: Table) -> dict[Column, list[str]]:
    """The columns whose cells name reserve products, and those cells."""
    texts = {c: c.spellings(_MOST_NAMES) for c in table.columns if c.kind is None}
    return {
        column: cells
        for column, cells in texts.items()
        if not column.header.matches(r"node|zone|area|equipment")  # where PR or SR is a place
        and any(Header(cell).matches(_ANY_PRODUCT) for cell in cells)
    }


def _market_of(column: Column, unit: Unit, in_product_rows: bool) -> Market | None:
    if column.matches(_RESERVE) or in_product_rows or (unit.per or "Wh")[-2:] != "Wh":
        return "reserve"
    return "energy" if column.matches(_ENERGY) or unit.per else None


def _no_prices(product: str, found: list[str]) -> InputError:
    return InputError(
        f"it has no prices for {product}, only for {found[:30]!r:.600}. Give another file or "
        "product, or pick one of these with `columns` or `where`."
    )


def _of_direction(
    table: Table, file: PricesFile, columns: list[Column], product: str, chosen: bool
) -> tuple[Table, list[Column]]:
    """The rows and columns of the product's direction, which headers or cells may name."""
    names, _, _, direction = PRODUCTS[product]
    opposite = "down" if direction == "up" else "up"

    def direction_of(text: str) -> str | None:
        found = [way for way, pattern in _DIRECTIONS.items() if Header(text).matches(pattern)]
        return opposite if opposite in found else direction if found else None

    picked, named = [table.named(name).name for name in file.where], False
    singled_out = [column.name for column in columns if chosen]
    mentions = [column.name for column in columns]
    for name in [column.name for column in table.columns if column.kind is None]:
        cells = table.named(name).spellings(_MOST_NAMES)
        products = [cell for cell in cells if Header(cell).matches(names)]
        ways = {cell: direction_of(cell) for cell in products or cells}
        mentions += products
        if name in picked:
            singled_out += products or [cell for cell, way in ways.items() if way]
        if cells and (any(ways.values()) if products else all(ways.values())):
            wanted = [cell for cell, way in ways.items() if way == direction]
            if not wanted and name not in picked:
                raise _no_prices(product, cells)
            named = True
            if 0 < len(wanted) < len(cells):
                table = table.where(name, wanted)
    fitting = [c for c in columns if direction_of(c.name) != opposite or chosen]
    directed = [column for column in fitting if direction_of(column.name) == direction]
    # A price of no direction is taken for the upward product, which for long was the only one.
    unclear = direction == "down" or any(Header(text).matches(names) for text in mentions)
    if not fitting or (unclear and not (named or directed or singled_out)):
        raise _no_prices(product, mentions)
    if singled_out and all(direction_of(text) == opposite for text in singled_out):
        table.reading.warnings.append(
            f"{singled_out[0]!r} was read as you asked, but {product} is not {opposite}ward."
        )
    return table, [table.named(column.name) for column in directed or fitting]


def _of_product(
    table: Table,
    file: PricesFile,
    columns: list[Column],
    labels: dict[Column, list[str]],
    product: str,
    chosen: bool,
) -> tuple[Table, list[Column]]:
    names = PRODUCTS[product].names
    rows = {c.name: [x for x in cells if Header(x).matches(names)] for c, cells in labels.items()}
    named = [column for column in columns if column.header.matches(names)]
    # A product that the user singled out stands, whichever it is.
    others = [c.name for c in columns if c.header.matches(_ANY_PRODUCT) and not chosen]
    picked = [table.named(name) for name in file.where]
    others += [cell for c, cells in labels.items() if c not in picked for cell in cells]
    if others and not named and not any(rows.values()):
        raise _no_prices(product, others)
    for column, cells in labels.items():
        if 0 < len(rows[column.name]) < len(cells):
            table = table.where(column.name, rows[column.name])
    return table, [table.named(column.name) for column in named or columns]
