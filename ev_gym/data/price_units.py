"""A price's currency, and what it is the price of."""

import re
from typing import NamedTuple

import numpy as np

from ..support.errors import InputError
from .cells import fold
from .options import PricesFile
from .table import Column, Table
from .vocabulary import Header

CURRENCIES = "eur|gbp|usd|dkk|nok|sek|chf|pln|czk|huf|ron|bgn|aud|cad|nzd|jpy|cny|inr"
CROWNS = "kr"  # in place of a currency, since it does not say whose
# On the text itself, since a header's words do not tell MW/h from MWh.
_PER = r"([mk])w(?:(h)|[\W_]*(?:per|and)?[\W_]*(h|hr|hour)(?![a-z])|(?![a-z]))"
_PENCE = r"\b(p (per )?[km]w|pence)"
_CENTS = rf"{_PENCE}|\bc (per )?(eur )?[km]w|\b(ct|ore|(euro)?cents?)\b"


class Unit(NamedTuple):
    per: str | None  # as the option spells it
    currency: str | None
    in_cents: bool


def unit_of(column: Column, table: Table, file: PricesFile) -> Unit:
    """By its header, its cells, or a column of units; the options say what those do not."""
    texts = [column.name, column.marks]
    for other in table.unit_columns():
        found = {_spelt_unit(cell): cell for cell in other.spellings(30)}
        if len(found) > 1:
            raise InputError(
                f"{other.name!r} mixes {list(found.values())!r:.300}. Pick the rows of one with "
                f"`where`, as {other.name}=VALUE."
            )
        texts += found.values()
    units = list(map(_spelt_unit, texts))
    return Unit(
        file.unit or next((unit.per for unit in units if unit.per), None),
        next((unit.currency for unit in units if unit.currency), None),
        any(unit.in_cents for unit in units),
    )


def _spelt_unit(text: str) -> Unit:
    says, per = Header(text).says, None
    if found := re.search(_PER, fold(text)):
        per = {"m": "MW", "k": "kW"}[found[1]] + ("h" if found[2] else "/h" if found[3] else "")
    spellings = {c.upper(): rf"(\b|price|preis){c}(o?\b|ocent|mw)" for c in CURRENCIES.split("|")}
    spellings |= {"GBP": f"{spellings['GBP']}|{_PENCE}", CROWNS: r"\b(kr|ore)\b"}
    return Unit(
        per, next((code for code in spellings if says(spellings[code])), None), says(_CENTS)
    )


def scale_of(
    name: str, unit: Unit, values: np.ndarray, period_s: float, reserve: bool, file: PricesFile
) -> float:
    """What turns the written prices into those per MWh, or per MW and hour."""
    small = not reserve and 0 < np.median(abs(values)) < 2 and abs(values).max() < 10
    if unit.per is None and (small or unit.in_cents):
        choices = "kW/h or MW/h" if reserve else "kWh or MWh"
        raise InputError(f"{name!r} does not say what it is the price of. Set `unit` to {choices}.")
    scale = (1000 if (unit.per or "").startswith("k") else 1) / (100 if unit.in_cents else 1)
    if unit.per not in ("MW", "kW"):
        return scale
    if period_s < 3600 and not file.unit:
        raise InputError(
            f"{name!r} is per {unit.per}, on rows of {period_s / 60:g} minutes. Set `unit` to "
            f"{unit.per}/h if that is for an hour, or to {unit.per} if it is for a row's period."
        )
    return scale * 3600 / period_s
