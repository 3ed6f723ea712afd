"""Whether a scenario's files suit its product."""

import numpy as np

from ..data.options import FREQUENCY_UNITS, POWER_UNITS
from ..data.records import Prices, Signal, date_of, hours_of
from ..support.errors import InputError
from .settings import Scenario

NEAR_EUROS = (None, "EUR", "GBP", "USD")


def check_signal_suits_product(scenario: Scenario, signal: Signal) -> None:
    if not (scenario.product and scenario.signal):
        return
    name, path = scenario.product.base, scenario.signal.path
    if scenario.product.full_hz is not None and signal.unit not in FREQUENCY_UNITS:
        raise InputError(
            f"{name} answers the grid's frequency, but {path} is in {signal.unit}. Give a "
            "frequency in Hz or mHz, or no signal; or choose the product pjm."
        )
    if scenario.product.full_hz is None and signal.unit in FREQUENCY_UNITS:
        raise InputError(
            f"{name} follows a normalised signal, but {path} is a frequency. Give a signal in "
            "[-1, 1], or none; or choose a frequency product, such as fcr-n."
        )
    if signal.unit in POWER_UNITS and scenario.signal.power != "scaled":
        raise InputError(f"The bids size the request, so set `power: scaled` for {path}.")


def is_weekend(days: np.ndarray | float) -> np.ndarray:
    """For days from 1970, which began on a Thursday."""
    return (np.asarray(days) + 3) % 7 >= 5


def priced_days(scenario: Scenario, *files: Prices | None) -> np.ndarray:
    """The dates from which all of `files` cover an episode; of a replayed date's type, if any."""
    first, *others = (file.days(scenario.start_h, scenario.duration_h) for file in files if file)
    days = np.intersect1d(first, others[0]) if others else first
    if date := scenario.replayed_date:
        alike = is_weekend(days) == is_weekend(hours_of(date) / 24)
        return days[alike] if alike.any() else days
    return days


def check_prices(scenario: Scenario, reserve: Prices | None, energy: Prices | None) -> None:
    given = {name: file for name, file in (("reserve", reserve), ("energy", energy)) if file}
    if given and not len(priced_days(scenario, reserve, energy)):
        spans = " and ".join(
            f"the {name} prices run from {date_of(file.time_s[0] / 3600)} to "
            f"{date_of(file.time_s[-1] / 3600)}"
            for name, file in given.items()
        )
        raise InputError(
            f"No date has prices for all {scenario.duration_h:g} h from hour {scenario.start_h:g}: "
            f"{spans}. Give files of the same dates, or shorten duration_h."
        )
    for currency in {file.currency for file in given.values()} - {*NEAR_EUROS}:
        if len(given) < 2:
            raise InputError(
                f"The prices are in {currency}, and the stand-in for the others in euros. "
                "Give both reserve_prices and energy_prices."
            )
        if not {"wear_per_kwh", "shortfall_per_kwh"} <= scenario.model_fields_set:
            raise InputError(
                f"The prices are in {currency}, and the default costs in euros. "
                f"Set both wear_per_kwh and shortfall_per_kwh in {currency}."
            )
