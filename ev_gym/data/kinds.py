"""Whether a table is a log of sessions, a signal or prices."""

import numpy as np

from .columns.roles import durations, numeric, time_columns
from .columns.timestamps import read_timestamps
from .options import FREQUENCY_UNITS, POWER_UNITS
from .prices.products import named_prices
from .prices.units import PRICE_NAMES
from .series.numbered import counts_periods
from .series.regular import is_series
from .sessions.energy import energies
from .tables import vocabulary as words
from .tables.table import Table
from .tables.vocabulary import Header

_SURELY_A_SIGNAL = rf"{words.FREQUENCY}|signal|set ?point|offset"
_PER_ENERGY = rf"\b({words.CURRENCIES}|ct) [mk] ?wh?\b"


def kind_of_table(table: Table) -> str:
    if holds_prices(table):
        return "prices"
    names_a_signal = any(column.header.matches(words.SIGNAL) for column in numeric(table))
    is_log = energies(table) or (_has_stays(table) and not names_a_signal)
    return "sessions" if is_log and not is_series(table) else "signal"


def holds_prices(table: Table) -> bool:
    """Whether a header, a title or a note names prices, and they stand beside no log or signal."""
    prices = named_prices(table)
    beside = [*table.titles, *(f"{note.name} {note.sample[0]}" for note in table.notes)]
    says_price = any(column.matches(rf"{PRICE_NAMES}|\b[mk] ?wh?\b") for column in prices)
    is_titled = any(
        Header(text).matches(f"{words.PRICE}|{words.CURRENCY}|{_PER_ENERGY}") for text in beside
    )
    if not (prices or is_titled) or _is_priced_log(table):
        return False
    others = [
        column
        for column in numeric(table)
        if column not in prices and len(set(column.sample)) > 1 and not counts_periods(column)
    ]
    if any(c.header.matches(_SURELY_A_SIGNAL) or c.header.unit(FREQUENCY_UNITS) for c in others):
        return False
    if says_price or not prices:
        in_watts = any(note.sample[0] in POWER_UNITS for note in table.notes)
        return says_price or not (in_watts or any(c.header.unit(POWER_UNITS) for c in others))
    # A sum of money alone, such as a cost, may stand beside any measurement.
    return all(c.matches(words.VOLUME) and not c.header.unit(POWER_UNITS) for c in others)


def _has_stays(table: Table) -> bool:
    return len(time_columns(table)) + bool(durations(table)) > 1


def _is_priced_log(table: Table) -> bool:
    """Drivers arrive at any minute and charge kWh. Markets keep round times and trade MWh."""
    if is_series(table):
        return False
    starts = [t for t in time_columns(table) if not t[-1].header.matches(words.NOT_ACTUAL)]
    starts.sort(key=lambda time: time[-1].header.side != "start")
    if starts and np.nansum(read_timestamps([starts[0][-1].sampled]).clock_s % 300):
        return True
    traded = rf"{words.VOLUME}|\b[mg] ?wh?\b"
    charged = [c for c in energies(table) if c.matches("kwh") or not c.matches(traded)]
    return bool(charged) and _has_stays(table)
