"""A price's currency, and what it is the price of."""

import re
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..options import DURATION_UNITS, PricesFile
from ..records import Reading
from ..tables.cells import fold
from ..tables.column import Column, listed
from ..tables.table import Table
from ..tables.vocabulary import CURRENCIES, CURRENCY, MONEY, PRICE, Header

CROWNS = "kr"  # in place of a currency, since it does not say whose
# On the text itself, since a header's words do not tell MW/h from MWh.
_PER = r"([mk])w(?:(h)|[\W_]*(?:per|and)?[\W_]*(h|hr|hour)(?![a-z])|(?![a-z]))"
_PENCE = r"\b(p (per )?[km]w|pence)"
_RAPPEN = r"\b(rp (per |pro )?kw|rappen)"
_CENTS = (
    rf"{_PENCE}|{_RAPPEN}|\b(c|gr) (per )?(eur |usd )?[km]w"
    r"|\b(cts?|ore|snt|sentti\w*|grosz\w*|ceur|(euro?)?cent(s|imes?|imos?|esimi)?)\b"
)
# What follows MW in EUR/MW/day, EUR/MW/30min or $/kW-month.
_SPAN = r"[mk]w(?:\)?\s*(/|per\b|pro\b)|[-_*· ])\s*(\d+(?:\.\d+)?)?[- ]?([a-z]+)(?![a-z]|.ahead)"
_SPANS_H = {"week": 168, "wk": 168, "woche": 168, "tag": 24, "jour": 24}
_SPANS_H |= dict.fromkeys(("year", "yr", "y", "a", "jahr"), 8760)
PRICE_NAMES = rf"{PRICE}|spot|lmp|ccp|pcp|\bmcp"
# Some of these are also words, so they count only in capitals and before a slash.
_RARER_CURRENCIES = (
    "AED|ARS|BAM|CLP|COP|GEL|HKD|HRK|IDR|ILS|MKD|MXN|MYR|PEN|PHP|RSD|RUB|SGD|THB|TRY|TWD|UAH"
    "|VND|ZAR"
)
_OTHER_DOLLARS = {"BRL": "r", "HKD": "hk", "MXN": "mx|mex", "SGD": "sg?", "TWD": "nt"}
# A short word over a unit of energy, as in TL/MWh. That is money, unless it is an emission.
_OVER_ENERGY = r"(?i)(?:^|[\s(\[,_])([^\s\d(\[/,_]{1,4}) ?/ ?[mk]wh"
_NO_MONEY = r"\b(k?g|t|tons?|lbs?|k ?m|mi|[kmg]? ?wh?|btu|[kmg] ?j|eq?)\b|co\b"
_DOLLARS = {"AUD": "au?", "CAD": "ca?", "NZD": "nz", "USD": "us"}
# A median per MWh that no market has kept up. Other currencies are too small to judge.
_MOST_MEDIAN = dict.fromkeys((None, "EUR", "GBP", "CHF", *_DOLLARS), 1500)
_MOST_MEDIAN |= dict.fromkeys(("DKK", "NOK", "SEK", "PLN", "RON"), 12_000)


class Unit(NamedTuple):
    per: str | None  # as the option spells it
    currency: str | None
    money: float  # what one written unit is worth in that currency
    span_h: float | None = 1  # of a price per MW and some time; None if its length is unknown
    origin: str = ""  # the other columns and the notes that it was read from


def unit_of(column: Column, table: Table, file: PricesFile) -> Unit:
    """A column's unit, from its header, its cells, a column of units or the options."""
    units = [_spelt_unit(text, file.currency) for text in (column.name, column.marks)]
    others = {other: _unit_in(other, file) for other in table.unit_columns(column)}
    others = {other: unit for other, unit in others.items() if unit.per or unit.currency}
    named = {unit.currency for unit in others.values()} - {None, CROWNS}
    if len(named) > 1 and not any(unit.currency for unit in units):
        if file.currency not in named:
            raise InputError(
                f"{listed(list(others))} name different currencies. Set `currency` to that of the "
                f"prices, {' or '.join(sorted(map(str, named)))}."
            )
        others = {c: unit for c, unit in others.items() if unit.currency in (None, file.currency)}
    units += others.values()
    if not any(unit.per for unit in units):
        titled = (_spelt_unit(title, file.currency) for title in table.titles)
        units += [unit for unit in titled if unit.per and (unit.currency or unit.money != 1)][:1]
    if not any(unit.currency for unit in units):
        priced = (title for title in table.titles if Header(title).matches(f"{PRICE}|{CURRENCY}"))
        codes = re.findall(r"\b[A-Z]{3}\b|[€£]", " ".join(priced))
        units += [Unit(None, _spelt_currency(code, file.currency), 1) for code in codes]
    stated = _spelt_unit(file.unit or "")
    per = next((unit for unit in (stated, *units) if unit.per), stated)
    currencies = [unit.currency for unit in units if unit.currency]
    return Unit(
        per.per,
        min(currencies, key=lambda code: code == CROWNS, default=None),  # SEK says more than kr
        next((unit.money for unit in (stated, *units) if unit.money != 1), 1),
        per.span_h,
        listed(list(others)),
    )


def _unit_in(column: Column, file: PricesFile) -> Unit:
    """The one unit or currency that the cells of `column` name."""
    found = {_spelt_unit(cell, file.currency): cell for cell in column.spellings(30)}
    if column.header.matches(CURRENCY):  # any code is one here, however rare
        codes = [cell for cell in column.spellings(30) if re.fullmatch("[A-Za-z]{3}", cell)]
        found = {Unit(None, code.upper(), 1): code for code in codes} or found
    if len(found) > 1:
        raise InputError(
            f"{column.name!r} mixes {list(found.values())!r:.300}. Pick the rows of one with "
            f"`where`, as {column.name}=VALUE."
        )
    return next(iter(found))


def _spelt_unit(text: str, currency: str | None = None) -> Unit:
    matches, folded = Header(text).matches, re.sub(r"\b([mk]) (?=wh\b)", r"\1", fold(text))
    per = None
    span_h: float | None = 1
    if found := re.search(_PER, folded):
        per = {"m": "MW", "k": "kW"}[found[1]] + ("h" if found[2] else "/h" if found[3] else "")
    if per in ("MW", "kW") and (span := re.search(_SPAN, folded)):
        slash, count, word = span.groups("")
        hours = _SPANS_H.get(word) or DURATION_UNITS.get(Header(word).unit(DURATION_UNITS) or "")
        # Without a slash or a count, "min" and "a" are ordinary words.
        if slash or (hours and count) or re.match("mo(n|$)|day|week|year|yr", word):
            per, span_h = f"{per}/{count}{word}", hours and hours * float(count or 1)
    thousands = re.search(rf"\bk([€£$]|({CURRENCIES})\b)|\bteur\b", folded)
    money = 0.01 if matches(_CENTS) else 1000 if thousands else 1
    return Unit(per, _spelt_currency(text, currency), money, span_h)


def _spelt_currency(text: str, given: str | None) -> str | None:
    for code, prefix in _OTHER_DOLLARS.items():
        if re.search(rf"(?i)\b({prefix})\$", text):
            return code
    for code, prefix in _DOLLARS.items():
        text = re.sub(rf"(?i)\b{prefix}\$", f" {code} ", text)
    spellings = {
        code.upper(): rf"(\b[kc]?|price|preis){code}(o?\b|ocent|mw)"
        for code in CURRENCIES.split("|")
    }
    spellings["GBP"] += f"|{_PENCE}"
    spellings["CHF"] += f"|{_RAPPEN}"
    spellings[CROWNS] = r"\b(kr|ore)\b"
    matches = Header(text.replace("$", " ")).matches
    named = next((code for code in spellings if matches(spellings[code])), None)
    if not named and (rare := re.search(rf"\b({_RARER_CURRENCIES}) ?/", text)):
        return rare[1]
    if "¥" in text and given == "CNY":
        return given
    if named or not re.search(r"\$(?![a-zA-Z])", text):
        return named
    # Many currencies write $, though not the euro or the crowns.
    return given if given and (given in _DOLLARS or given not in spellings) else "USD"


def money_in(name: str) -> str | None:
    """How a header such as PTF (TL/MWh) writes its money, whether or not that is a known one."""
    found = re.search(_OVER_ENERGY, name)
    return found[1] if found and not Header(found[1]).matches(_NO_MONEY) else None


def check_currency(name: str, unit: Unit, reading: Reading) -> None:
    """Warn of money that has an unknown name, since it would pass for the market's currency."""
    money = "" if unit.currency or unit.money != 1 else money_in(name)
    if money and not Header(money).matches(f"{PRICE_NAMES}|{MONEY}|rate"):
        reading.warnings.append(
            f"{money!r} in {name!r} is no known currency. Set `currency` to its code, such as INR; "
            "and, if these are hundredths per kWh, `unit` to ct/kWh."
        )


def scale_of(
    name: str,
    unit: Unit,
    values: np.ndarray,
    lengths_s: np.ndarray,
    reserve: bool,
    file: PricesFile,
) -> np.ndarray | float:
    """What turns the written prices into those per MWh, or per MW and hour."""
    small = not reserve and 0 < np.median(abs(values)) < 2 and abs(values).max() < 10
    if unit.per is None and (small or unit.money < 1):
        choices = "kW/h or MW/h" if reserve else "kWh or MWh"
        raise InputError(f"{name!r} does not say what it is the price of. Set `unit` to {choices}.")
    if not unit.span_h:
        raise InputError(
            f"{name!r} is per {unit.per}, which is no fixed number of hours. Convert it to prices "
            "per hour; or set `unit` to MW or kW, if each is for its row's whole period."
        )
    scale = (1000 if (unit.per or "").startswith("k") else 1) * unit.money / unit.span_h
    if unit.per not in ("MW", "kW"):
        return scale
    if lengths_s.min() < 3600 and not file.unit:
        raise InputError(
            f"{name!r} is per {unit.per}, on rows of {lengths_s.min() / 60:g} minutes. Set `unit` "
            f"to {unit.per}/h if that is for an hour, or to {unit.per} if it is for a row's period."
        )
    return scale * 3600 / lengths_s


def check_energy_prices(name: str, unit: Unit, per_mwh: np.ndarray, reading: Reading) -> None:
    """Warn of prices so high that they may be cents, which have more names than can be listed."""
    if (median := np.median(abs(per_mwh))) > _MOST_MEDIAN.get(unit.currency, np.inf):
        reading.warnings.append(
            f"The median of {name!r} is {median:,.0f} per MWh, which is implausible. If it is "
            "written in cents per kWh, set `unit` to ct/kWh; if in a small currency, `currency`."
        )
