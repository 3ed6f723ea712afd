"""Caveats that accompany any result from the market."""

import math

from ..data.options import HOME_CURRENCIES
from ..scenario import Scenario, prices_of

LEFT_OUT = (
    "The products are in the style of real ones. Gate closure, prequalification, activation "
    "payments, tariffs and taxes are left out, and the fleet takes prices as given."
)
_FEWEST_REPORTS = 6


def currency_of(scenario: Scenario) -> str:
    """That of the price files; if they name none, that of the product's own market."""
    files = [file for file in prices_of(scenario) if file]
    home = HOME_CURRENCIES.get(scenario.product.base if scenario.product and files else "", "EUR")
    return next((file.currency for file in files if file.currency), home)


def caveats(scenario: Scenario) -> list[str]:
    """Where settlement is kinder than a real operator would be."""
    return [note for note in (too_slow(scenario), _too_few_reports(scenario)) if note]


def _too_few_reports(scenario: Scenario) -> str | None:
    block_s = 3600 * scenario.product.block_h if scenario.product else math.inf
    if block_s >= _FEWEST_REPORTS * scenario.report_period_s:
        return None
    return (
        f"A block has only {block_s / scenario.report_period_s:g} reports, and its room is tested "
        "at those alone, which flatters every bid. Lower report_period_s."
    )


def too_slow_s(scenario: Scenario) -> float | None:
    """The longest that the fleet takes to respond, if that is longer than its product allows."""
    allowed_s = scenario.product and scenario.product.response_s
    delay_s = max(delay.high for _, delay in scenario.distributions("response_delay_s"))
    return (
        delay_s + scenario.step_s if allowed_s and delay_s + scenario.step_s > allowed_s else None
    )


def too_slow(scenario: Scenario) -> str | None:
    if not ((product := scenario.product) and (slowest_s := too_slow_s(scenario))):
        return None
    delay_s = slowest_s - scenario.step_s
    return (
        f"{product.base} asks for a response within {product.response_s:g} s, but this fleet can "
        f"take {slowest_s:g} s: a step of {scenario.step_s:g} s and a delay of up "
        f"to {delay_s:g} s. Settlement does not test that, so a real operator may not admit it."
    )


def notes_on(scenario: Scenario) -> list[str]:
    files = dict(zip(("reserve", "energy"), prices_of(scenario), strict=True))
    notes = caveats(scenario)
    if stand_ins := " and ".join(name for name, file in files.items() if not file):
        notes.append(f"The {stand_ins} prices are stand-ins, fitted to eastern Denmark's of 2021.")
    costs_are_set = {"wear_per_kwh", "shortfall_per_kwh"} <= scenario.model_fields_set
    in_euros = ["stand-in prices"] * bool(stand_ins) + ["default costs"] * (not costs_are_set)
    if (currency := currency_of(scenario)) in ("GBP", "USD") and in_euros:
        notes.append(f"The {' and '.join(in_euros)} are euros, taken one for one as {currency}.")
    if any(file and not file.currency for file in files.values()):
        notes.append(f"A price file names no currency, and is taken to be in {currency}.")
    return notes
