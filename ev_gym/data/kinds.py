"""Whether a table is a log of sessions, a signal or prices."""

from .columns.roles import durations, numeric, time_columns
from .options import POWER_UNITS
from .prices.products import named_prices
from .series.regular import is_series
from .sessions.energy import energies
from .tables import vocabulary as words
from .tables.table import Table


def kind_of_table(table: Table) -> str:
    names_a_signal = any(column.header.matches(words.SIGNAL) for column in numeric(table))
    has_stays = len(time_columns(table)) + bool(durations(table)) > 1
    if not is_series(table) and (energies(table) or (has_stays and not names_a_signal)):
        return "sessions"
    prices = named_prices(table)
    others = (
        c
        for c in numeric(table)
        if c not in prices and len(set(c.sample)) > 1 and not c.header.matches(words.HOUR_NUMBER)
    )
    # A price may stand beside a signal; but a volume that names no power stands beside prices.
    measured = any(c.header.unit(POWER_UNITS) or not c.matches(words.VOLUME) for c in others)
    return "prices" if prices and not measured else "signal"
